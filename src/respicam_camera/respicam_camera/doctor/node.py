"""The doctor: watches a camera for a few seconds, prints its findings and exits."""

from __future__ import annotations

import math
import sys
import time
from contextlib import ExitStack
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from respicam_camera.adapter.settings import DEPTH_MESSAGES
from respicam_camera.doctor.checks import findings, report
from respicam_camera.doctor.observation import Observation
from respicam_camera.doctor.settings import DoctorSettings
from respicam_core.messages.definitions import CAMERA_INFO, IMAGE
from respicam_core.ros.camera_subscription import CameraSubscription
from respicam_core.ros.conversions import message_class
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import end, spin
from respicam_core.topics import CAMERA_INFO_TOPIC, DEPTH_TOPIC
from respicam_io.bag_writer import BagWriter

INTERRUPTED = 130


class Doctor(RecordNode[DoctorSettings]):
    """Listens for every camera that it might be, and reports on the one that speaks."""

    def __init__(self, **options: Any) -> None:
        super().__init__("doctor", DoctorSettings(), **options)
        self._began_s, self._first_image_s = time.monotonic(), math.inf
        self._held, path = ExitStack(), self.settings.keep_depth
        self._bag = self._held.enter_context(BagWriter(path, compress=True)) if path else None
        self._observations = [
            Observation(camera, self.get_namespace(), bool(self.settings.camera))
            for camera in self.settings.cameras()
        ]
        for seen in self._observations:
            types = {
                DEPTH_TOPIC: DEPTH_MESSAGES[seen.camera.depth.depth_type],
                CAMERA_INFO_TOPIC: CAMERA_INFO,
            }
            for ours in seen.topics:
                kind, receive = (
                    message_class(types.get(ours, IMAGE)),
                    partial(self._receive, seen, ours),
                )
                CameraSubscription(self, kind, seen.full_name(ours), receive)
        self.every(0.1, self._conclude_when_due)

    def _receive(self, seen: Observation, topic: str, message: Any) -> None:
        if topic == DEPTH_TOPIC:
            self._first_image_s = min(self._first_image_s, time.monotonic())
        if (frame := seen.add(topic, message)) and frame.camera and self._bag:
            self._bag.write(frame)

    def _conclude_when_due(self) -> None:
        due_s = self._first_image_s + self.settings.watch_s
        if time.monotonic() < (due_s if due_s < math.inf else self._began_s + self.settings.wait_s):
            return
        for seen in self._observations:
            self._look_at_graph(seen)
        seen = max(self._observations, key=lambda each: (len(each.stamps_s), each.publishers))
        found = list(findings(seen))
        self._bag = None
        self._held.close()
        print(report(found), flush=True)
        end(1 if any(finding.cure for finding in found) else 0)

    def _look_at_graph(self, seen: Observation) -> None:
        publishers = self.get_publishers_info_by_topic(seen.full_name(DEPTH_TOPIC))
        offered = {publisher.qos_profile.reliability for publisher in publishers}
        seen.publishers = len(publishers)
        seen.is_reliable = ReliabilityPolicy.BEST_EFFORT not in offered
        seen.watched_s = time.monotonic() - self._first_image_s
        seen.other_topics = sorted(
            name
            for name, types in self.get_topic_names_and_types()
            if set(types) & set(DEPTH_MESSAGES.values()) and self.count_publishers(name)
        )


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return Doctor(**options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
    sys.exit(INTERRUPTED)  # only a finished check may say that all is well
