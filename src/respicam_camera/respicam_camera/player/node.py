"""The player: publishes any recording as a driver, or the monitor that recorded it, would."""

from __future__ import annotations

import math
import sys
import time
from contextlib import suppress
from itertools import islice
from typing import Any

from rclpy.node import Node, NodeNameNonExistentError

from respicam_camera.player.playback import Playback
from respicam_camera.player.settings import PlayerSettings
from respicam_core.errors import InputError
from respicam_core.messages.header import header_message
from respicam_core.records import Frame, Notice, Record, VolumeSample
from respicam_core.ros.conversions import build, message_class
from respicam_core.ros.frames import FramePublisher
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import spin
from respicam_core.topics import RESULT_TOPICS
from respicam_io.recording import Content, Recording, open_recording

SETTLE_S = 1.0  # the graph is taken to be complete when it has not grown for this long
PATIENCE_S = 20.0  # then it plays, whoever listens
LINGER_S = 0.5  # for the last messages to arrive
SHORTEST_SLEEP_S = 0.004
LONGEST_SLEEP_S = 0.025  # which gives /clock its 40 Hz
PREVIEWED_RECORDS = 8  # enough to show every topic of both cameras
_CLOCK = "rosgraph_msgs/msg/Clock"


class Player(RecordNode[PlayerSettings]):
    def __init__(self, **options: Any) -> None:
        super().__init__("player", PlayerSettings(), **options)
        if not self.settings.input:
            raise InputError("Name the recording to play, with the parameter `input`.")
        recording = open_recording(self.settings.input, self.settings)
        self._playback = Playback(recording, self.settings.loop)
        self._frames = FramePublisher(self)
        common = set(self.publishers)
        self._advertise_all(recording)
        self._outlets = set(self.publishers) - common
        self._clock_publisher = None
        if self.settings.clock:
            self._clock_publisher = self.create_publisher(message_class(_CLOCK), "/clock", 10)
        self._began_s = self._changed_s = self._stepped_s = time.monotonic()
        self._audience: tuple[dict[str, int], int] = {}, 0
        self._timer = self.every(0.1, self._await_audience)

    def configure(self, settings: PlayerSettings) -> None:
        self._playback.loop = settings.loop
        super().configure(settings)

    def _advertise_all(self, recording: Recording) -> None:
        kinds = {Content.RESULTS: tuple(RESULT_TOPICS), Content.TABLE: (VolumeSample, Notice)}
        self.advertise(*kinds.get(recording.content, (Notice,)))
        for record in islice(recording.records(), PREVIEWED_RECORDS):
            if isinstance(record, Frame):
                self._frames.advertise(record)

    def _await_audience(self) -> None:
        now_s = time.monotonic()
        nodes = self._subscription_counts()
        listeners = sum(publisher.get_subscription_count() for publisher in self._outlets)
        if (nodes, listeners) != self._audience:
            self._audience, self._changed_s = (nodes, listeners), now_s
        awaited = set(self.settings.wait_for.replace(",", " ").split())
        is_ready = (
            listeners and all(map(nodes.get, awaited)) and now_s - self._changed_s >= SETTLE_S
        )
        if is_ready or now_s - self._began_s >= PATIENCE_S:
            self.destroy_timer(self._timer)
            self._stepped_s = now_s
            self._timer = self.every(SHORTEST_SLEEP_S, self._step)

    def _subscription_counts(self) -> dict[str, int]:
        """Of each node of this bed."""
        counts = {}
        for name, namespace in self.get_node_names_and_namespaces():
            if namespace == self.get_namespace():
                with suppress(NodeNameNonExistentError):  # it has just left
                    counts[name] = len(self.get_subscriber_names_and_types_by_node(name, namespace))
        return counts

    def _step(self) -> None:
        now_s, playback = time.monotonic(), self._playback
        for record in playback.advance((now_s - self._stepped_s) * self.settings.rate):
            self._publish(record)
        self._stepped_s = now_s
        if self._clock_publisher and not math.isnan(playback.time_s):
            stamp = header_message(build, max(playback.time_s, 0.0), "").stamp
            self._clock_publisher.publish(build(_CLOCK, clock=stamp))
        if playback.next is None:
            self.destroy_timer(self._timer)
            self.every(LINGER_S, lambda: sys.exit(0))
            return
        sleep_s = playback.wait_s / self.settings.rate - (time.monotonic() - now_s)
        longest_s = LONGEST_SLEEP_S if self._clock_publisher else 10 * LONGEST_SLEEP_S
        self._timer.timer_period_ns = round(1e9 * min(max(sleep_s, SHORTEST_SLEEP_S), longest_s))
        self._timer.reset()

    def _publish(self, record: Record) -> None:
        began_s = time.monotonic()
        if isinstance(record, Frame):
            self._frames.publish(record)
        else:
            self.emit([record])
        if isinstance(record, Notice):
            self.get_logger().warning(record.message)
        if type(record) in (Frame, VolumeSample):
            self.diagnostics.throughput.count(time.monotonic() - began_s)


def make_node(**options: Any) -> Node:
    return Player(**options)


def main() -> None:
    spin(make_node)
