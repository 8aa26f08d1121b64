"""The magnifier stage as a node."""

from typing import Any

from rclpy.node import Node

from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_magnifier.stage import MagnifierStage


def make_node(**options: Any) -> Node:
    return StageNode(MagnifierStage, **options)


def main() -> None:
    spin(make_node)
