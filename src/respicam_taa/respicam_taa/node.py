"""The taa_segmenter node."""

from typing import Any

from rclpy.node import Node

from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_taa.stage import AsynchronyStage


def make_node(**options: Any) -> Node:
    return StageNode(AsynchronyStage, **options)


def main() -> None:
    spin(make_node)
