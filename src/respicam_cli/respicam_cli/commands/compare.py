"""`respicam compare`: scores recordings against a spirometer or ventilator."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tqdm import tqdm

from respicam_cli.agreement_options import add_pair_options, measure_pair, refuse_to_replace
from respicam_core.errors import InputError
from respicam_study.agreement.output import FILES, comparison_text, write_comparison
from respicam_study.agreement.study import Result, Session, Study, read_sessions


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="*",
        type=Path,
        metavar="RECORDING REFERENCE",
        help="a pair for each subject: a recording or its folder of results, then a table",
    )
    parser.add_argument(
        "--study",
        type=Path,
        metavar="CSV",
        help="a list with the columns subject, recording and reference; see docs/validation.md",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the page")
    add_pair_options(parser)


def run(arguments: Namespace) -> int:
    """Gives 2 if any pair was bad, after the rest have been compared."""
    sessions, out = _sessions(arguments), arguments.out
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a folder.")
    inputs = [session.reference for session in sessions] + [arguments.study or out]
    for name in FILES:
        refuse_to_replace(out / name, inputs)
    study = Study()
    for session in tqdm(sessions, unit="recording", leave=False, disable=None):
        try:
            study.results.append(_result(session, arguments))
        except InputError as error:
            study.left_out.append((session, str(error)))
    for session, reason in study.left_out:
        print(f"respicam: {session.recording}: {reason}", file=sys.stderr)
    if study.results:
        print(comparison_text(write_comparison(study, out), out))
    return 2 if study.left_out else 0


def _sessions(arguments: Namespace) -> list[Session]:
    paths = arguments.inputs
    if len(paths) % 2 or not (paths or arguments.study):
        raise InputError("Give each recording with its reference, or a list of them with --study.")
    listed = read_sessions(arguments.study) if arguments.study else []
    return [*map(Session, paths[::2], paths[1::2]), *listed]


def _result(session: Session, arguments: Namespace) -> Result:
    options = Namespace(**vars(arguments) | session.options)
    pairing = measure_pair(session.recording, session.reference, options)
    if not len(pairing.ours):
        raise InputError("No breath pairs up with one of the reference. Check --offset.")
    subject = getattr(options, "subject", "") or pairing.camera.subject or str(session.recording)
    return Result(subject, session, pairing)
