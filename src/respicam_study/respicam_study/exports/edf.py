"""The waveforms and events as EDF+, which sleep and physiology software reads."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_study.results.cells import read_columns, read_rows
from respicam_study.results.exclusions import LEFT_OUT
from respicam_study.results.folder import json_ready
from respicam_study.results.summary import clock_start
from respicam_study.results.wording import interval_text
from respicam_study.scoring.night import EPISODES

SAMPLE_RATE_HZ = 25
LONGEST_DAYS = 7  # gaps are filled, in memory
_YEARS = range(1985, 2085)  # that EDF can write
_SIGNALS = {  # column: label and unit
    "volume_ml": ("Resp volume", "mL"),
    "flow_ml_s": ("Resp flow", "mL/s"),
    "thorax_ml": ("Resp thorax", "mL"),
    "abdomen_ml": ("Resp abdomen", "mL"),
    "relative_total": ("Resp total", "a.u."),
    "relative_thorax": ("Resp thorax", "a.u."),
    "relative_abdomen": ("Resp abdomen", "a.u."),
}


def write_edf(folder: Path, summary: dict[str, Any]) -> None:
    """Write recording.edf. EDF has no NaN, so unmeasured time is 0, and is annotated."""
    columns = read_columns(folder / "waveform.csv", "time_s", *_SIGNALS)
    times_s = columns.pop("time_s")
    grid_s = _even_times_s(times_s.max(initial=1))
    resampled = {
        name: even
        for name, values in columns.items()
        if np.isfinite(values).any()
        and np.isfinite(even := np.interp(grid_s, times_s, values, np.nan, np.nan)).any()
    }
    if "relative_total" in resampled:
        resampled = _normalised(resampled)
    measured = np.isfinite(next(iter(resampled.values()), np.full(len(grid_s), np.nan)))
    signals = [_signal(values, *_SIGNALS[name]) for name, values in resampled.items()]
    start = clock_start(summary)
    edfio.Edf(
        [*signals, _signal(measured.astype(float), "Measured", "")],
        patient=edfio.Patient(code=re.sub(r"[^!-~]", "_", summary["subject"] or "X")[:60]),
        recording=edfio.Recording(
            startdate=start.date() if start and start.year in _YEARS else None,
            equipment_code="respicam",
        ),
        starttime=start.time() if start else None,
        annotations=[
            *_gaps(measured),
            *_events(folder, grid_s[-1]),
            *_scored(folder),
            *_interval(summary),
        ],
    ).write(folder / "recording.edf")


def _even_times_s(last_s: float) -> Array:
    if last_s > LONGEST_DAYS * 86400:
        raise InputError(
            f"The times span {last_s / 86400:.0f} days; --edf takes up to {LONGEST_DAYS}. "
            "If the clock was set while recording, stop before that with --end, or leave out --edf."
        )
    return np.arange(math.ceil(last_s) * SAMPLE_RATE_HZ) / SAMPLE_RATE_HZ


def _normalised(signals: dict[str, Array]) -> dict[str, Array]:
    """Around 0 and within ±1, by one gain: an offset would use up EDF's 16 bits."""
    centred = {name: values - np.nanmedian(values) for name, values in signals.items()}
    largest = max(np.nanmax(np.abs(values)) for values in centred.values())
    return {name: values / (largest or 1) for name, values in centred.items()}


def _signal(values: Array, label: str, unit: str) -> edfio.EdfSignal:
    data = np.nan_to_num(values)
    return edfio.EdfSignal(data, SAMPLE_RATE_HZ, label=label, physical_dimension=unit)


def _gaps(measured: Array) -> Iterator[edfio.EdfAnnotation]:
    edges_s = np.flatnonzero(np.diff(measured, prepend=True, append=True)) / SAMPLE_RATE_HZ
    for start_s, end_s in edges_s.reshape(-1, 2).tolist():
        yield edfio.EdfAnnotation(start_s, round(end_s - start_s, 3), "not measured")


def _events(folder: Path, last_s: float) -> Iterator[edfio.EdfAnnotation]:
    for event in read_rows(folder / "events.csv"):
        start_s, end_s = float(event["start_s"]), float(event["end_s"] or last_s)
        text = f"mark: {event['message']}" if event["kind"] == "mark" else event["kind"]
        yield edfio.EdfAnnotation(start_s, round(max(end_s - start_s, 0.0), 3), text)


def _scored(folder: Path) -> Iterator[edfio.EdfAnnotation]:
    episodes = (row for row in read_rows(folder / EPISODES) if not row["excluded"])
    for row in (*episodes, *read_rows(folder / LEFT_OUT)):
        start_s, end_s = float(row["start_s"]), float(row["end_s"])
        text = f"episode: {row['kind']}" if "kind" in row else f"left out: {row['reason']}"
        yield edfio.EdfAnnotation(start_s, round(end_s - start_s, 3), text)


def _interval(summary: dict[str, Any]) -> Iterator[edfio.EdfAnnotation]:
    if words := interval_text(json_ready(summary)):
        yield edfio.EdfAnnotation(
            0, None, f"tidal volume {summary['tidal_volume_ml']:.1f} mL, {words}"
        )
