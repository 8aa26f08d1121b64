"""The whole recording in figures. What is left out counts in none of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import datetime
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import (
    Asynchrony,
    Breath,
    FusedVitals,
    MarkerBelts,
    Pattern,
    Record,
    SurfaceMotion,
)
from respicam_core.records.asynchrony import INDRAWING
from respicam_core.variation import rate_variation, volume_variation
from respicam_io.recording import UNKNOWN_DATE
from respicam_study.results.observed import (
    ANGLES,
    BREATH_MEANS,
    BREATH_MEDIANS,
    PATTERNS,
    WINDOW_MEDIANS,
    Columns,
    Observed,
    rows_where,
)
from respicam_study.spans import Spans

FIGURES = (
    *("duration_s", "uptime", "breaths", "rate_bpm", "minute_ventilation_l_min"),
    *("overall_rate_bpm", "overall_ventilation_l_min"),
    *(*BREATH_MEANS, *BREATH_MEDIANS, "rate_cv", "tidal_volume_cv"),
    *(
        *ANGLES,
        *(name for name in WINDOW_MEDIANS if name not in INDRAWING),
        "retraction_mm",
        "pattern",
        "scale",
    ),
)


def summary_figures(
    observed: Observed, whole: Spans, measuring: Spans, left_out: Spans, window_s: float
) -> dict[str, Any]:
    """Return the figures, with NaN or None for unknown ones.

    A value that averages the `window_s` before it is left out if any of that time is.
    """

    def counted(kind: type[Record], since_s: float = window_s) -> Columns:
        columns = observed.columns(kind)
        times_s = columns["stamp_s"]
        return rows_where(columns, ~left_out.overlaps(times_s - since_s, times_s))

    wanted_s = (whole - left_out).total_s
    uptime = (measuring - left_out).total_s / wanted_s if wanted_s else 0.0
    breaths, markers = observed.columns(Breath), counted(MarkerBelts)
    rate_bpm, source = _rate(breaths, markers, counted(FusedVitals))
    if source:
        no_rate = None
    elif breaths["excluded"].any():
        no_rate = "every breath is left out"
    else:
        no_rate = "no whole breath was seen" if uptime else "no breathing could be measured"
    return {
        "duration_s": whole.total_s,
        "uptime": uptime,
        "excluded_s": (whole & left_out).total_s,
        "excluded_breaths": int(breaths["excluded"].sum()),
        "rate_bpm": rate_bpm,
        "rate_source": source,
        "rate_absent_because": no_rate,
        **_breathing(breaths, rate_bpm, left_out),
        **_asynchrony(counted(Asynchrony)),
        "retraction_mm": known_median(counted(SurfaceMotion, since_s=0)["retraction_mm"]),
        "marker_phase_angle_deg": _mean_angle(markers["phase_angle_deg"], 1.0),
        "scale": observed.scale,
    }


def clock_start(summary: dict[str, Any]) -> datetime | None:
    """Return when a recording began: on the clock in the room if that is known, else in UTC."""
    text = summary.get("start_local") or summary["start_utc"]
    return datetime.fromisoformat(text) if text else None


def dated_start(summary: dict[str, Any]) -> datetime | None:
    """Return when a recording began, unless only the time of day is known."""
    start = clock_start(summary)
    return start if start and start.year > UNKNOWN_DATE.year else None


def known_median(values: Array) -> float:
    """Return the median of the known values, or NaN if there are none."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan


def _rate(breaths: Columns, markers: Columns, vitals: Columns) -> tuple[float, str | None]:
    if len(rates_bpm := breaths["rate_bpm"][~breaths["excluded"]]):
        # A breath that holds a pause, or a fragment of one, says nothing of the rhythm.
        middle_bpm = np.sort(rates_bpm)[len(rates_bpm) // 2]
        usual_bpm = rates_bpm[np.abs(np.log2(rates_bpm / middle_bpm)) <= 1]
        return 1 / _mean(1 / usual_bpm), "breaths"
    if not len(breaths["rate_bpm"]):
        for source, columns in (("markers", markers), ("image", vitals)):
            if math.isfinite(rate_bpm := known_median(columns["rate_bpm"])):
                return rate_bpm, source
    return math.nan, None


def starts_with_pauses_s(breaths: Columns) -> Array:
    """Return each breath's start, or that of the pause before it if that was watched throughout."""
    rested_s = np.where(np.diff(breaths["segment"]) == 0, breaths["end_s"][:-1], np.inf)
    return np.minimum(breaths["start_s"], np.append(np.inf, rested_s))


def _breathing(every: Columns, rate_bpm: float, left_out: Spans) -> dict[str, Any]:
    breaths = rows_where(every | {"since_s": starts_with_pauses_s(every)}, ~every["excluded"])
    since_s, ends_s, volumes_ml = breaths["since_s"], breaths["end_s"], breaths["tidal_volume_ml"]
    lasted_s = float(np.sum(ends_s - since_s - left_out.covered_s(since_s, ends_s)))
    overall_bpm = 60 * len(ends_s) / (lasted_s or math.nan)
    return {
        "breaths": len(ends_s),
        "minute_ventilation_l_min": rate_bpm * _mean(volumes_ml) / 1000,
        "overall_rate_bpm": overall_bpm,
        "overall_ventilation_l_min": overall_bpm * _mean(volumes_ml) / 1000,
        **{name: _mean(breaths[name]) for name in BREATH_MEANS},
        **{name: known_median(breaths[name]) for name in BREATH_MEDIANS},
        "rate_cv": _variation(rate_variation, breaths["rate_bpm"], breaths["scatter"]),
        "tidal_volume_cv": _variation(
            volume_variation, volumes_ml, breaths["expired_volume_ml"], breaths["scatter"]
        ),
    }


def _asynchrony(windows: Columns) -> dict[str, Any]:
    angles = {name: _mean_angle(windows[name], windows["confidence"]) for name in ANGLES}
    if not math.isnan(angles["phase_angle_deg"]):
        angles["phase_magnitude_deg"] = abs(angles["phase_angle_deg"])
    patterns = windows["pattern"][windows["pattern"] != PATTERNS.index(Pattern.UNKNOWN)]
    return {
        **angles,
        **{name: known_median(windows[name]) for name in WINDOW_MEDIANS},
        "pattern": PATTERNS[np.bincount(patterns).argmax()] if len(patterns) else None,
    }


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.mean(known)) if len(known) else math.nan


def _variation(of: Callable[..., float], *columns: Array) -> float:
    known = np.isfinite(columns[0])
    return of(*(each[known].tolist() for each in columns)) if known.sum() > 2 else math.nan


def _mean_angle(angles_deg: Array, weights: Array | float) -> float:
    total = np.nansum(weights * np.exp(1j * np.radians(angles_deg)))
    return float(np.angle(total, deg=True)) if total else math.nan
