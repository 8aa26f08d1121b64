"""`respicam compare`: scores recordings against a spirometer, bands or a scored night."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from respicam_cli.agreement_options import add_pair_options
from respicam_cli.options import add_settings
from respicam_study.agreement.comparing import compare
from respicam_study.agreement.output import comparison_text
from respicam_study.analysis.options import Extras
from respicam_study.analysis.pair_options import EpisodeOptions


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "inputs",
        nargs="*",
        type=Path,
        metavar="RECORDING REFERENCE",
        help="a pair for each subject: a recording or its folder of results, then a table or EDF",
    )
    parser.add_argument(
        "--study",
        type=Path,
        metavar="CSV",
        help="a list with the columns subject, recording and reference; see docs/validation.md",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the page")
    parser.add_argument(
        "--no-figures", action="store_true", help="write no SVG and PDF files, which is quicker"
    )
    add_pair_options(parser)
    add_settings(
        parser, Extras, "dating the recording", Extras.declarations().keys() - {"start_time"}
    )
    add_settings(parser, EpisodeOptions, "episodes")


def run(arguments: Namespace) -> int:
    """Return 2 if any pair was bad, after the rest have been compared."""
    options, out = vars(arguments) | {"set": arguments.assignments}, arguments.out
    figures, reasons = compare(
        arguments.inputs, arguments.study, out, options, figures=not arguments.no_figures
    )
    for reason in reasons:
        print(f"respicam: {reason}", file=sys.stderr)
    if figures:
        print(comparison_text(figures, out))
    return 2 if reasons else 0
