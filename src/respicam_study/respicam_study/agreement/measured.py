"""One instrument's breaths and waveform, from a recording, a table or a folder of results."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.errors import InputError
from respicam_core.graph.parameters import Parameters
from respicam_core.records import (
    Asynchrony,
    Breath,
    Notice,
    Posture,
    Record,
    TorsoFrame,
    VolumeAccuracy,
    WaveformSample,
)
from respicam_core.records.blocks import WaveformBlock
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings
from respicam_study.agreement.alignment import GappedTrace
from respicam_study.analysis.graph import BANDS_BLOCK_S, offline_pipeline
from respicam_study.results.cells import read_columns, read_rows
from respicam_study.results.exclusions import LEFT_OUT, ExclusionOptions, read_exclusions
from respicam_study.results.folder import SUMMARY, reading_results
from respicam_study.results.observed import Columns, rows_where, watched_time
from respicam_study.results.tables import VerdictTable
from respicam_study.scoring.episodes import Episode
from respicam_study.scoring.night import EPISODES
from respicam_study.spans import Spans
from respicam_volume.calibration.model import CameraPlace

# The alarm stage is there because it tells the others who the patient is.
STAGES = ("roi_detector", "volume_estimator", "parameter_calculator", "alarm")
TIMES = ("start_s", "peak_s", "end_s")
VALUES = (
    *("rate_bpm", "tidal_volume_ml", "expired_volume_ml"),
    *("ti_s", "te_s", "ie_ratio", "pif_ml_s", "pef_ml_s", "quality"),
)
WAVES = ("segment", "volume_ml", "relative_total", "thorax_ml", "abdomen_ml")
ANGLES = ("phase_angle_deg", "phase_magnitude_deg")
ANGLE_WITHIN_S = 1.5  # of a breath's end; there is an angle about once a second
STARTS = ("start_utc", "start_local")
TOUCH_S = 0.05  # breaths that follow each other may overlap by this much


@dataclass(eq=False)
class Measured:
    """One instrument's breaths and waveform. Times count from the input's beginning."""

    breaths: Columns
    waveform: Columns
    scale: str = ""
    method: str = ""
    subject: str = ""
    posture: Posture = Posture.UNKNOWN
    start_local: datetime | None = None
    starts: tuple[datetime, ...] = ()  # on each clock that is known: in UTC, and with no zone
    is_log: bool = False  # its waveform is only drawn from its rows
    warnings: list[str] = field(default_factory=list)
    viewpoints: list[tuple[float, CameraPlace]] = field(
        default_factory=list
    )  # each from its time on
    left_out: Spans = field(default_factory=Spans)
    watched: Spans = field(default_factory=lambda: ~Spans())  # the monitor could judge it
    episodes: list[Episode] | None = None  # None if it was not scored
    summary: dict[str, Any] = field(default_factory=dict)  # if it comes from a folder of results

    def __post_init__(self) -> None:
        self.breaths["minute_ventilation_l_min"] = (
            self.breaths["rate_bpm"] * self.breaths["tidal_volume_ml"] / 1000
        )

    @property
    def has_volumes(self) -> bool:
        """Whether its breaths have millilitres."""
        return bool(np.isfinite(self.breaths["tidal_volume_ml"]).any())

    @property
    def period_s(self) -> float:
        """The median length of a breath."""
        return float(np.median(self.breaths["end_s"] - self.breaths["start_s"]))

    @property
    def breaths_left_out(self) -> Array:
        """Whether each breath is left out."""
        starts_s, ends_s = self.breaths["start_s"] + TOUCH_S, self.breaths["end_s"] - TOUCH_S
        return self.left_out.overlaps(starts_s, ends_s)

    @property
    def span(self) -> Spans:
        """The time from the waveform's first row to its last."""
        return Spans(self.waveform["time_s"][:1], self.waveform["time_s"][-1:])

    @property
    def measured(self) -> Spans:
        """The time that has a waveform and is not left out."""
        trace = self.trace()
        known = np.isfinite(trace.values[:-1] + trace.values[1:])
        return Spans(trace.times_s[:-1][known], trace.times_s[1:][known]) & self.watched

    def trace(self, column: str = "") -> GappedTrace:
        """Return a column, by default the total. It is NaN at each break and where left out."""
        times_s = self.waveform["time_s"]
        in_ml = np.isfinite(self.waveform["volume_ml"]).any()
        values = self.waveform[column or ("volume_ml" if in_ml else "relative_total")]
        values = np.where(self.left_out.overlaps(times_s, times_s), np.nan, values)
        broken = (np.diff(times_s) > LONGEST_STEP_S) | (np.diff(self.waveform["segment"]) != 0)
        after = np.flatnonzero(broken) + 1
        between_s = (times_s[after - 1] + times_s[after]) / 2
        return GappedTrace(np.insert(times_s, after, between_s), np.insert(values, after, np.nan))

    def part(self, start_s: float, end_s: float) -> Measured:
        """Return what lies between two times. A NaN end is the recording's own."""
        times_s, breaths = self.waveform["time_s"], self.breaths
        return replace(
            self,
            waveform=rows_where(self.waveform, (times_s >= start_s) & ~(times_s > end_s)),
            breaths=rows_where(
                breaths, (breaths["start_s"] >= start_s) & ~(breaths["end_s"] > end_s)
            ),
        )

    def leaving_out(self, options: ExclusionOptions) -> Measured:
        """Return the same with the marked stretches, and the breaths of low quality, left out."""
        marked = read_exclusions(Path(options.exclude)) if options.exclude else []
        poor = rows_where(self.breaths, self.breaths["quality"] < options.min_quality)
        more = Spans.of(marked) | Spans(poor["start_s"], poor["end_s"])
        return replace(self, left_out=self.left_out | more)


