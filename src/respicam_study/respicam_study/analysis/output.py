"""The files that a job will write, known before it runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from respicam_core.errors import InputError
from respicam_core.graph.user_stages import stage_types
from respicam_core.records import Record
from respicam_core.stage import Stage
from respicam_io.outputs import Output
from respicam_study.analysis.options import Job
from respicam_study.results.folder import SUMMARY
from respicam_study.results.recognising import indexed_files
from respicam_study.scoring.periods import PERIODS

TABLES = tuple(
    f"{name}.csv"
    for name in (
        *("breaths", "waveform", "asynchrony", "events", "episodes", "hours", "left_out"),
        *("verdicts", "regions"),
    )
)
EXPORTS = {
    "edf": "recording.edf",
    "fhir": "observations.fhir.json",
    "clouds": "clouds/",
    "meshes": "meshes/",
    "scene": "scene/",
    "magnify": "magnified.mp4",
}


def job_output(job: Job) -> Output:
    """Return where a job's results go, and their names."""
    exports = [name for flag, name in EXPORTS.items() if getattr(job.extras, flag)]
    own = [name for name, _ in own_tables(stage_types(job.stages).values())]
    names = [*TABLES, "report.html", *exports, *own, *[PERIODS] * bool(job.extras.periods)]
    return Output(job.out, SUMMARY, names, partial(indexed_files, index=SUMMARY))


def own_tables(
    stages: Iterable[Stage[Any] | type[Stage[Any]]],
) -> Iterator[tuple[str, type[Record]]]:
    """Yield a table's name for each class of record that the user's stages define."""
    for stage in stages:
        kinds = [kind for kind in stage.outputs if not kind.__module__.startswith("respicam_core")]
        for kind in kinds:
            name = f"{stage.name}_{kind.__name__.lower()}" if len(kinds) > 1 else stage.name
            if f"{name}.csv" in TABLES:
                raise InputError(f"The stage {name} would overwrite {name}.csv. Rename it.")
            yield f"{name}.csv", kind
