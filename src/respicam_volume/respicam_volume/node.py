"""The volume_estimator node."""

from typing import Any

from rclpy.node import Node

from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_volume.stage import VolumeStage


def make_node(**options: Any) -> Node:
    return StageNode(VolumeStage, **options)


def main() -> None:
    spin(make_node)
