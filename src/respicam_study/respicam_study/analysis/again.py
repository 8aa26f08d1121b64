"""The job that made a folder of results, as its summary tells it."""

from __future__ import annotations

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError
from respicam_io.settings import ReadSettings
from respicam_study.analysis.graph import MODELS
from respicam_study.analysis.options import Extras, Job
from respicam_study.results.corrections import Correction
from respicam_study.results.exclusions import ExclusionOptions

_FILES = ("camera_info", "exclude", "corrections", "periods", "calibration", *MODELS)


def given_options(job: Job) -> dict[str, Any]:
    """Return what a summary needs besides its settings, for `job_in` to make the job again."""
    return {
        "working_folder": os.path.relpath(Path.cwd(), job.out.resolve()),
        "parameters": job.parameters,
        "extras": asdict(job.extras),
        "stages": job.stages,
        "default_subject": job.default_subject,
    }


def job_in(folder: Path, summary: dict[str, Any]) -> Job:
    """Return the job behind a summary. An earlier release's gives only its input and reading."""
    given, settings = summary.get("given", {}), summary["settings"]
    then = folder.resolve() / given.get("working_folder", Path.cwd())

    def found(name: str) -> Path:
        path = Path(os.path.normpath(then / Path(name).expanduser()))
        return path if path.exists() else Path(name)

    def known(values: dict[str, Any]) -> dict[str, Any]:
        return {
            name: str(found(value)) if name in _FILES and value not in ("", "off") else value
            for name, value in values.items()
            if value is not None
        }

    return Job(
        input=found(summary["input"]),
        out=folder,
        reading=ReadSettings().changed(known(settings["reading"])),
        parameters={node: known(each) for node, each in given.get("parameters", {}).items()},
        extras=Extras().changed(known(given.get("extras", {}))),
        excluding=ExclusionOptions().changed(known(settings.get("excluding", {}))),
        stages=given.get("stages", ""),
        default_subject=given.get("default_subject", ""),
    )


def corrected(job: Job, summary: dict[str, Any], corrections: Path | str) -> Job:
    """Return a summary's job with these corrections, or refuse one that cannot be run again."""
    detector = job.parameters.get("roi_detector", {}).get("detector", "")
    if "given" not in summary:
        cause = "come from an earlier release"
    elif job.stages or detector.endswith(".pt"):  # the folder may come from anyone
        cause = "were made with code of the user's own, which a folder may not start"
    elif not job.input.exists():
        cause = f"were made from {job.input}, which is not there now"
    else:
        return replace(job, excluding=replace(job.excluding, corrections=str(corrections)))
    raise InputError(
        f"The results in {job.out} {cause}. Run `respicam analyze` on the recording with "
        f"--corrections {corrections}."
    )


def applied_corrections(summary: dict[str, Any]) -> list[Correction]:
    """Return the corrections that a summary's figures hold."""
    return [Correction.of(**row) for row in summary.get("corrections", [])]
