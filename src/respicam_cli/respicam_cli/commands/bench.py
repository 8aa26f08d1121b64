"""`respicam bench`: measures every published figure."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_bench import GROUPS
from respicam_bench.runner import run_groups


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument(
        "--keep",
        type=Path,
        metavar="FOLDER",
        help="keep finished groups and cases here, and go on from them; "
        "delete it after a change of code",
    )


def run(arguments: Namespace) -> int:
    """Print a Markdown table for each group. Return 1 if one failed or missed a target."""
    return int(not run_groups(arguments.groups or GROUPS, arguments.keep))
