"""Publishes frames as a camera driver would."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

from respicam_core.messages.frames import frame_messages
from respicam_core.records import Frame, SecondFrame
from respicam_core.ros.conversions import build
from respicam_core.ros.qos import QOS
from respicam_core.topics import SECOND_CAMERA_NAMESPACE, Delivery


class FramePublisher:
    """Advertises each of a camera's topics when the first frame has something for it."""

    def __init__(self, node: Node, prefix: str = "") -> None:
        self._node, self._prefix = node, prefix
        self._publishers: dict[str, Any] = {}

    @property
    def is_wanted(self) -> bool:
        """Whether anyone subscribes, or could not yet."""
        publishers = self._publishers.values()
        return not publishers or any(each.get_subscription_count() for each in publishers)

    def advertise(self, frame: Frame) -> None:
        """Advertises ahead of time, since what is sent before discovery is lost."""
        self._outgoing(frame)

    def publish(self, frame: Frame) -> None:
        """Publish each of a frame's images, with its CameraInfo."""
        for publisher, message in self._outgoing(frame):
            publisher.publish(message)

    def _outgoing(self, frame: Frame) -> list[tuple[Any, Any]]:
        prefix = f"{SECOND_CAMERA_NAMESPACE}/" if isinstance(frame, SecondFrame) else self._prefix
        messages = {prefix + name: each for name, each in frame_messages(build, frame).items()}
        for topic in messages.keys() - self._publishers.keys():
            kind, qos = type(messages[topic]), QOS[Delivery.DRIVER]
            self._publishers[topic] = self._node.create_publisher(kind, topic, qos)
        return [(self._publishers[topic], message) for topic, message in messages.items()]
