"""One instrument's breaths and waveform, from a recording, a table or a folder of results."""

from __future__ import annotations

import json
import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from respicam_bringup.parameters import Parameters
from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.errors import InputError
from respicam_core.records import Breath, Notice, Record, TorsoFrame, WaveformSample
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings
from respicam_study.agreement.alignment import Trace
from respicam_study.analysis.graph import offline_pipeline
from respicam_study.results.cells import read_columns
from respicam_study.results.folder import SUMMARY
from respicam_study.results.summary import FORMAT_VERSION
from respicam_volume.calibration.model import Viewpoint

# The alarm stage is there because it tells the others who the patient is.
STAGES = ("roi_detector", "volume_estimator", "parameter_calculator", "alarm")
TIMES = ("start_s", "peak_s", "end_s")
VALUES = (
    *("rate_bpm", "tidal_volume_ml", "expired_volume_ml"),
    *("ti_s", "te_s", "ie_ratio", "pif_ml_s", "pef_ml_s"),
)
WAVES = ("segment", "volume_ml", "relative_total", "thorax_ml", "abdomen_ml")


@dataclass(eq=False)
class Measured:
    """Columns as in breaths.csv and waveform.csv. Times count from the input's beginning."""

    breaths: dict[str, Array]
    waveform: dict[str, Array]
    scale: str = ""
    method: str = ""
    subject: str = ""
    warnings: list[str] = field(default_factory=list)
    viewpoints: list[tuple[float, Viewpoint]] = field(default_factory=list)  # each from its time on

    def __post_init__(self) -> None:
        self.breaths["minute_ventilation_l_min"] = (
            self.breaths["rate_bpm"] * self.breaths["tidal_volume_ml"] / 1000
        )

    @property
    def has_volumes(self) -> bool:
        return bool(np.isfinite(self.breaths["tidal_volume_ml"]).any())

    @property
    def period_s(self) -> float:
        return float(np.median(self.breaths["end_s"] - self.breaths["start_s"]))

    def trace(self, column: str = "") -> Trace:
        """By default the total, in whichever unit. Nothing interpolates across a break."""
        times_s = self.waveform["time_s"]
        values = self.waveform[column or ("volume_ml" if self.has_volumes else "relative_total")]
        broken = (np.diff(times_s) > LONGEST_STEP_S) | (np.diff(self.waveform["segment"]) != 0)
        after = np.flatnonzero(broken) + 1
        between_s = (times_s[after - 1] + times_s[after]) / 2
        return Trace(np.insert(times_s, after, between_s), np.insert(values, after, np.nan))


def measure(path: Path, reading: ReadSettings, parameters: Parameters) -> Measured:
    """Refuses an input without breaths."""
    if (path / SUMMARY).is_file():
        measured = _read_results(path)
    else:
        recording = open_recording(path, reading)
        pipeline = offline_pipeline(parameters, recording.content, only=STAGES)
        measured = collect(pipeline.run(recording.records()), recording.origin_s)
        measured.subject = str(parameters.get("alarm", {}).get("subject", ""))
    if not len(measured.breaths["peak_s"]):
        raise InputError(f"No breaths were found in {path}. See why with `respicam analyze`.")
    return measured


def collect(records: Iterable[Record], origin_s: float) -> Measured:
    breaths, samples = array("d"), array("d")
    last: Breath | None = None
    warnings: dict[str, None] = {}
    viewpoints: dict[int, tuple[float, Viewpoint]] = {}
    for record in records:
        if isinstance(record, WaveformSample):
            samples.extend([record.stamp_s - origin_s, *(getattr(record, name) for name in WAVES)])
        elif isinstance(record, Breath):
            breaths.extend(getattr(record, name) - origin_s for name in TIMES)
            breaths.extend(getattr(record, name) for name in VALUES)
            last = record
        elif isinstance(record, Notice):
            warnings[record.message] = None
        elif type(record) is TorsoFrame and record.segment not in viewpoints:
            viewpoint = Viewpoint.of(record)
            if viewpoint:
                viewpoints[record.segment] = record.stamp_s - origin_s, viewpoint
    return Measured(
        breaths=_columns(breaths, (*TIMES, *VALUES)),
        waveform=_rising(_columns(samples, ("time_s", *WAVES))),
        scale=last.scale if last else "",
        method=last.source if last else "",
        warnings=list(warnings),
        viewpoints=list(viewpoints.values()),
    )


def _read_results(folder: Path) -> Measured:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if summary["format_version"] <= FORMAT_VERSION:
            return Measured(
                breaths=read_columns(folder / "breaths.csv", *TIMES, *VALUES),
                waveform=_rising(read_columns(folder / "waveform.csv", "time_s", *WAVES)),
                scale=str(summary["scale"] or ""),
                subject=str(summary["subject"] or ""),
                warnings=list(map(str, summary["warnings"])),
            )
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"The results in {folder} are damaged ({error!r}). Run `respicam analyze` again."
        ) from None
    raise InputError(f"The results in {folder} come from a newer respicam. Update this one.")


def _columns(numbers: array[float], names: tuple[str, ...]) -> dict[str, Array]:
    return dict(zip(names, np.reshape(numbers, (-1, len(names))).T, strict=True))


def _rising(waveform: dict[str, Array]) -> dict[str, Array]:
    times_s = waveform["time_s"]
    later = times_s > np.fmax.accumulate(np.append(-math.inf, times_s))[:-1]
    return {name: values[later] for name, values in waveform.items()}
