"""From pairs of recording and reference to a comparison's folder."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from respicam_core.errors import InputError
from respicam_core.text import printable
from respicam_io.outputs import check_outputs
from respicam_study.agreement.output import comparison_output, write_comparison, write_failure
from respicam_study.agreement.sessions import compare_session
from respicam_study.agreement.study import Study
from respicam_study.analysis.options import Options
from respicam_study.analysis.sheet import StudyRow, named_files, read_study_sheet


def compare(
    paths: Sequence[Path], sheet: Path | None, out: Path, options: Options, *, figures: bool = True
) -> tuple[dict[str, Any] | None, list[str]]:
    """Compare each recording in `paths` with the reference after it, and the pairs of a sheet.

    Return what agreement.json holds, or None if no pair could be compared, and a line for each
    pair that could not.
    """
    if len(paths) % 2 or not (paths or sheet):
        raise InputError("Give each recording with its reference, or a list of them with --study.")
    rows = [
        StudyRow(a, {"reference": str(b)}) for a, b in zip(paths[::2], paths[1::2], strict=True)
    ]
    output = comparison_output(out, with_figures=figures)
    check_outputs([output], [*named_files(rows, options), *filter(None, [sheet])])
    try:
        rows += read_study_sheet(sheet) if sheet else []
    except InputError as error:
        write_failure([str(error)], out)
        raise
    check_outputs([output], named_files(rows, options))
    study = Study()
    for row in tqdm(rows, unit="recording", leave=False, disable=None):
        try:
            own = row.over(options)
            if not (reference := own.get("reference") or own.get("episodes")):
                raise InputError(f"{sheet} names no reference for it. Fill that column in.")
            study.results.append(compare_session(row.recording, Path(reference), own))
        except (InputError, OSError) as error:
            study.left_out.append((str(row.recording), str(error)))
    reasons = [printable(f"{recording}: {reason}") for recording, reason in study.left_out]
    if not study.results:
        write_failure(reasons, out)
        return None, reasons
    return write_comparison(study, out, with_figures=figures), reasons
