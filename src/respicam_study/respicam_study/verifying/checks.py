"""Judges a rig's figures, says what to change, and writes the page that is filed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from respicam_core import __version__, physiology
from respicam_core.age import age_in_days
from respicam_core.settings import Settings, setting
from respicam_io.outputs import Output
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings
from respicam_io.tables.recording import naming
from respicam_study.report.page import write_page
from respicam_study.results.folder import write_index
from respicam_study.verifying.rig import Rig, measure_rig

FORMAT_VERSION = 1
INDEX, PAGE = "verification.json", "verification.html"
# These limits are ours.
FRAMES_PER_BREATH = 8  # at the age's fastest normal rate
LEAST_VALID = 0.8
MOST_DRIFT_MM_MIN = 1.0
SMALLEST_SHARE = 1 / 3  # of a light patient's usual breath, so that a shallow one still shows
GAIN_WITHIN = 0.1


@dataclass(frozen=True)
class Verification(Settings):
    """What a rig is checked for."""

    age: str = setting("3d", "The youngest patient that the rig is for, like 10d, 9m or 5y")
    stroke_ml: float = setting(
        math.nan,
        "The known stroke of a plate or a test lung in view",
        unit="mL",
        low=0.1,
        high=5000,
    )


class Check(NamedTuple):
    """One line of the verdict."""

    name: str
    found: str
    needed: str
    passed: bool
    cure: str


def verify(source: Path, out: Path, reading: ReadSettings, wanted: Verification) -> dict[str, Any]:
    """Write verification.json and its page, and return what the first holds."""
    age_days = age_in_days(wanted.age or Verification().age)
    with Output(out, INDEX, [PAGE]).draft([source]) as folder:
        recording = open_recording(source, reading)
        with naming(str(source)):
            rig = measure_rig(recording.records(), age_days, wanted.stroke_ml > 0)
        checks = [*_checks(rig, age_days, wanted.stroke_ml)]
        figures = {
            "format_version": FORMAT_VERSION,
            "software_version": __version__,
            "input": str(source),
            "recorded_utc": recording.start_utc and recording.start_utc.isoformat("T", "seconds"),
            "verified_utc": datetime.now(UTC).isoformat("T", "seconds"),
            "age": wanted.age,
            "passed": all(each.passed for each in checks),
            **asdict(rig),
            "stated_stroke_ml": wanted.stroke_ml,
            "gain": rig.stroke_ml / wanted.stroke_ml,
            "checks": [each._asdict() for each in checks],
        }
        write_page(folder / PAGE, PAGE, figures=figures)
        return write_index(folder, figures, INDEX)


def _checks(rig: Rig, age_days: float, stated_ml: float) -> Iterator[Check]:
    least_hz = FRAMES_PER_BREATH * physiology.normal_rates_bpm(age_days)[1] / 60
    yield Check(
        "Frame rate",
        f"{rig.frame_rate_hz:.1f} a second",
        f"at least {least_hz:.1f}",
        rig.frame_rate_hz >= least_hz,
        "Raise the camera's rate. If frames are lost, run `respicam doctor`.",
    )
    yield Check(
        "Depth in the middle",
        f"{rig.valid_share:.0%}",
        f"at least {LEAST_VALID:.0%}",
        rig.valid_share >= LEAST_VALID,
        "Move within the camera's range, and keep out sunlight and shiny or black surfaces.",
    )
    yield Check(
        "Drift",
        f"{rig.drift_mm_min:z.2f} mm a minute",
        f"within {MOST_DRIFT_MM_MIN:g}",
        abs(rig.drift_mm_min) <= MOST_DRIFT_MM_MIN,
        "Let the camera warm up, tighten its stand, and record again.",
    )
    usual_ml = physiology.TIDAL_VOLUME_ML_KG * physiology.light_weight_kg(age_days)
    yield Check(
        "Smallest breath seen",
        f"{rig.smallest_breath_ml:.3g} mL",
        f"at most {SMALLEST_SHARE * usual_ml:.3g}",
        rig.smallest_breath_ml <= SMALLEST_SHARE * usual_ml,
        f"Bring the camera closer than {rig.distance_mm / 10:.0f} cm, steady its stand, and keep "
        "the scene still.",
    )
    if stated_ml > 0:
        gain = rig.stroke_ml / stated_ml
        yield Check(
            "Gain",
            f"{gain:.3f}: {rig.stroke_ml:.3g} mL for {stated_ml:g}"
            if gain > 0
            else "no stroke seen",
            f"{1 - GAIN_WITHIN:g} to {1 + GAIN_WITHIN:g}",
            abs(gain - 1) <= GAIN_WITHIN,
            "Check the stated stroke, that all that moves is in view and faces the camera, and the "
            "camera's depth unit and calibration.",
        )
