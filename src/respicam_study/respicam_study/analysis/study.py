"""Several recordings at once, on all cores, and one table of them."""

from __future__ import annotations

import csv
import os
import sys
from collections.abc import Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from tqdm import tqdm

from respicam_bringup.parameters import merged
from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_study.analysis.job import Job, analyze
from respicam_study.results.cells import cell, open_table
from respicam_study.results.summary import FIGURES, FORMAT_VERSION

COLUMNS = ("subject", "input", "results", "start_utc", *FIGURES, "apnoeas", "error")


def analyze_study(template: Job, inputs: Sequence[Path]) -> int:
    """Each input gets a folder under the template's. Gives 2 if any was bad, after the rest."""
    jobs = _jobs(template, inputs)
    template.out.mkdir(parents=True, exist_ok=True)
    workers = min(len(jobs), len(os.sched_getaffinity(0)))
    pool = ProcessPoolExecutor(workers, mp_context=get_context("spawn"))
    try:
        futures = [pool.submit(analyze, job) for job in jobs]
        for _ in tqdm(as_completed(futures), total=len(jobs), unit="recording", leave=False):
            pass
    finally:
        pool.shutdown(cancel_futures=True)
    rows = [_row(job, future) for job, future in zip(jobs, futures, strict=True)]
    table = template.out / "study.csv"
    with written_whole(table) as draft, open_table(draft) as file:
        writer = csv.writer(file)
        writer.writerow([*COLUMNS, "format_version"])
        writer.writerows([*(cell(row.get(c)) for c in COLUMNS), FORMAT_VERSION] for row in rows)
    failed = [row for row in rows if "error" in row]
    for row in failed:
        print(f"respicam: {row['input']}: {row['error']}", file=sys.stderr)
    print(f"{len(rows) - len(failed)} of {len(rows)} recordings analysed. The table is {table}")
    return 2 if failed else 0


def _jobs(template: Job, inputs: Sequence[Path]) -> list[Job]:
    jobs: dict[str, Job] = {}
    for path in inputs:
        name = stem = path.resolve().name if path.is_dir() else path.stem
        number = 1
        while name in jobs or name == "study.csv":
            number += 1
            name = f"{stem}-{number}"
        parameters = merged({"alarm": {"subject": name}}, template.parameters)
        jobs[name] = replace(template, input=path, out=template.out / name, parameters=parameters)
    return list(jobs.values())


def _row(job: Job, future: Future[dict[str, Any]]) -> dict[str, Any]:
    if error := future.exception():
        expected = isinstance(error, InputError | OSError)
        return {"input": str(job.input), "error": str(error) if expected else repr(error)}
    summary = future.result()
    return summary | {"results": job.out.name, "apnoeas": summary["events"].get("apnoea", 0)}
