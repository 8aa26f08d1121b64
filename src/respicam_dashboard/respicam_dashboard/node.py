"""The node that serves the bedside page."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from rclpy.node import Node

from respicam_core.records import AlarmState
from respicam_core.ros.process import spin
from respicam_dashboard import board, pictures
from respicam_dashboard.api import BedsideApi
from respicam_dashboard.demand import OnDemand
from respicam_dashboard.remote.node import Remote
from respicam_dashboard.serving.node import LOOK_AROUND_S, ServingNode
from respicam_dashboard.settings import BedsideSettings
from respicam_dashboard.trend_file import TrendFile
from respicam_dashboard.web.server import Server


class DashboardNode(ServingNode[BedsideSettings]):
    """Follows one bed's results, serves them as a page, and passes its commands on."""

    def __init__(self, **options: Any) -> None:
        super().__init__("dashboard", BedsideSettings(), **options)
        folder, run_id = self.settings.state_folder, self.settings.run_id
        self._trend_file = TrendFile(Path(folder).expanduser(), run_id) if folder else None
        self._board = board.Board(trend_file=self._trend_file)
        self._pictures = pictures.Pictures()
        self._remote = Remote(self)
        api = BedsideApi(self._board, self._pictures, self._remote)
        self.server = Server(self.settings, "index.html", self._board, api.routes())
        self._board.put("bed", self.get_namespace().strip("/"))
        self._board.put("network", self.settings.network)
        for kind in board.KINDS:
            self.listen(kind, self._board.take, main=kind is AlarmState)
        self._picture_topics = {
            kind: OnDemand(
                partial(self.listen, kind, self._pictures.take, lasting=False),
                self.destroy_subscription,
            )
            for kind in pictures.KINDS
        }
        self.announce_as_listener("page")
        self.every(LOOK_AROUND_S, self._look_around)
        print(f"Dashboard: {self.server.url}", flush=True)

    def destroy_node(self) -> None:
        """Stop the server and save the trends before the node goes."""
        self.server.close()
        if self._trend_file:
            self._trend_file.close()
        super().destroy_node()

    def _look_around(self) -> None:
        self._board.put("nodes", self._remote.running())
        for kind, topic in self._picture_topics.items():
            topic.want(self._pictures.is_wanted(kind))


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return DashboardNode(**options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
