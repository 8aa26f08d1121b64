"""A day of trends, in fixed memory."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from respicam_core.arrays import Array

STEP_S = 5.0
LONGEST_S = 24 * 3600.0
MOST_POINTS = 720  # about one to a pixel or two
AVERAGED = (
    "rate_bpm",
    "tidal_volume_ml",
    "minute_ventilation_l_min",
    "phase_magnitude_deg",
    "quality",
)
COLUMNS = ("stamp_s", *AVERAGED, "still_s")  # a pause is kept at its longest, never averaged away
_CAPACITY = int(LONGEST_S / STEP_S)
_SPARE = 720  # rows to fill between two shifts of the table


class Trends:
    """Sums up the numerics in steps of STEP_S, along the records' stamps."""

    def __init__(self) -> None:
        self._rows = np.empty((_CAPACITY + _SPARE, len(COLUMNS)))
        self._count = 0
        self._step_s = -math.inf
        self._pending: list[list[float]] = []

    def add(self, stamp_s: float, numerics: Mapping[str, float]) -> None:
        step_s = stamp_s - stamp_s % STEP_S
        if step_s != self._step_s:
            self._close_step()
            # A looping replay writes over the time that it plays again.
            self._count = int(np.searchsorted(self._rows[: self._count, 0], step_s))
            self._step_s = step_s
        self._pending.append([step_s, *(numerics[name] for name in COLUMNS[1:])])

    def last(self, span_s: float) -> dict[str, list[float]]:
        """The columns over the last `span_s`, evenly spaced, with NaN where nothing is known."""
        rows = self._rows[: self._count]
        rows = rows[rows[:, 0] >= self._step_s - span_s]
        if not len(rows):
            return {name: [] for name in COLUMNS}
        step_s = STEP_S * math.ceil((self._step_s - rows[0, 0]) / STEP_S / MOST_POINTS)
        bins = (rows[:, 0] // step_s).astype(int)
        starts = np.flatnonzero(np.diff(bins, prepend=bins[0] - 1))
        table = np.full((bins[-1] - bins[0] + 1, len(COLUMNS)), np.nan)
        table[bins[starts] - bins[0]] = _summed_up(rows, starts)
        table[:, 0] = np.arange(bins[0], bins[-1] + 1) * step_s
        return dict(zip(COLUMNS, table.T.tolist(), strict=True))

    def _close_step(self) -> None:
        if not self._pending:
            return
        if self._count == len(self._rows):
            self._rows[:_CAPACITY] = self._rows[_SPARE:]
            self._count = _CAPACITY
        self._rows[self._count] = _summed_up(np.array(self._pending), np.array([0]))
        self._count += 1
        self._pending.clear()


def _summed_up(rows: Array, starts: Array) -> Array:
    """One row for each group of rows, from the values that are known."""
    known = np.isfinite(rows)
    with np.errstate(invalid="ignore"):
        sums = np.add.reduceat(np.where(known, rows, 0.0), starts)
        summary = sums / np.add.reduceat(known.astype(int), starts)
    summary[:, -1] = np.fmax.reduceat(rows[:, -1], starts)
    return summary
