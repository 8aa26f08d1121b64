"""Runs a user's own stage as a node: `ros2 run respicam_bringup user_stage module:Class`."""

from __future__ import annotations

import sys
from typing import Any

from respicam_core.errors import InputError
from respicam_core.graph.user_stages import stage_types
from respicam_core.records import Frame
from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin


def _make_node() -> StageNode[Any]:
    kinds = stage_types(sys.argv[1] if len(sys.argv) > 1 else "")
    if len(kinds) != 1:
        raise InputError("Name one stage, as in: user_stage my_module:MyStage")
    node = StageNode(*kinds.values())
    if Frame in node.stage.inputs:
        node.listen_to_camera()
    return node


def main() -> None:
    """Run the node in a process of its own."""
    spin(_make_node)