def measure(path: Path, reading: ReadSettings, parameters: Parameters) -> Measured:
    """Return an input's breaths and waveform, or refuse one without breaths."""
    if is_results(path):
        return with_breaths(read_measured(path), path)
    recording, bands = open_recording(path, reading), bool(reading.thorax)
    stages = (*STAGES, "taa_segmenter") if bands else STAGES
    pipeline = offline_pipeline(parameters, recording.content, bands=bands, only=stages)
    records = recording.in_blocks(BANDS_BLOCK_S if bands else math.inf)
    measured = collect(pipeline.run(records), recording.origin_s)
    measured.subject = str(parameters.get("alarm", {}).get("subject", ""))
    measured.start_local = recording.start_local
    measured.starts = tuple(filter(None, (recording.start_utc, recording.start_local)))
    return with_breaths(measured, path)


def with_breaths(measured: Measured, path: Path) -> Measured:
    """Return the same, or refuse it if it has no breath that counts."""
    if measured.breaths_left_out.all():
        raise InputError(
            f"No breaths were found in {path}, or none in the part that is to count. "
            "See why with `respicam analyze`."
        )
    return measured


def is_results(path: Path) -> bool:
    """Return whether a path is a folder that `analyze` wrote."""
    return (path / SUMMARY).is_file()


def collect(records: Iterable[Record], origin_s: float) -> Measured:
    """Return the breaths and the waveform among the records that stages give."""
    breaths, samples, windows = array("d"), array("d"), array("d")
    last: Breath | None = None
    warnings: dict[str, None] = {}
    viewpoints: dict[int, tuple[float, CameraPlace]] = {}
    postures: Counter[Posture] = Counter()
    for record in records:
        if isinstance(record, WaveformSample | WaveformBlock):
            block = WaveformBlock.of(record) if isinstance(record, WaveformSample) else record
            samples.frombytes(_waves(block, origin_s).tobytes())
        elif isinstance(record, Breath):
            breaths.extend(getattr(record, name) - origin_s for name in TIMES)
            breaths.extend(getattr(record, name) for name in VALUES)
            last = record
        elif isinstance(record, Asynchrony):
            windows.extend([record.stamp_s - origin_s, *(getattr(record, name) for name in ANGLES)])
        elif isinstance(record, VolumeAccuracy):
            postures[record.posture] += 1
        elif isinstance(record, Notice):
            warnings[record.message] = None
        elif type(record) is TorsoFrame and record.segment not in viewpoints:
            viewpoint = CameraPlace.of(record)
            if viewpoint:
                viewpoints[record.segment] = record.stamp_s - origin_s, viewpoint
    return Measured(
        breaths=_with_angles(
            _columns(breaths, (*TIMES, *VALUES)), _columns(windows, ("time_s", *ANGLES))
        ),
        waveform=_rising(_columns(samples, ("time_s", *WAVES))),
        scale=last.scale if last else "",
        method=last.source if last else "",
        posture=max(postures, key=postures.__getitem__, default=Posture.UNKNOWN),
        warnings=list(warnings),
        viewpoints=list(viewpoints.values()),
    )


