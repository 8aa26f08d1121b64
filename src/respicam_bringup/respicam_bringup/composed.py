"""Several nodes in one process, in which stages hand each other their records directly."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from respicam_core.graph.nodes import NODES
from respicam_core.ros.node import StageNode
from respicam_core.ros.process import spin


def _make_node(
    name: str, namespace: str, parameters: dict[str, Any], remaps: dict[str, str]
) -> Node:
    # Of two rules for one name the first holds, and a parameter that is given here wins.
    shared = sys.argv[sys.argv.index("--ros-args") :]
    rules = [word for old, new in remaps.items() for word in ("--remap", f"{old}:={new}")]
    return import_module(NODES[name].module).make_node(
        use_global_arguments=False,
        cli_args=["--ros-args", "--remap", f"__ns:={namespace}", *shared, "--ros-args", *rules],
        parameter_overrides=[Parameter(key, value=value) for key, value in parameters.items()],
    )


def _link(nodes: Sequence[Node]) -> None:
    stages = [node for node in nodes if isinstance(node, StageNode)]
    for stage in stages:
        stage.take_directly_from(stages)


def main() -> None:
    """The first argument names a file that lists the nodes, as `Process` writes it."""
    listed = json.loads(Path(sys.argv[1]).read_bytes())
    spin(*(partial(_make_node, *node) for node in listed), then=_link)
