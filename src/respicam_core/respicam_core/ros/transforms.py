"""The bed's frame on /tf, where tf2 is installed."""

from __future__ import annotations

import math
from importlib.util import find_spec
from typing import Any

import cv2
import numpy as np
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from rclpy.node import Node

from respicam_core.messages.header import header_message
from respicam_core.records import TorsoFrame
from respicam_core.ros.conversions import build, message_class

EVERY_S = 0.5


class BedTransform:
    """Publishes `<namespace>/bed`: on the mattress under the torso, x to the head and z up."""

    def __init__(self, node: Node) -> None:
        self._child_frame = f"{node.get_namespace()}/bed".lstrip("/")
        self._published_s = -math.inf
        self._publisher = None
        if find_spec("tf2_msgs"):
            self._message = message_class("tf2_msgs/msg/TFMessage")
            self._publisher = node.create_publisher(self._message, "/tf", 100)

    def follow(self, torso: TorsoFrame) -> None:
        """Publish where the bed lies under this torso, if that is due."""
        due = abs(torso.stamp_s - self._published_s) >= EVERY_S
        if self._publisher and due and math.isfinite(sum(torso.origin_mm + torso.head_axis)):
            self._published_s = torso.stamp_s
            stamped = TransformStamped(
                header=header_message(build, torso.stamp_s, torso.frame_id),
                child_frame_id=self._child_frame,
                transform=bed_transform(torso),
            )
            self._publisher.publish(self._message(transforms=[stamped]))


def bed_transform(torso: TorsoFrame) -> Any:
    """Return the transform from the camera's optical frame to the bed's."""
    axes = np.column_stack(
        [torso.head_axis, np.cross(torso.up_axis, torso.head_axis), torso.up_axis]
    )
    turn = cv2.Rodrigues(axes)[0].ravel()
    angle = float(np.linalg.norm(turn))
    x, y, z = (turn * np.sinc(angle / (2 * np.pi)) / 2).tolist()  # the axis times sin(angle / 2)
    rotation = Quaternion(x=x, y=y, z=z, w=math.cos(angle / 2))
    x, y, z = (each / 1000 for each in torso.origin_mm)
    return Transform(translation=Vector3(x=x, y=y, z=z), rotation=rotation)
