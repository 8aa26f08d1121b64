"""`respicam analyze`: recordings in, result files out."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_bringup.options import PatientOptions
from respicam_bringup.parameters import read_assignments
from respicam_cli.options import add_assignments, add_settings, chosen_settings
from respicam_io.settings import ReadSettings
from respicam_study.analysis.job import Extras, Job, analyze
from respicam_study.results.wording import summary_text


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="INPUT",
        help="a bag, a Kinect .mkv, a video or a table; several give a study table",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    add_assignments(parser)
    add_settings(parser, PatientOptions, "patient")
    add_settings(parser, ReadSettings, "reading")
    add_settings(parser, Extras, "further results")


def run(arguments: Namespace) -> int:
    job = Job(
        input=arguments.inputs[0],
        out=arguments.out,
        reading=chosen_settings(arguments, ReadSettings),
        parameters=chosen_settings(arguments, PatientOptions).parameters(
            read_assignments(arguments.assignments)
        ),
        extras=chosen_settings(arguments, Extras),
    )
    if len(arguments.inputs) > 1:
        from respicam_study.analysis.study import analyze_study

        return analyze_study(job, arguments.inputs)
    print(summary_text(analyze(job, show_progress=True), job.out))
    return 0
