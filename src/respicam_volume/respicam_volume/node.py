"""The volume_estimator node."""

from typing import Any

from rclpy.node import Node

from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_volume.stage import VolumeStage


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return StageNode(VolumeStage, **options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
