"""Tells whether a folder already holds what a job would write."""

from __future__ import annotations

import hashlib
import inspect
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from respicam_core import __version__
from respicam_core.graph.user_stages import stage_types
from respicam_study.analysis.graph import MODELS
from respicam_study.analysis.options import Job
from respicam_study.results.folder import SUMMARY

LARGEST_HASHED_BYTES = 1 << 20  # a larger file is known by its size and time of change


def fingerprint(job: Job) -> str:
    """Return a digest of the version, the options and the files that a job reads."""
    sources = [Path(inspect.getfile(kind)) for kind in stage_types(job.stages).values()]
    models = [Path(job.parameters.get("roi_detector", {}).get(name, "")) for name in MODELS]
    files = [*job.input_files, *sources, *filter(Path.is_file, models)]
    options = {name: value for name, value in asdict(job).items() if name != "out"}
    facts = [
        __version__,
        options,
        [_identity(each) for path in files for each in _parts(path, job.out)],
    ]
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()


def current_summary(job: Job) -> dict[str, Any] | None:
    """Return the summary of an earlier run of the same job, if all its files are still there."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        summary = json.loads((job.out / SUMMARY).read_text(encoding="utf-8"))
        whole = all((job.out / name).exists() for name in summary["files"])
        if whole and summary["fingerprint"] == fingerprint(job):
            return summary
    return None


def _parts(path: Path, out: Path) -> Iterator[Path]:
    """Yield the files that make up an input: a bag or a WFDB record has several."""
    path = path.parent if path.name == "metadata.yaml" else path
    if path.is_dir():
        inside = sorted([*path.glob("*"), *path.glob("*/*.mcap"), *path.glob("*/*.db3")])
        yield from (each for each in inside if each.is_file() and each.parent != out)
    elif path.is_file():
        yield path
        if path.suffix.lower() == ".hea" and path.stat().st_size < LARGEST_HASHED_BYTES:
            named = set(path.read_text(errors="replace").split())
            yield from sorted(
                each for each in path.parent.iterdir() if each.name in named and each.is_file()
            )


def _identity(path: Path) -> tuple[str, object]:
    with suppress(OSError):  # reading the input says what is wrong
        status = path.stat()
        if status.st_size > LARGEST_HASHED_BYTES or path.suffix.lower() == ".png":
            return path.name, (status.st_size, status.st_mtime_ns)
        return path.name, hashlib.sha256(path.read_bytes()).hexdigest()
    return path.name, None
