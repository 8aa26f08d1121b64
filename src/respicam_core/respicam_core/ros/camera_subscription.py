"""Subscribes to a camera's topic as reliably as its publisher allows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from respicam_core.ros.qos import NO_EVENTS, QOS
from respicam_core.topics import Delivery

LOOK_EVERY_S = 0.5


class CameraSubscription:
    """A subscription whose reliability follows the publisher's, also when that is replaced.

    A reliable subscriber hears nothing from a best-effort publisher, and a best-effort one loses
    most large images from a driver that runs with the default DDS settings.
    """

    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        callback: Callable[..., None],
        raw: bool = False,
    ) -> None:
        self.delivery = Delivery.DRIVER  # as drivers publish by default
        self._node = node
        self._subscribe = lambda: node.create_subscription(
            message_type, topic, callback, QOS[self.delivery], raw=raw, event_callbacks=NO_EVENTS
        )
        self._subscription: Any = self._subscribe()
        node.create_timer(LOOK_EVERY_S, self._follow, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def set_wanted(self, is_wanted: bool) -> None:
        """Subscribe, or let go of the subscription so that no more messages are sent to it."""
        if is_wanted and self._subscription is None:
            self._subscription = self._subscribe()
        elif self._subscription and not is_wanted:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def _follow(self) -> None:
        if self._subscription is None:
            return
        publishers = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        offered = {publisher.qos_profile.reliability for publisher in publishers}
        wanted = Delivery.SENSOR if ReliabilityPolicy.BEST_EFFORT in offered else Delivery.DRIVER
        if offered and wanted is not self.delivery:
            self.delivery = wanted
            self._node.destroy_subscription(self._subscription)
            self._subscription = self._subscribe()
