"""`respicam analyze`: recordings in, result files out."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_cli.options import add_assignments, add_settings
from respicam_core.errors import InputError
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import GROUPS, job_for
from respicam_study.results.wording import summary_text


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "inputs",
        nargs="*",
        type=Path,
        metavar="INPUT",
        help="a bag, a video, a folder of pictures, a table or an EDF; several give a study table",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument(
        "--study",
        type=Path,
        metavar="CSV",
        help="a sheet with the columns subject, recording and any option; see docs/results.md",
    )
    parser.add_argument(
        "--force", action="store_true", help="in a study, also redo what has not changed"
    )
    add_assignments(parser)
    for title, kind in GROUPS.items():
        add_settings(parser, kind, title)


def run(arguments: Namespace) -> int:
    """Return 2 if any recording of a study was bad, after the rest have been analysed."""
    inputs, out = arguments.inputs, arguments.out
    options = vars(arguments) | {"set": arguments.assignments}
    if len(inputs) == 1 and not arguments.study:
        summary = analyze(job_for(inputs[0], out, options), show_progress=True, may_fork=True)
        print(summary_text(summary, out))
        return 0
    if not (inputs or arguments.study):
        raise InputError("Give a recording, or a sheet of them with --study.")
    from respicam_study.analysis.study import analyze_study

    outcome = analyze_study(
        inputs, arguments.study, out, options, force=arguments.force, show_progress=True
    )
    for error in outcome.errors:
        print(f"respicam: {error}", file=sys.stderr)
    print(outcome)
    return 2 if outcome.errors else 0
