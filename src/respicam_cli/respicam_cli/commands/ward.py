"""`respicam ward`: one graph for each bed of a list."""

from argparse import ArgumentParser, Namespace

from respicam_bringup import runner
from respicam_bringup.ward import WardOptions, ward_graph
from respicam_cli.live import add_seconds
from respicam_cli.options import add_settings, chosen_settings


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("ward_file", metavar="FILE", help="the beds, as in config/ward.yaml")
    add_seconds(parser)
    add_settings(parser, WardOptions, "ward", skip={"ward_file"})


def run(arguments: Namespace) -> int:
    """Run the graph until it is stopped, and return the exit status."""
    return runner.run(ward_graph(chosen_settings(arguments, WardOptions)), arguments.seconds)
