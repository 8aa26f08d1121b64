"""A whole recording in a few figures."""

from __future__ import annotations

import math
from array import array
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.records import (
    Asynchrony,
    Breath,
    FusedVitals,
    MarkerBelts,
    Notice,
    Patient,
    Pattern,
    Record,
    State,
    SurfaceMotion,
    WaveformSample,
)
from respicam_study.results.sink import Sink

FORMAT_VERSION = 1
MOST_WARNINGS = 20
_BREATH_MEANS = (
    *("tidal_volume_ml", "tidal_volume_ml_kg", "expired_volume_ml"),
    *("ti_s", "te_s", "pif_ml_s", "pef_ml_s", "quality"),
)
_BREATH_MEDIANS = ("ie_ratio", "ie50", "tptef_te", "rsbi_bpm_l", "rsbi_bpm_ml_kg")
_WINDOW_MEDIANS = ("ribcage_contribution_percent", "laboured_breathing_index")
_ANGLES = ("phase_angle_deg", "phase_magnitude_deg", "left_right_phase_deg")
FIGURES = (
    *("duration_s", "uptime", "breaths", "rate_bpm", "minute_ventilation_l_min"),
    *("overall_rate_bpm", "overall_ventilation_l_min"),
    *(*_BREATH_MEANS, *_BREATH_MEDIANS, "rate_cv", "tidal_volume_cv"),
    *(*_ANGLES, *_WINDOW_MEDIANS, "retraction_mm", "pattern", "scale"),
)
# What is kept of each kind of record, to be averaged at the end.
_KEPT: dict[type[Record], tuple[str, ...]] = {
    Breath: ("rate_bpm", *_BREATH_MEANS, *_BREATH_MEDIANS),
    Asynchrony: ("confidence", *_ANGLES, *_WINDOW_MEDIANS),
    SurfaceMotion: ("retraction_mm",),
    MarkerBelts: ("rate_bpm", "phase_angle_deg"),
    FusedVitals: ("rate_bpm",),
}


class Uptime:
    """The share of a stream's span in which it was measuring. A gap counts against it."""

    def __init__(self) -> None:
        self.span_s = 0.0
        self._measuring_s = 0.0
        self._last_stamp_s = math.nan

    def add(self, stamp_s: float, state: State) -> None:
        step_s, self._last_stamp_s = stamp_s - self._last_stamp_s, stamp_s
        if step_s > 0:
            self.span_s += step_s
            if state is State.MEASURING and step_s <= LONGEST_STEP_S:
                self._measuring_s += step_s

    @property
    def share(self) -> float:
        return self._measuring_s / self.span_s if self.span_s else 0.0


