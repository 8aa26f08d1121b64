"""The `respicam` command."""

from __future__ import annotations

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from respicam_core import __version__
from respicam_core.errors import InputError
from respicam_core.text import printable

COMMANDS = {
    "demo": "run the live graph on a simulated patient",
    "monitor": "run the live graph on a camera",
    "replay": "run the live graph on a recording",
    "ward": "run one graph for each bed of a list",
    "doctor": "check a camera's set-up, and say what to change",
    "verify": "check that a camera on its stand measures millilitres",
    "analyze": "turn recordings into result files and a report",
    "review": "step through a recording's results on a page, and correct them",
    "convert": "write a small bag to share, with no face, date or study code",
    "simulate": "write a simulated recording and its truth",
    "calibrate": "fit a patient's volumes to a spirometer or ventilator",
    "compare": "score recordings against a spirometer or ventilator",
    "train": "train one of the models, also on your own recordings",
    "bench": "measure every published figure",
}


def main(words: Sequence[str] | None = None) -> int:
    """Run a command, and return 0 if done, 1 if a check failed, 2 on bad input or 130 on Ctrl-C."""
    words = sys.argv[1:] if words is None else words
    # Our matrices are small, and idle BLAS threads spin. This must precede importing NumPy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts are tidied away
    try:
        arguments = _parser(words[:1]).parse_args(words)
        return arguments.run(arguments)
    except InputError as error:
        print(f"respicam: {printable(error, lines=True)}", file=sys.stderr)
    except OSError as error:
        cure = "Check the path, its permissions and the free space."
        print(f"respicam: {printable(error)}. {cure}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 2


def _parser(chosen: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="respicam",
        description="A breathing monitor made from a depth camera. Not a medical device.",
        epilog="In a checkout, `./respicam test` runs all checks, and `./respicam exec COMMAND` "
        "runs any command in the project's environment.",
    )
    parser.add_argument("--version", action="version", version=f"respicam {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # A shortened flag would stop working once a later release adds a similar one.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in chosen:  # each command's imports take time
            module = _command_module(name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _command_module(name: str) -> ModuleType:
    gc.disable()  # importing makes many objects and next to no garbage
    try:
        return import_module(f"respicam_cli.commands.{name}")
    finally:
        gc.freeze()  # or the first collections would look through all of them
        gc.enable()
