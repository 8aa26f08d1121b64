"""The options of `compare` and `calibrate`, and which of the two inputs each is about."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

from respicam_core.settings import Settings, setting
from respicam_io.settings import ReadSettings
from respicam_study.analysis.options import Job, Options, job_for, settings_from

# The other settings of ReadSettings are the recording's.
REFERENCE_SETTINGS = frozenset(
    ("column", "thorax", "abdomen", "invert", "kind", "unit", "time_unit", "sample_rate", "sheet")
)


@dataclass(frozen=True)
class ClockOptions(Settings):
    """How the two instruments' clocks relate."""

    offset_s: float = setting(
        math.nan,
        "The recording's time at the reference's first row; by default found from the breathing",
        unit="s",
        low=-1e8,
        high=1e8,
    )


@dataclass(frozen=True)
class EpisodeOptions(Settings):
    """Where the episodes that a person scored are."""

    episodes: str = setting(
        "", "Scored episodes as EDF+ annotations or a table; by default the reference's own"
    )


PAIR_GROUPS = (ClockOptions, EpisodeOptions)


def split_options(recording: Path, options: Options) -> tuple[Job, ReadSettings]:
    """Return the job that analyses the recording, and how to read the reference."""
    theirs = {name: options[name] for name in options.keys() & REFERENCE_SETTINGS}
    ours = {name: value for name, value in options.items() if name not in theirs}
    is_pictures = recording.suffix == ".npy" or (
        recording.is_dir() and any(recording.glob("*.png"))
    )
    if is_pictures and "sample_rate" in theirs:
        ours["sample_rate"] = theirs.pop("sample_rate", "sheet")
    return job_for(recording, Path(), ours), settings_from(theirs, ReadSettings)
