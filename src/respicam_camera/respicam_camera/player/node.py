"""The player: publishes any recording as a driver, or the monitor that recorded it, would."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any

from rclpy.node import Node, NodeNameNonExistentError
from rclpy.parameter import Parameter
from respicam_msgs.srv import NextAlarm, Seek, SetPaused, SetRate

from respicam_camera.player.replay import ANSWERS, Replay
from respicam_camera.player.settings import PlayerSettings
from respicam_core.errors import InputError
from respicam_core.messages.definitions import REGION_KINDS
from respicam_core.messages.header import header_message
from respicam_core.records import (
    AlarmEvent,
    BedsideAction,
    Frame,
    Notice,
    Record,
    ReplayPhase,
    ReplayState,
    VolumeSample,
)
from respicam_core.ros.conversions import build, message_class
from respicam_core.ros.frames import FramePublisher
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import end, spin
from respicam_core.topics import RESULT_TOPICS
from respicam_io.recording import Content, Recording

SETTLE_S = 1.0  # the graph is taken to be complete when it has not grown for this long
PATIENCE_S = 20.0  # then it plays, whoever listens
LINGER_S = 0.5  # for the last messages to arrive
SHORTEST_SLEEP_S = 0.004
CLOCK_SLEEP_S = 0.025  # which gives /clock its 40 Hz
LONGEST_SLEEP_S = 0.1
REPORT_EVERY_S = 0.25
PREVIEWED_RECORDS = 8  # enough to show every topic of both cameras
_CLOCK = "rosgraph_msgs/msg/Clock"


class Player(RecordNode[PlayerSettings]):
    """Plays a recording once the graph listens, and takes commands as services."""

    def __init__(self, **options: Any) -> None:
        super().__init__("player", PlayerSettings(), **options)
        if not self.settings.input:
            raise InputError("Name the recording to play, with the parameter `input`.")
        self._replay = replay = Replay(self.settings)
        self._frames = FramePublisher(self)
        self.advertise(ReplayState)
        if replay.is_measured:
            self.advertise(BedsideAction, AlarmEvent)
        common = set(self.publishers)
        self._advertise_all(replay.recording)
        self._outlets = set(self.publishers) - common
        self._clock_publisher = None
        if self.settings.clock:
            self._clock_publisher = self.create_publisher(message_class(_CLOCK), "/clock", 10)
        for kind in ANSWERS if replay.is_measured else ():
            if kind not in self._played_kinds:  # or the player would be its own audience
                self.listen(kind, replay.hear)
        self._serve(SetPaused, replay.pause)
        self._serve(SetRate, self.set_rate)
        self._serve(Seek, replay.seek)
        self._serve(NextAlarm, replay.next_alarm)
        self._began_s = self._changed_s = self._stepped_s = self._played_s = time.monotonic()
        self._audience: tuple[dict[str, int], int] = {}, 0
        self._report()
        self.every(REPORT_EVERY_S, self._report)
        self._timer = self.every(LONGEST_SLEEP_S, self._await_audience)

    def configure(self, settings: PlayerSettings) -> None:
        """Take a new speed, or whether to loop."""
        self._replay.settings = settings
        super().configure(settings)

    def set_rate(self, rate: float) -> None:
        """Set the speed by way of the parameter, so that the two always agree."""
        result = self.set_parameters_atomically([Parameter("rate", value=rate)])
        if not result.successful:
            raise InputError(result.reason)

    def _serve(self, service: Any, command: Callable[..., None]) -> None:
        def respond(request: Any, response: Any) -> Any:
            try:
                command(*(getattr(request, name) for name in request.get_fields_and_field_types()))
                response.accepted = True
            except InputError as error:
                response.reason = str(error)
            self._report()
            return response

        self.create_service(service, f"player/{command.__name__}", respond)

    def _advertise_all(self, recording: Recording) -> None:
        kinds = {
            Content.RESULTS: tuple(RESULT_TOPICS),
            Content.TABLE: (VolumeSample, Notice),
            Content.TORSO: REGION_KINDS,
        }
        self._played_kinds = kinds.get(recording.content, (Notice,))
        self.advertise(*self._played_kinds)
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
            self._stepped_s, self._replay.has_begun = now_s, True
            self._timer = self.every(SHORTEST_SLEEP_S, self._step)

    def _subscription_counts(self) -> dict[str, int]:
        """Return how many subscriptions each node of this bed has."""
        counts = {}
        for name, namespace in self.get_node_names_and_namespaces():
            if namespace == self.get_namespace():
                with suppress(NodeNameNonExistentError):  # it has just left
                    counts[name] = len(self.get_subscriber_names_and_types_by_node(name, namespace))
        return counts

    def _step(self) -> None:
        now_s, replay = time.monotonic(), self._replay
        for record in replay.advance(now_s - self._stepped_s):
            self._publish(record)
        self._stepped_s = now_s
        if self._clock_publisher:
            stamp = header_message(build, max(replay.stamp_s, 0.0), "").stamp
            self._clock_publisher.publish(build(_CLOCK, clock=stamp))
        if replay.status != self._reported:
            self._report()
        if replay.phase is not ReplayPhase.ENDED or replay.was_steered:
            self._played_s = time.monotonic()
        elif now_s - self._played_s > LINGER_S:
            end(0)
        sleep_s = replay.wait_s - (time.monotonic() - now_s)
        longest_s = CLOCK_SLEEP_S if self._clock_publisher else LONGEST_SLEEP_S
        self._timer.timer_period_ns = round(1e9 * min(max(sleep_s, SHORTEST_SLEEP_S), longest_s))
        self._timer.reset()

    def _report(self) -> None:
        self._reported = self._replay.status
        self.emit([self._replay.state()])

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
    """Return the player, for a process of its own or a shared one."""
    return Player(**options)


def main() -> None:
    """Run the player until its recording ends."""
    spin(make_node)
