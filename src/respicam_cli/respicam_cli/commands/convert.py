"""`respicam convert`: a depth recording in, a small bag to share out."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_cli.options import DEPTH_READING, add_assignments, add_settings, chosen_settings
from respicam_core.errors import InputError
from respicam_core.graph.options import PatientOptions
from respicam_core.graph.parameters import read_assignments
from respicam_core.text import printable
from respicam_io.settings import ReadSettings
from respicam_study.sharing.convert import Sharing, convert

_HIDDEN = {
    "keep_face": "the face",
    "keep_date": "the date, which is now 2001-01-01",
    "keep_subject": "the study code",
    "keep_marks": "the marks",
}
_KEPT = {
    "keep_face": "the face, which depth alone can identify",
    "keep_date": "the date",
    "keep_subject": "the study code",
    "keep_marks": "the marks, whose text may hold names and dates",
}


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("input", type=Path, metavar="INPUT", help="any recording with depth")
    parser.add_argument("--out", type=Path, required=True, metavar="BAG", help="a new folder")
    add_settings(parser, Sharing, "what is hidden unless you keep it")
    parser.add_argument("--torso-only", action="store_true", help="refuse if no torso is found")
    parser.add_argument("--shift-date", action="store_true", help="the default; see --keep-date")
    add_settings(
        parser, ReadSettings, "reading", ReadSettings.declarations().keys() - DEPTH_READING
    )
    unused = PatientOptions.declarations().keys() - {"age", "params_file"}
    add_settings(parser, PatientOptions, "finding the torso", unused)
    add_assignments(parser)


def run(arguments: Namespace) -> int:
    """Write the copy, and say what it hides and what it keeps."""
    sharing, patient = (
        chosen_settings(arguments, Sharing),
        chosen_settings(arguments, PatientOptions),
    )
    if arguments.torso_only + sharing.keep_face + sharing.masked_view > 1:
        raise InputError("Give --torso-only, --masked-view or --keep-face, not both.")
    if arguments.shift_date and sharing.keep_date:
        raise InputError("Give --shift-date or --keep-date, not both.")
    copy = convert(
        arguments.input,
        arguments.out,
        chosen_settings(arguments, ReadSettings),
        sharing,
        patient.parameters(read_assignments(arguments.assignments)),
        show_progress=True,
        torso_only=arguments.torso_only,
    )
    for warning in copy.warnings:
        print(f"respicam: {printable(warning)}", file=sys.stderr)
    print(
        f"Wrote {printable(arguments.out)}: {copy.frames} frames, {copy.size_bytes / 1e6:.1f} MB."
    )
    if copy.is_whole_view:
        print("It holds the whole view at up to 10 frames a second, coarse and with heads blurred.")
    elif not sharing.keep_face:
        print(f"{copy.measured_frames} of them show the torso; the others have no picture.")
    for name, what in _HIDDEN.items():
        flag = name.replace("_", "-")
        kept = getattr(sharing, name)
        print(f"Kept: {_KEPT[name]}." if kept else f"Hidden: {what}. To keep, give --{flag}.")
    return 0
