"""`respicam replay`: the live graph on a recording."""

from argparse import ArgumentParser, Namespace

from respicam_bringup.options import ReplayOptions
from respicam_cli.live import add_graph_arguments, run_graph
from respicam_cli.options import add_settings, given_values
from respicam_io.settings import ReadSettings


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("input", metavar="INPUT", help="a bag, a Kinect .mkv, a video or a table")
    add_graph_arguments(parser, ReplayOptions, skip={"input", "start_s"})
    add_settings(parser, ReadSettings, "reading")


def run(arguments: Namespace) -> int:
    """Run the graph until it is stopped, and return the exit status."""
    return run_graph(arguments, ReplayOptions, {"player": given_values(arguments, ReadSettings)})
