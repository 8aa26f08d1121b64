"""A node that serves a page, and so brings alarms to a person."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from std_msgs.msg import String

from respicam_core.ros.node import RecordNode
from respicam_core.ros.qos import QOS
from respicam_core.settings import Settings
from respicam_core.topics import LISTENERS_TOPIC, Delivery
from respicam_dashboard.web.server import Server

SettingsT = TypeVar("SettingsT", bound=Settings)
LOOK_AROUND_S = 0.25
ANNOUNCE_EVERY_S = 1.0


class ServingNode(RecordNode[SettingsT]):
    """Takes part in a bed's list of listeners."""

    server: Server

    def announce_as_listener(self, name: str, namespace: str = "") -> None:
        """Tell a bed that its alarms reach someone, for as long as a page can sound them."""
        publisher = self.create_publisher(String, _listeners(namespace), QOS[Delivery.STREAM])

        def announce() -> None:
            if self.server.is_heard:
                publisher.publish(String(data=name))

        self.every(ANNOUNCE_EVERY_S, announce)

    def hear_listeners(self, namespace: str, callback: Callable[[str], None]) -> None:
        """Call back with the name of each listener that a bed has, as it announces itself."""
        self.create_subscription(
            String, _listeners(namespace), lambda name: callback(name.data), QOS[Delivery.STREAM]
        )


def _listeners(namespace: str) -> str:
    return f"{namespace}/{LISTENERS_TOPIC}" if namespace else LISTENERS_TOPIC
