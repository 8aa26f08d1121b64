"""`respicam monitor`: the live graph on a camera."""

from argparse import ArgumentParser, Namespace

from respicam_bringup.options import MonitorOptions
from respicam_cli.live import add_graph_arguments, run_graph


def add_arguments(parser: ArgumentParser) -> None:
    add_graph_arguments(parser, MonitorOptions)


def run(arguments: Namespace) -> int:
    return run_graph(arguments, MonitorOptions)
