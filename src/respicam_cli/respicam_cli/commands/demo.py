"""`respicam demo`: the live graph on a simulated patient."""

from argparse import ArgumentParser, Namespace

from respicam_bringup.options import DemoOptions
from respicam_cli.live import add_graph_arguments, run_graph


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    add_graph_arguments(parser, DemoOptions)


def run(arguments: Namespace) -> int:
    """Run the graph until it is stopped, and return the exit status."""
    return run_graph(arguments, DemoOptions)
