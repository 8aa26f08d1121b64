"""Several nodes in one process, which loads Python and its libraries only once."""

from __future__ import annotations

import json
import sys
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from respicam_bringup.nodes import NODES
from respicam_core.ros.process import spin


def _make_node(
    name: str, namespace: str, parameters: dict[str, Any], remaps: dict[str, str]
) -> Node:
    rules = [word for old, new in remaps.items() for word in ("--remap", f"{old}:={new}")]
    return import_module(NODES[name].module).make_node(
        namespace=namespace,
        use_global_arguments=False,
        cli_args=["--ros-args", *rules],
        parameter_overrides=[Parameter(key, value=value) for key, value in parameters.items()],
    )


def main() -> None:
    """The first argument lists the nodes, as `graph` writes it."""
    spin(*(partial(_make_node, **node) for node in json.loads(sys.argv[1])))
