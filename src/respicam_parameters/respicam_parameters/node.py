"""The parameter_calculator node."""

from typing import Any

from rclpy.node import Node

from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin
from respicam_parameters.stage import ParameterStage


def make_node(**options: Any) -> Node:
    return StageNode(ParameterStage, **options)


def main() -> None:
    spin(make_node)
