"""report.html: one recording on one page."""

from __future__ import annotations

import base64
import math
from array import array
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.records import (
    DepthPicture,
    Picture,
    RegionPicture,
    Scale,
    State,
    View,
    WaveformSample,
)
from respicam_study.report.page import packed, write_page
from respicam_study.results.cells import read_columns, read_rows
from respicam_study.results.folder import json_ready
from respicam_study.results.sink import Sink
from respicam_study.results.wording import DETAILS, HEADLINES

_BREATH_COLUMNS = (
    *("start_s", "peak_s", "end_s", "rate_bpm", "tidal_volume_ml", "ti_s", "te_s"),
    *("pif_ml_s", "pef_ml_s", "quality"),
)


class WaveformOutline(Sink):
    """The waveform in bounded memory: when full, it keeps the extremes of ever longer runs."""

    kinds = (WaveformSample,)
    COLUMNS = ("time_s", "total", "flow", "thorax", "abdomen")
    MOST_ROWS = 1 << 17

    def __init__(self, origin_s: float) -> None:
        self._origin_s = origin_s
        self._last_time_s = math.nan
        self._kept = np.empty((0, len(self.COLUMNS)), np.float32)
        self._recent = array("f")
        self.halvings = 0

    def add(self, record: WaveformSample) -> None:
        time_s = record.stamp_s - self._origin_s
        if time_s - self._last_time_s > LONGEST_STEP_S:
            self._recent.extend((self._last_time_s, *[math.nan] * 4))
        self._last_time_s = time_s
        if record.scale is Scale.RELATIVE:
            row = record.relative_total, math.nan, record.relative_thorax, record.relative_abdomen
        else:
            row = record.volume_ml, record.flow_ml_s, record.thorax_ml, record.abdomen_ml
        self._recent.extend((time_s, *row))
        if len(self._recent) >= 4096 * len(self.COLUMNS):
            self.close()

    def close(self) -> None:
        recent = np.array(self._recent).reshape(-1, len(self.COLUMNS))
        for _ in range(self.halvings):
            recent = _halved(recent)
        self._kept, self._recent = np.vstack([self._kept, recent]), array("f")
        if len(self._kept) > self.MOST_ROWS:
            self._kept = _halved(self._kept)
            self.halvings += 1

    def columns(self) -> dict[str, Array]:
        return dict(zip(self.COLUMNS, self._kept.T, strict=True))


def _halved(rows: Array) -> Array:
    """Of each four rows, those with the lowest and the highest total; a gap wins both."""
    whole = len(rows) // 4 * 4
    totals = rows[:whole, 1].reshape(-1, 4)
    chosen = np.sort([totals.argmin(axis=1), totals.argmax(axis=1)], axis=0)
    return np.vstack([rows[(chosen + np.arange(0, whole, 4)).T.ravel()], rows[whole:]])


class Snapshot(Sink):
    """The first picture taken while measuring; failing that, the very first."""

    def __init__(self, infrared: bool) -> None:
        self.kinds = (View, RegionPicture if infrared else DepthPicture)
        self._pixels: Array | None = None
        self._measuring = self._final = False

    def add(self, record: View | Picture) -> None:
        if isinstance(record, View):
            self._measuring = record.state is State.MEASURING
        else:
            self._pixels, self._final = record.pixels, self._measuring
        self.hungry = self._pixels is None or (self._measuring and not self._final)

    def data_url(self) -> str:
        if self._pixels is None:
            return ""
        bgr = self._pixels[..., ::-1] if self._pixels.ndim == 3 else self._pixels
        return f"data:image/jpeg;base64,{base64.b64encode(cv2.imencode('.jpg', bgr)[1]).decode()}"


def write_report(
    folder: Path,
    summary: dict[str, Any],
    outline: WaveformOutline,
    snapshot: Snapshot,
    konno_mead_loop: tuple[tuple[float, ...], tuple[float, ...]],
) -> None:
    """The folder already holds the tables."""
    events = list(read_rows(folder / "events.csv"))
    phase = read_columns(folder / "asynchrony.csv", "time_s", "phase_angle_deg")
    tables = {
        "waveform": outline.columns(),
        "breaths": read_columns(folder / "breaths.csv", *_BREATH_COLUMNS),
        "phase": phase,
        "loop": dict(zip(("abdomen", "thorax"), map(np.array, konno_mead_loop), strict=True)),
    }
    write_page(
        folder / "report.html",
        "report.html",
        summary=json_ready(summary),
        headlines=HEADLINES,
        details=DETAILS,
        picture=snapshot.data_url(),
        events=events,
        thinned=outline.halvings > 0,
        data={
            name: {column: packed(values)["bdata"] for column, values in table.items()}
            for name, table in tables.items()
        },
    )
