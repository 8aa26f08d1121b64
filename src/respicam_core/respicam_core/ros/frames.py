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

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publishers: dict[str, Any] = {}

    def publish(self, frame: Frame) -> None:
        prefix = f"{SECOND_CAMERA_NAMESPACE}/" if isinstance(frame, SecondFrame) else ""
        for name, message in frame_messages(build, frame).items():
            topic = prefix + name
            if topic not in self._publishers:
                qos = QOS[Delivery.DRIVER]
                self._publishers[topic] = self._node.create_publisher(type(message), topic, qos)
            self._publishers[topic].publish(message)
