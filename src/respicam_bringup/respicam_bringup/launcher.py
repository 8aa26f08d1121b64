"""The executable behind the launch files.

`launcher GRAPH` prints a graph's launch arguments, and `launcher GRAPH VALUES` runs it.
The arguments and the values are JSON.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from respicam_bringup import runner
from respicam_bringup.graph import bed_graph
from respicam_bringup.options import DemoOptions, MonitorOptions, ReplayOptions
from respicam_bringup.process import Process
from respicam_bringup.ward import WardOptions, ward_graph
from respicam_core.errors import InputError
from respicam_core.settings import Declaration, Settings
from respicam_core.text import printable

GRAPHS: dict[str, tuple[type[Settings], Callable[[Any], Sequence[Process]]]] = {
    "demo": (DemoOptions, bed_graph),
    "monitor": (MonitorOptions, bed_graph),
    "replay": (ReplayOptions, bed_graph),
    "ward": (WardOptions, ward_graph),
}


def main() -> int:
    """Describe or run a graph, and return the exit status."""
    name, *words = sys.argv[1:]
    kind, graph = GRAPHS[name]
    if not words:
        print(json.dumps([_argument(*each) for each in kind.declarations().items()]))
        return 0
    # An including launch file's SetRemap and SetParameter hold for each node.
    inherited = tuple(word for word in words[1:] if word != "--ros-args")
    try:
        processes = graph(kind().changed(json.loads(words[0])))
        return runner.run([replace(each, ros_arguments=inherited) for each in processes])
    except InputError as error:
        print(f"respicam: {printable(error, lines=True)}", file=sys.stderr)
        return runner.BAD_INPUT


def _argument(name: str, declaration: Declaration) -> dict[str, str]:
    default = "" if declaration.optional else str(declaration.default)
    return {
        "name": name,
        "default_value": default.lower() if isinstance(declaration.default, bool) else default,
        "description": f"{declaration.description} ({declaration.allowed})",
    }
