"""The node that serves the overview of a ward."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from rclpy.node import Node

from respicam_core.records import (
    AlarmState,
    FusedVitals,
    Patient,
    Record,
    Vitals,
    VolumeAccuracy,
    WaveformSample,
)
from respicam_core.ros.process import spin
from respicam_dashboard.board import Board
from respicam_dashboard.demand import OnDemand
from respicam_dashboard.serving.node import LOOK_AROUND_S, ServingNode
from respicam_dashboard.ward.board import OWN_NAME, WardBoard
from respicam_dashboard.ward.settings import WardSettings
from respicam_dashboard.web.health import health_route
from respicam_dashboard.web.server import Server

KINDS = (AlarmState, Patient, Vitals, FusedVitals, VolumeAccuracy)


class WardNode(ServingNode[WardSettings]):
    """Follows every bed's alarms and vitals, and serves them as one page."""

    def __init__(self, **options: Any) -> None:
        super().__init__("ward_overview", WardSettings(), **options)
        self._ward = WardBoard(self.settings.links(), network=self.settings.network)
        routes = [health_route(self._ward.problem)]
        self.server = Server(self.settings, "ward.html", self._ward, routes)
        self._waveform_topics = []
        for bed, board in self._ward.beds.items():
            for kind in KINDS:
                self.listen(kind, partial(self._take, board), namespace=bed)
            subscribe = partial(
                self.listen, WaveformSample, board.take, namespace=bed, lasting=False
            )
            self._waveform_topics.append(OnDemand(subscribe, self.destroy_subscription))
            self.announce_as_listener(OWN_NAME, bed)
            self.hear_listeners(bed, partial(self._ward.hear_listener, bed))
        self.every(LOOK_AROUND_S, self._look_around)
        print(f"Ward overview: {self.server.url}", flush=True)

    def destroy_node(self) -> None:
        """Stop the server before the node goes."""
        self.server.close()
        super().destroy_node()

    def _take(self, board: Board, record: Record) -> None:
        board.take(record)
        if isinstance(record, AlarmState):
            self.diagnostics.throughput.count(math.nan)

    def _look_around(self) -> None:
        for topic in self._waveform_topics:
            topic.want(self.server.clients > 0)
        lost = [bed for bed in self._ward.beds if self._ward.status(bed) in ("silent", "missing")]
        self.diagnostics.problem = f"Nothing from {', '.join(lost)}" if lost else ""


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return WardNode(**options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
