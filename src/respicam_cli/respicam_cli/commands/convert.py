"""`respicam convert`: a depth recording in, a small bag to share out."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_bringup.options import PatientOptions
from respicam_bringup.parameters import read_assignments
from respicam_cli.options import add_assignments, add_settings, chosen_settings
from respicam_core.text import printable
from respicam_io.settings import ReadSettings
from respicam_study.sharing.convert import Sharing, convert

_READING = {
    *("start_s", "end_s", "depth_topic", "second_depth_topic"),
    *("sample_rate", "camera_info", "depth_unit_mm", "depth_only"),
}


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("input", type=Path, metavar="INPUT", help="any recording with depth")
    parser.add_argument("--out", type=Path, required=True, metavar="BAG", help="a new folder")
    add_settings(parser, Sharing, "sharing")
    add_settings(parser, ReadSettings, "reading", ReadSettings.declarations().keys() - _READING)
    unused = PatientOptions.declarations().keys() - {"age", "params_file"}
    add_settings(parser, PatientOptions, "finding the torso", unused)
    add_assignments(parser)


def run(arguments: Namespace) -> int:
    """Write the copy, and say what it still shows."""
    sharing, patient = (
        chosen_settings(arguments, Sharing),
        chosen_settings(arguments, PatientOptions),
    )
    copy = convert(
        arguments.input,
        arguments.out,
        chosen_settings(arguments, ReadSettings),
        sharing,
        patient.parameters(read_assignments(arguments.assignments)),
        show_progress=True,
    )
    for warning in copy.warnings:
        print(f"respicam: {printable(warning)}", file=sys.stderr)
    print(
        f"Wrote {printable(arguments.out)}: {copy.frames} frames, {copy.size_bytes / 1e6:.1f} MB."
    )
    if sharing.torso_only:
        print(f"{copy.measured_frames} of them show the torso; the others have no picture.")
    else:
        print("It shows the face, which depth alone can identify. --torso-only removes it.")
    if not sharing.shift_date:
        print("It tells the date, if the input did. --shift-date removes it.")
    return 0
