"""The node that serves the overview of a ward."""

from __future__ import annotations

from functools import partial
from typing import Any

from rclpy.node import Node

from respicam_core.records import AlarmState, FusedVitals, Patient, Record, Vitals, WaveformSample
from respicam_core.ros.conversions import from_message, message_class
from respicam_core.ros.node import RecordNode
from respicam_core.ros.process import spin
from respicam_core.ros.qos import QOS
from respicam_core.topics import TOPICS
from respicam_dashboard.demand import CHECK_S, OnDemand
from respicam_dashboard.ward.board import WardBoard
from respicam_dashboard.ward.settings import WardSettings
from respicam_dashboard.web.server import Server

KINDS = (AlarmState, Patient, Vitals, FusedVitals)


class WardNode(RecordNode[WardSettings]):
    def __init__(self, **options: Any) -> None:
        super().__init__("ward_overview", WardSettings(), **options)
        self._ward = WardBoard(self.settings.links())
        self.server = Server(self.settings, "ward.html", self._ward)
        for bed in self._ward.beds:
            for kind in KINDS:
                self._listen_to(bed, kind)
        self._waveform_topics = [
            OnDemand(partial(self._listen_to, bed, WaveformSample), self.destroy_subscription)
            for bed in self._ward.beds
        ]
        self.every(CHECK_S, self._look_around)
        print(f"Ward overview: {self.server.url}", flush=True)

    def destroy_node(self) -> None:
        self.server.close()
        super().destroy_node()

    def _listen_to(self, bed: str, kind: type[Record]) -> Any:
        topic, board = TOPICS[kind], self._ward.beds[bed]

        def receive(message: Any) -> None:
            board.take(from_message(kind, message))
            if kind is AlarmState:
                self.diagnostics.throughput.count(latency_s=float("nan"))

        name = f"{bed}/{topic.name}"
        return self.create_subscription(
            message_class(topic.message), name, receive, QOS[topic.delivery]
        )

    def _look_around(self) -> None:
        for topic in self._waveform_topics:
            topic.want(self.server.clients > 0)
        lost = [bed for bed in self._ward.beds if self._ward.status(bed) in ("silent", "missing")]
        self.diagnostics.problem = f"Nothing from {', '.join(lost)}" if lost else ""


def make_node(**options: Any) -> Node:
    return WardNode(**options)


def main() -> None:
    spin(make_node)
