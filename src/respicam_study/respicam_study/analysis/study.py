"""Several recordings at once, on all cores, and one table of them."""

from __future__ import annotations

import filecmp
import os
import re
import shutil
from collections.abc import Generator, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from respicam_core.errors import InputError
from respicam_core.files import remove_dead_drafts
from respicam_core.plotly import plotly_script
from respicam_core.records.asynchrony import INDRAWING
from respicam_core.text import printable
from respicam_core.workers import worker_pool
from respicam_io.outputs import Output, check_outputs
from respicam_study.analysis.fingerprint import current_summary
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import Job, Options, job_for
from respicam_study.analysis.output import job_output
from respicam_study.analysis.pair_options import split_options
from respicam_study.analysis.sheet import StudyRow, named_files, read_study_sheet
from respicam_study.analysis.study_periods import gathered, write_study_periods
from respicam_study.results.cells import write_table
from respicam_study.results.folder import FORMAT_VERSION
from respicam_study.results.recognising import first_line
from respicam_study.results.summary import FIGURES
from respicam_study.scoring import night
from respicam_study.scoring.episodes import EpisodeKind

TABLE, SCRIPT = "study.csv", "plotly.min.js"
COLUMNS = (
    *("subject", "input", "results", "start_utc", *FIGURES, "apnoeas", "error", "format_version"),
    *("tidal_volume_low_ml", "tidal_volume_high_ml", "volume_correction", "posture"),
    *("age", "weight_kg", "excluded_s", "excluded_breaths", *night.FIGURES, "warnings"),
    *(*INDRAWING, "apnoea_alarms"),
)
LONGEST_FOLDER_NAME = 50  # characters, of up to four bytes each

Row = dict[str, Any]


@dataclass(frozen=True)
class StudyOutcome:
    """The rows of study.csv, and how many of them an earlier run had left."""

    table: Path
    rows: list[Row]
    skipped: int

    @property
    def errors(self) -> list[str]:
        """A line for each recording that could not be analysed."""
        return [printable(f"{row['input']}: {row['error']}") for row in self.rows if "error" in row]

    def __str__(self) -> str:
        done = f"{len(self.rows) - len(self.errors)} of {len(self.rows)} recordings analysed"
        unchanged = f", {self.skipped} of them by an earlier run" if self.skipped else ""
        return printable(f"{done}{unchanged}. The table is {self.table}")


def analyze_study(
    inputs: Sequence[Path],
    sheet: Path | None,
    out: Path,
    options: Options,
    *,
    force: bool = False,
    workers: int = 0,
    show_progress: bool = False,
) -> StudyOutcome:
    """Give each recording a folder under `out` and a row of study.csv. A bad one stops no other.

    Results of the same input, options and version are kept, unless `force`. With no number of
    `workers`, all cores are used.
    """
    job_for(out, out, options)  # a bad option is refused once, and not in each row
    listed = [StudyRow(path, {}) for path in inputs] + (read_study_sheet(sheet) if sheet else [])
    read = [*named_files(listed, options), *filter(None, [sheet])]
    outputs = [table := Output(out, TABLE, [SCRIPT], recognise=_recognised_table)]
    rows: dict[int, Row] = {}
    jobs: dict[int, Job] = {}
    for index, (each, name) in enumerate(zip(listed, _folder_names(listed), strict=True)):
        try:
            job = replace(
                _job(each, options), out=out / name, default_subject=name, is_in_study=True
            )
            output = job_output(job)
        except InputError as error:
            rows[index] = _failed(each.recording, each.options.get("subject"), error)
            continue
        read += job.input_files
        remove_dead_drafts(job.out)
        if not force and (summary := current_summary(job)):
            rows[index] = _row(job, summary)
        else:
            jobs[index] = job
            outputs.append(output)
    check_outputs(outputs, read)  # all at once, as one row's results may be another's input
    out.mkdir(parents=True, exist_ok=True)
    skipped = sum("error" not in row for row in rows.values())
    with closing(_run(jobs, min(len(jobs), workers or len(os.sched_getaffinity(0))))) as done:
        rows |= dict(
            tqdm(done, total=len(jobs), unit="recording", leave=False, disable=not show_progress)
        )
    in_order = [rows[index] | {"format_version": FORMAT_VERSION} for index in range(len(listed))]
    analysed = [row for _, row in sorted(rows.items()) if "error" not in row]
    changes = gathered((row["subject"], out / row["results"]) for row in analysed)
    with table.draft(read) as draft:
        shutil.copyfile(plotly_script(), draft / SCRIPT)
        if changes:
            write_study_periods(draft, changes)
        write_table(draft / TABLE, COLUMNS, ([row.get(c) for c in COLUMNS] for row in in_order))
    return StudyOutcome(out / TABLE, in_order, skipped)


def _recognised_table(folder: Path) -> list[str]:
    """Return the table's name if the file has our columns, and none of the user's."""
    names = first_line(folder / TABLE).decode(errors="replace").strip().split(",")
    is_ours = tuple(names[:4]) == COLUMNS[:4] and set(names) <= set(COLUMNS)
    has_script = (folder / SCRIPT).is_file() and filecmp.cmp(folder / SCRIPT, plotly_script())
    return [TABLE] * is_ours + [SCRIPT] * has_script


def _job(row: StudyRow, shared: Options) -> Job:
    """Return a row's job. In a sheet that also serves `compare`, some columns are not ours."""
    if "reference" in row.options:
        return split_options(row.recording, row.over(shared))[0]
    return job_for(row.recording, Path(), row.over(shared))


def _folder_names(rows: Sequence[StudyRow]) -> list[str]:
    """Return a name of its own for each row: the subject's code, or else the recording's name."""
    names: list[str] = []
    taken = {TABLE, SCRIPT}
    for row in rows:
        path = row.recording
        wanted = row.options.get("subject") or (path.resolve().name if path.is_dir() else path.stem)
        plain = "".join(letter if letter.isprintable() else "_" for letter in wanted)
        name = stem = re.sub(r"^\.|[/\\]", "_", plain)[:LONGEST_FOLDER_NAME] or "_"
        number = 1
        while name.casefold() in taken:  # some file systems ignore case
            number += 1
            name = f"{stem}-{number}"
        taken.add(name.casefold())
        names.append(name)
    return names


def _run(jobs: dict[int, Job], workers: int) -> Generator[tuple[int, Row], None, None]:
    if workers <= 1:
        yield from ((index, _analysed(job)) for index, job in jobs.items())
        return
    try:
        with worker_pool(workers) as pool:
            futures = {pool.submit(_analysed, job): index for index, job in jobs.items()}
            for future in as_completed(futures):
                index, error = futures[future], future.exception()
                yield index, _failed(jobs[index].input, None, error) if error else future.result()
    finally:
        for job in jobs.values():  # a worker that is ended does not tidy up
            remove_dead_drafts(job.out)


def _analysed(job: Job) -> Row:
    try:
        return _row(job, analyze(job))
    except Exception as error:  # whatever one recording does, the others are still wanted
        return _failed(job.input, job.parameters.get("alarm", {}).get("subject"), error)


def _row(job: Job, summary: dict[str, Any]) -> Row:
    return summary | {
        "results": job.out.name,
        "apnoeas": summary["episodes"][EpisodeKind.CENTRAL_APNOEA],
        "apnoea_alarms": summary["events"].get("apnoea", 0),
        "warnings": " ".join(summary["warnings"]),
    }


def _failed(recording: Path, subject: str | None, error: BaseException) -> Row:
    reason = str(error) if isinstance(error, InputError | OSError) else repr(error)
    return {"subject": subject, "input": str(recording), "error": reason}
