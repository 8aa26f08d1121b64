"""The recorder: writes the graph's messages to a bag as they come, without decoding them."""

from __future__ import annotations

import struct
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from respicam_camera.recorder.bag_recorder import FLUSH_S, BagRecorder
from respicam_camera.recorder.bag_rotation import AROUND_ALARM_S
from respicam_camera.recorder.other_types import define_installed
from respicam_camera.recorder.settings import RecorderSettings
from respicam_camera.recorder.torso_recorder import TorsoRecorder
from respicam_core import topics
from respicam_core.messages.definitions import CAMERA_INFO, IMAGE, RESULT_KINDS, description
from respicam_core.records import (
    AlarmEvent,
    BodyView,
    Change,
    MaskedFrame,
    Notice,
    Priority,
    SecondTorsoFrame,
    TorsoFrame,
    VolumeSample,
)
from respicam_core.ros.camera_subscription import CameraSubscription
from respicam_core.ros.conversions import message_class
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import spin, with_info
from respicam_core.ros.qos import QOS
from respicam_io.bags.mcap_folder import Channel

DISCOVERY_S = 3.0  # a notice that is published sooner may reach nobody
UNFOUND_S = 15.0  # by when a topic that the user named should have appeared
_STAMP = struct.Struct("<4xiI")  # the start of any serialised message with a header
_CAMERA_TOPICS = {
    topics.CAMERA_INFO_TOPIC: CAMERA_INFO,
    topics.DEPTH_TOPIC: IMAGE,
    topics.INFRARED_TOPIC: IMAGE,
    topics.COLOUR_TOPIC: IMAGE,
}


class Recorder(RecordNode[RecorderSettings]):
    """Subscribes to a bed's topics, and stores each message as it was sent."""

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", RecorderSettings(), **options)
        self._bed = self.get_namespace().rstrip("/")
        self._began_s = time.monotonic()
        self._news: list[tuple[str, str]] = []
        self._latest_sample, self._has_missed = b"", False
        self._unfound = self.settings.other_topics()
        kind = TorsoRecorder if self.settings.torso and not self.settings.images else BagRecorder
        self._bags = kind(self.settings, self._bed, lambda *news: self._news.append(news))
        for type_name in (IMAGE, CAMERA_INFO, *RESULT_KINDS):
            description(type_name)  # slow the first time: later, it would cost images
        self.advertise(Notice)
        for result in topics.RESULT_TOPICS:
            self._record_results(result)
        if isinstance(bags := self._bags, TorsoRecorder):
            take = self.queued(lambda record: bags.take(record, time.time_ns()))
            for picture in (BodyView, TorsoFrame, SecondTorsoFrame, MaskedFrame):
                self.listen(picture, take)
        for name, type_name in _CAMERA_TOPICS.items() if self.settings.images else ():
            self._record_cameras(name, type_name)
        self.every(FLUSH_S, self._tick)

    def destroy_node(self) -> None:
        """Finish the bag before the node goes."""
        self._bags.close()
        super().destroy_node()

    def _record_results(self, kind: Any) -> None:
        topic = topics.RESULT_TOPICS[kind]
        write = self._writer(topic.name, topic.message, topic.delivery)

        def write_sample(data: bytes) -> None:
            self._latest_sample = data
            write(data)

        def write_event(data: bytes, info: Any) -> None:
            write(data)
            # On joining, we are also sent the events of long ago.
            if time.time() - info["source_timestamp"] * 1e-9 < AROUND_ALARM_S:
                self._note(deserialize_message(data, message_class(topic.message)))

        special = {VolumeSample: self.counted(write_sample), AlarmEvent: with_info(write_event)}
        self.create_subscription(
            message_class(topic.message),
            topic.name,
            special.get(kind, write),
            QOS[topic.delivery],
            raw=True,
        )

    def _record_cameras(self, name: str, type_name: str) -> None:
        """Under our own names, whatever the driver's, so that every bag replays alike."""
        remapped = self.resolve_topic_name(name).removeprefix(f"{self._bed}/")
        second = f"{topics.SECOND_CAMERA_NAMESPACE}/"
        for ours, source in ((name, name), (second + name, second + remapped.lstrip("/"))):
            write = self._writer(ours, type_name, topics.Delivery.DRIVER)
            CameraSubscription(self, message_class(type_name), source, self.queued(write), raw=True)

    def _record_others(self) -> None:
        """Subscribe to those of the user's topics that have appeared, since that tells the type."""
        for name in list(self._unfound):
            topic = self.resolve_topic_name(name)
            for publisher in self.get_publishers_info_by_topic(topic)[:1]:
                self._unfound.remove(name)
                try:
                    kind = message_class(publisher.topic_type)
                    define_installed(publisher.topic_type)
                except (ImportError, AttributeError, LookupError, OSError):
                    text = f"{topic} is not recorded. Source the package of {publisher.topic_type}."
                    self._news.append(("topic_not_recorded", text))
                    continue
                channel = Channel(topic, publisher.topic_type, topics.Delivery.DRIVER)
                CameraSubscription(self, kind, topic, partial(self._write, channel), raw=True)

    def _write(self, channel: Channel, data: bytes) -> None:
        self._bags.write(channel, time.time_ns(), data)

    def _writer(
        self, name: str, type_name: str, delivery: topics.Delivery
    ) -> Callable[[bytes], None]:
        return partial(self._write, Channel(f"{self._bed}/{name}", type_name, delivery))

    def _note(self, event: Any) -> None:
        sounds = event.change in (Change.RAISED, Change.ESCALATED)
        if sounds and event.alarm.priority != Priority.INFO:
            self._bags.alarm(event.alarm.kind)

    def _tick(self) -> None:
        clock_s = time.monotonic() - self._began_s
        self._bags.tick(clock_s)
        self._record_others()
        self.diagnostics.problem = self._bags.problem
        if self._unfound and clock_s >= UNFOUND_S and not self._has_missed:
            text = f"Nothing publishes {', '.join(self._unfound)} yet. Check the name."
            self._news.append(("topic_not_recorded", text))
            self._has_missed = True
        while self._news and clock_s >= DISCOVERY_S:
            kind, message = self._news.pop(0)
            self.get_logger().warning(message)
            self.emit([Notice(stamp_s=self._stamp_s(), kind=kind, message=message)])

    def _stamp_s(self) -> float:
        """The present on the camera's clock, which in a replay is not ours."""
        if not self._latest_sample:
            return self.get_clock().now().nanoseconds * 1e-9
        seconds, nanoseconds = _STAMP.unpack_from(self._latest_sample)
        return seconds + nanoseconds * 1e-9


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return Recorder(**options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