def _waves(block: WaveformBlock, origin_s: float) -> Array:
    """Return a row of the time and the WAVES for each sample."""
    columns = dict(zip(block.columns, block.rows.T, strict=False))
    waves = (columns.get(name, getattr(block.like, name)) for name in WAVES)
    return np.column_stack(np.broadcast_arrays(columns["stamp_s"] - origin_s, *waves))


def read_measured(folder: Path) -> Measured:
    """Return what a folder of results holds. One of an earlier release has no episodes."""
    with reading_results(folder) as summary:
        breaths = read_columns(folder / "breaths.csv", *TIMES, *VALUES)
        windows = read_columns(folder / "asynchrony.csv", "time_s", *ANGLES)
        measured = Measured(
            breaths=_with_angles(breaths, windows),
            waveform=_rising(read_columns(folder / "waveform.csv", "time_s", *WAVES)),
            scale=str(summary["scale"] or ""),
            subject=str(summary["subject"] or ""),
            warnings=list(map(str, summary["warnings"])),
            summary=summary,
            starts=tuple(datetime.fromisoformat(summary[n]) for n in STARTS if summary.get(n)),
        )
        if (verdicts := folder / VerdictTable.file_name).exists():
            rows = [(float(row["time_s"]), row["state"]) for row in read_rows(verdicts)]
            runs = pairwise([*rows, (math.inf, "")])
            judged = Spans.of((a_s, b_s) for (a_s, state), (b_s, _) in runs if state == "measuring")
            measured.watched = watched_time(judged, breaths)
        if "episodes" in summary:
            left_out = read_columns(folder / LEFT_OUT, "start_s", "end_s")
            measured.left_out = Spans(left_out["start_s"], left_out["end_s"])
            if summary.get("corrections"):
                removed = [bool(row["excluded"]) for row in read_rows(folder / "breaths.csv")]
                kept = measured.breaths_left_out | ~np.array(removed, bool)
                measured.breaths = rows_where(measured.breaths, kept)
            measured.episodes = [
                Episode(float(row["start_s"]), float(row["end_s"]), row["kind"])
                for row in read_rows(folder / EPISODES)
            ]
            if summary["start_local"]:
                measured.start_local = datetime.fromisoformat(summary["start_local"])
        return measured


def _with_angles(breaths: Columns, windows: Columns) -> Columns:
    """Return the breaths with the phase angle of the window that ends just after each."""
    times_s = np.append(windows["time_s"], np.inf)
    after = np.searchsorted(times_s, breaths["end_s"])
    near = times_s[after] - breaths["end_s"] <= ANGLE_WITHIN_S
    return breaths | {
        n: np.where(near, np.append(windows[n], np.nan)[after], np.nan) for n in ANGLES
    }


def _columns(numbers: array[float], names: tuple[str, ...]) -> Columns:
    return dict(zip(names, np.reshape(numbers, (-1, len(names))).T, strict=True))


def _rising(waveform: Columns) -> Columns:
    times_s = waveform["time_s"]
    return rows_where(waveform, times_s > np.fmax.accumulate(np.append(-math.inf, times_s))[:-1])
