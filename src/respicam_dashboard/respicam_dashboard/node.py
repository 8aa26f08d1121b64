"""The node that serves the bedside page."""

from __future__ import annotations

from functools import partial
from typing import Any

from rclpy.node import Node

from respicam_core.errors import InputError
from respicam_core.records import WaveformSample
from respicam_core.ros.process import spin
from respicam_dashboard.api import BedsideApi
from respicam_dashboard.board import KINDS, Board
from respicam_dashboard.demand import OnDemand
from respicam_dashboard.pictures import PICTURES, Pictures
from respicam_dashboard.polling.node import IDLE_POLL_S, PollingNode
from respicam_dashboard.remote.node import RemoteNode
from respicam_dashboard.settings import BedsideSettings
from respicam_dashboard.web.server import Server


class DashboardNode(PollingNode[BedsideSettings]):
    def __init__(self, **options: Any) -> None:
        super().__init__("dashboard", BedsideSettings(), **options)
        self.feed = self._board = Board()
        self._pictures = Pictures()
        self._remote = RemoteNode(self)
        api = BedsideApi(self._board, self._pictures, self._remote)
        try:
            self.server = Server(self.settings, "index.html", self, api.routes())
        except InputError:
            self._remote.destroy_node()
            raise
        self._board.put("bed", self.get_namespace().strip("/"))
        for kind in KINDS:
            self.poll_for(kind, self._board.take, main=kind is WaveformSample)
        self._picture_topics = {
            kind: OnDemand(
                partial(self.listen, kind, self._pictures.take), self.destroy_subscription
            )
            for kind in PICTURES.values()
        }
        self.every(IDLE_POLL_S, self._look_around)
        print(f"Dashboard: {self.server.url}", flush=True)

    def destroy_node(self) -> None:
        self.server.close()
        self._remote.destroy_node()
        super().destroy_node()

    def _look_around(self) -> None:
        self.poll()
        self._board.put("nodes", self._remote.running())
        for kind, topic in self._picture_topics.items():
            topic.want(self._pictures.is_wanted(kind))


def make_node(**options: Any) -> Node:
    return DashboardNode(**options)


def main() -> None:
    spin(make_node)
