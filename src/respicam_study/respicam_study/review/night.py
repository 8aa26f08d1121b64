"""A folder of results under review: what it holds, and the corrections that are made to it."""

from __future__ import annotations

import filecmp
import math
import shutil
import threading
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError
from respicam_core.files import draft_folder
from respicam_study.analysis.again import applied_corrections, corrected, job_in
from respicam_study.analysis.job import analyze
from respicam_study.results.cells import read_rows
from respicam_study.results.corrections import Correction, read_corrections, write_corrections
from respicam_study.results.folder import json_ready, reading_results
from respicam_study.results.summary import clock_start
from respicam_study.results.wording import HEADLINES, KINDS
from respicam_study.review.tables import rows_between

CORRECTIONS = "corrections.csv"
Json = dict[str, Any]


class Night:
    """Results under review. A correction is saved at once, and counts after the next run."""

    def __init__(self, folder: Path, recording: Path | None = None) -> None:
        self.folder, self._recording, self._file = folder, recording, folder / CORRECTIONS
        self._runs, self._is_running, self._problem = 0, False, ""
        self._read()
        self._corrections = read_corrections(self._file) if self._file.exists() else self._applied

    def since(self, _cursor: object) -> tuple[object, Json]:
        """Return all that the page shows of the whole night."""
        rows = [each._asdict() | {"end_s": _or_none(each.end_s)} for each in self._corrections]
        return None, self._overview | {
            "corrections": rows,
            "is_applied": self._corrections == self._applied,
            "is_running": self._is_running,
            "runs": self._runs,
            "problem": self._problem,
        }

    def stretch(self, from_s: float, until_s: float) -> dict[str, list[dict[str, str]]]:
        """Return the rows of each table over a stretch, with the one before it."""
        names = ("waveform", "breaths", "verdicts", "regions")
        return {n: list(rows_between(self.folder / f"{n}.csv", from_s, until_s)) for n in names}

    def outline_px(self, time_s: float) -> list[float]:
        """Return the region at a moment: x, y, x, y..."""
        rows = list(rows_between(self.folder / "regions.csv", time_s, time_s))
        return [float(each) for row in rows[-1:] for each in row["outline_px"].split()]

    def add(self, correction: Correction) -> None:
        """Take one more correction."""
        self._save([*self._corrections, correction])

    def undo(self, correction: Correction) -> None:
        """Take a correction back."""
        self._save([each for each in self._corrections if each != correction])

    def run_again(self) -> None:
        """Save the corrections, and begin to analyse the recording with them."""
        self._save(self._corrections)
        job = corrected(self.job, self._summary, self._file)
        self._is_running, self._problem = True, ""

        def run() -> None:
            try:
                analyze(job)
                self._read()
            except (InputError, OSError) as error:
                self._problem = str(error)
            finally:
                self._runs, self._is_running = self._runs + 1, False

        threading.Thread(target=run, daemon=True).start()

    def _save(self, corrections: list[Correction]) -> None:
        if self._is_running:
            raise InputError("The analysis is running. Wait until it is done.")
        try:
            self._keep_users_file()
            write_corrections(self._file, corrections)
        except OSError as error:
            raise InputError(f"Cannot save {self._file}: {error.strerror}.") from None
        self._corrections = corrections

    def _keep_users_file(self) -> None:
        """A file that was typed or edited may hold more than the rows that were read from it."""
        if self._file.exists():
            with draft_folder() as folder:
                write_corrections(folder / CORRECTIONS, self._corrections)
                if not filecmp.cmp(folder / CORRECTIONS, self._file, shallow=False):
                    names = (self._file.with_stem(f"corrections-before-{n}") for n in count(1))
                    shutil.copy(self._file, next(name for name in names if not name.exists()))

    def _read(self) -> None:
        with reading_results(self.folder) as summary:
            job, start = job_in(self.folder, summary), clock_start(summary)
            self.job = replace(job, input=self._recording or job.input)
            self._summary, self._applied = summary, applied_corrections(summary)
            first = next(read_rows(self.folder / "waveform.csv"), {"time_s": "0"})
            ends = list(rows_between(self.folder / "waveform.csv", 1e15, math.inf)) or [first]
            self._overview = {
                "name": summary["subject"] or Path(summary["input"]).name,
                "span_s": [float(first["time_s"]), float(ends[-1]["time_s"])],
                "start": start and start.isoformat(),
                "has_region": summary.get("content") in ("depth", "torso"),
                "figures": [[h.title, h.show(summary[n]), h.unit] for n, h in HEADLINES.items()],
                "warnings": summary["warnings"],
                "kinds": KINDS,
                "episodes": json_ready(self._episodes()),
                "file": str(self._file),
            }

    def _episodes(self) -> list[Json]:
        """Return the scored episodes, and the monitor's alarms, pauses and marks."""
        scored = self.folder / "episodes.csv"
        rows = (
            [row | {"priority": "scored"} for row in read_rows(scored)] if scored.exists() else []
        )
        events = read_rows(self.folder / "events.csv")
        rows += (e for e in events if e["priority"] != "info" or e["kind"] in ("pause", "mark"))
        return [
            {name: row.get(name, "") for name in ("kind", "priority", "message", "excluded")}
            | {name: row.get(name) or None for name in ("start_s", "raised_s", "end_s")}
            for row in rows
        ]


def _or_none(end_s: float) -> float | None:
    return end_s if math.isfinite(end_s) else None
