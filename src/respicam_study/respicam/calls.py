"""The calls that do what `respicam analyze` does, by the same code."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from respicam.result import Result, read_frame, read_results
from respicam_core.errors import InputError
from respicam_core.files import draft_folder

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

Location = str | os.PathLike[str]
Option = Location | float | datetime | Sequence[str] | Mapping[str, str | float] | None
_WRITE_FILES = ("edf", "fhir", "clouds", "meshes", "magnify")


def analyze(
    source: Location | ArrayLike,
    *,
    out: Location | None = None,
    progress: bool = True,
    **options: Option,
) -> Result:
    """Analyse a recording, or a one-dimensional array with a `sample_rate`.

    Args:
        source: Any input of `respicam analyze`, or an array in which NaN is a gap.
        out: A folder for the result files and the report. Without it no file is left.
        progress: Whether work of over half a second shows a progress bar.
        **options: The command's flags with underscores, such as `age="5y"`, `weight=18` or
            `min_quality=0.5`. `set` takes a dictionary, such as `{"alarm.apnoea_s": 15}`.

    Raises:
        InputError: The input or an option is bad. The message says how to mend it.
    """
    from respicam_io.recording import open_array
    from respicam_study.analysis import job as jobs
    from respicam_study.analysis.options import job_for

    named = _by_setting(options)
    if out is None and (asked := [name for name in _WRITE_FILES if named.get(name)]):
        raise InputError(f"{asked[0]} writes a file. Give `out` a folder for it.")
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    with draft_folder() if out is None else nullcontext(out) as folder:
        job = job_for(path or Path("array"), Path(folder).expanduser().resolve(), named)
        recording = None if path else open_array(source, job.reading)  # type: ignore[arg-type]
        jobs.analyze(job, show_progress=progress, recording=recording, report=out is not None)
        return read_results(job.out)


def analyze_study(
    sheet: Location,
    *,
    out: Location,
    force: bool = False,
    workers: int = 1,
    progress: bool = True,
    **options: Option,
) -> pd.DataFrame:
    """Analyse each recording of a study sheet, and return the rows of study.csv.

    A recording that cannot be analysed has the reason in the column `error`. What has not changed
    since an earlier run is kept, unless `force`. With several `workers`, a script must make the
    call under `if __name__ == "__main__":`. The options are those of `analyze`.
    """
    from respicam_study.analysis import study

    outcome = study.analyze_study(
        [],
        Path(sheet),
        Path(out).expanduser(),
        _by_setting(options),
        force=force,
        workers=workers,
        show_progress=progress,
    )
    return read_frame(outcome.table)


def _by_setting(options: Mapping[str, Option]) -> dict[str, Any]:
    """Return the options under their settings' names, as the command line would give them."""
    from respicam_study.analysis.options import GROUPS, declared_options, no_such

    known = declared_options(GROUPS.values())
    named: dict[str, Any] = {}
    for key, value in options.items():
        if key != "set" and key not in known:
            raise no_such("option", key, known)
        if value is None:
            continue
        if key == "set":
            texts: Any = [value] if isinstance(value, str) else value
            named[key] = (
                [f"{n}={v}" for n, v in value.items()] if isinstance(value, Mapping) else texts
            )
        elif isinstance(value, list | tuple) and known[key][1].repeatable:
            named[known[key][0]] = ",".join(value)
        else:
            named[known[key][0]] = os.fspath(value) if isinstance(value, os.PathLike) else value
    return named
