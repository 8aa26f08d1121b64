"""`respicam verify`: a still scene or a known stroke in, a verdict on the rig out."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_cli.options import DEPTH_READING, add_settings, chosen_settings
from respicam_core.text import printable
from respicam_io.settings import ReadSettings
from respicam_study.verifying.checks import PAGE, Verification, verify


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("input", type=Path, metavar="RECORDING", help="40 s or more of depth")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the verdict")
    add_settings(parser, Verification, "check")
    add_settings(
        parser, ReadSettings, "reading", ReadSettings.declarations().keys() - DEPTH_READING
    )


def run(arguments: Namespace) -> int:
    """Print each check, and return 1 if any failed."""
    reading = chosen_settings(arguments, ReadSettings)
    return verified(
        arguments.input, arguments.out, reading, chosen_settings(arguments, Verification)
    )


def verified(recording: Path, out: Path, reading: ReadSettings, wanted: Verification) -> int:
    """Verify a recording, print each check, and return the exit status."""
    figures = verify(recording, out, reading, wanted)
    for check in figures["checks"]:
        verdict = "passed" if check["passed"] else f"FAILED. {check['cure']}"
        print(f"{check['name']:22}{check['found']} ({check['needed']}): {verdict}")
    print(f"{'Page':22}{printable(out / PAGE)}")
    return 0 if figures["passed"] else 1