class Summary(Sink):
    kinds = (*_KEPT, WaveformSample, Patient, Notice)

    def __init__(self, origin_s: float) -> None:
        self.loop: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())  # abdomen and thorax
        self._origin_s = origin_s
        self._kept: dict[tuple[type, str], array[float]] = defaultdict(lambda: array("f"))
        self._waveform_uptime, self._fused_uptime = Uptime(), Uptime()
        self._patterns: Counter[Pattern] = Counter()
        self._patient = Patient(stamp_s=origin_s)
        self._last_breath: Breath | None = None
        self._breaths_and_pauses_s = 0.0
        self._warnings: dict[str, None] = {}

    def add(self, record: Record) -> None:
        match record:
            case WaveformSample():
                self._waveform_uptime.add(record.stamp_s, record.state)
                return
            case FusedVitals():
                self._fused_uptime.add(record.stamp_s, record.state)
                if self._last_breath:  # there are breaths, which give a better rate
                    return
            case Breath():
                self._count_time(record)
            case Asynchrony() if record.pattern is not Pattern.UNKNOWN:
                self._patterns[record.pattern] += 1
                if record.loop_thorax:
                    self.loop = record.loop_abdomen, record.loop_thorax
            case Patient():
                self._patient = record
            case Notice() if len(self._warnings) < MOST_WARNINGS:
                self._warnings[record.message] = None
        for name in _KEPT.get(type(record), ()):
            self._kept[type(record), name].append(getattr(record, name))

    def figures(self) -> dict[str, Any]:
        """Unknown figures are NaN or None."""
        uptime = self._waveform_uptime if self._waveform_uptime.share else self._fused_uptime
        return {
            "format_version": FORMAT_VERSION,
            "subject": self._patient.subject or None,
            "age": self._patient.age or None,
            "weight_kg": self._patient.weight_kg,
            "duration_s": max(self._waveform_uptime.span_s, self._fused_uptime.span_s),
            "uptime": uptime.share,
            **self._breathing(uptime.share),
            **self._asynchrony(),
            "scale": self._last_breath.scale if self._last_breath else None,
            "warnings": list(self._warnings),
        }

    def _count_time(self, breath: Breath) -> None:
        """With the pause before it, if that was watched throughout."""
        last, self._last_breath = self._last_breath, breath
        rested_s = last.end_s if last and last.segment == breath.segment else math.inf
        self._breaths_and_pauses_s += breath.end_s - min(breath.start_s, rested_s)

    def _breathing(self, uptime: float) -> dict[str, Any]:
        rates_bpm, volumes_ml = (self._known(Breath, n) for n in ("rate_bpm", "tidal_volume_ml"))
        rate_bpm, rate_source = self._rate(rates_bpm)
        overall_bpm = 60 * len(rates_bpm) / (self._breaths_and_pauses_s or math.nan)
        no_rate = "no whole breath was seen" if uptime else "no breathing could be measured"
        return {
            "breaths": len(rates_bpm),
            "rate_bpm": rate_bpm,
            "rate_source": rate_source,
            "rate_absent_because": None if rate_source else no_rate,
            "minute_ventilation_l_min": rate_bpm * _mean(volumes_ml) / 1000,
            "overall_rate_bpm": overall_bpm,
            "overall_ventilation_l_min": overall_bpm * _mean(volumes_ml) / 1000,
            **{name: _mean(self._known(Breath, name)) for name in _BREATH_MEANS},
            **{name: _median(self._known(Breath, name)) for name in _BREATH_MEDIANS},
            "rate_cv": _variation(rates_bpm),
            "tidal_volume_cv": _variation(volumes_ml),
        }

    def _rate(self, rates_bpm: Array) -> tuple[float, str | None]:
        if len(rates_bpm):
            # A breath that holds a pause, or a fragment of one, says nothing of the rhythm.
            middle_bpm = np.sort(rates_bpm)[len(rates_bpm) // 2]
            usual_bpm = rates_bpm[np.abs(np.log2(rates_bpm / middle_bpm)) <= 1]
            return 1 / _mean(1 / usual_bpm), "breaths"
        for kind, source in ((MarkerBelts, "markers"), (FusedVitals, "image")):
            if len(rates_bpm := self._known(kind, "rate_bpm")):
                return _median(rates_bpm), source
        return math.nan, None

    def _asynchrony(self) -> dict[str, Any]:
        weights = self._all(Asynchrony, "confidence")
        angles = {name: _mean_angle(self._all(Asynchrony, name), weights) for name in _ANGLES}
        if not math.isnan(angles["phase_angle_deg"]):
            angles["phase_magnitude_deg"] = abs(angles["phase_angle_deg"])
        return {
            **angles,
            **{name: _median(self._known(Asynchrony, name)) for name in _WINDOW_MEDIANS},
            "retraction_mm": _median(self._known(SurfaceMotion, "retraction_mm")),
            "pattern": max(self._patterns, key=self._patterns.__getitem__, default=None),
            "marker_phase_angle_deg": _mean_angle(self._all(MarkerBelts, "phase_angle_deg"), 1.0),
        }

    def _all(self, kind: type, name: str) -> Array:
        return np.array(self._kept[kind, name], float)

    def _known(self, kind: type, name: str) -> Array:
        values = self._all(kind, name)
        return values[np.isfinite(values)]


def _mean(values: Array) -> float:
    return float(np.mean(values)) if len(values) else math.nan


def _median(values: Array) -> float:
    return float(np.median(values)) if len(values) else math.nan


def _variation(values: Array) -> float:
    return float(np.std(values, ddof=1) / np.mean(values)) if len(values) > 2 else math.nan


def _mean_angle(angles_deg: Array, weights: Array | float) -> float:
    total = np.nansum(weights * np.exp(1j * np.radians(angles_deg)))
    return float(np.angle(total, deg=True)) if total else math.nan
