"""What the commands that start a live graph share."""

from __future__ import annotations

import argparse
import math
from collections.abc import Collection

from respicam_bringup import runner
from respicam_bringup.graph import bed_graph
from respicam_bringup.options import GraphOptions
from respicam_cli.options import add_assignments, add_settings, given_values
from respicam_core.graph.parameters import Parameters, merged, read_assignments


def add_graph_arguments(
    parser: argparse.ArgumentParser, kind: type[GraphOptions], skip: Collection[str] = ()
) -> None:
    """Add a flag for each launch argument of a graph, but those to skip."""
    add_seconds(parser)
    parser.add_argument("--record", dest="record_into", metavar="DIR", help="record into a folder")
    add_assignments(parser)
    add_settings(parser, kind, "graph", skip={"record", "record_dir", *skip})


def add_seconds(parser: argparse.ArgumentParser) -> None:
    """Add the flag that stops a graph after a time."""
    parser.add_argument(
        "--seconds", type=float, default=math.inf, metavar="N", help="stop after this long"
    )


def run_graph(
    arguments: argparse.Namespace, kind: type[GraphOptions], parameters: Parameters | None = None
) -> int:
    """Run the graph that the flags describe, and return the exit status."""
    values = given_values(arguments, kind)
    if arguments.record_into:
        values |= {"record": True, "record_dir": arguments.record_into}
    overrides = merged(parameters or {}, read_assignments(arguments.assignments))
    return runner.run(bed_graph(kind().changed(values), overrides), arguments.seconds)
