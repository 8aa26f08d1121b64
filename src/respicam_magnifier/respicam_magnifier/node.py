"""The magnifier stage as a node."""

from typing import Any

from rclpy.node import Node

from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_magnifier.stage import MagnifierStage


def make_node(**options: Any) -> Node:
    """Return the node, for a process that holds several."""
    return StageNode(MagnifierStage, **options)


def main() -> None:
    """Run the node in a process of its own."""
    spin(make_node)
