"""A day of trends, in fixed memory."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Protocol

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
    "indrawing_subcostal_mm",
    "indrawing_suprasternal_mm",
)
COLUMNS = ("stamp_s", *AVERAGED, "still_s")  # a pause is kept at its longest, never averaged away
_CAPACITY = int(LONGEST_S / STEP_S)
_SPARE = 720  # rows to fill between two shifts of the table


class Keeper(Protocol):
    """Whatever keeps a copy of the trends' rows."""

    def save(self, rows: Array, *, only_last_is_new: bool) -> None:
        """Take all rows, after a step has been added."""


class TrendSteps:
    """Sums up the numerics in steps of STEP_S, along the records' stamps."""

    def __init__(self, keeper: Keeper | None = None) -> None:
        self._keeper = keeper
        self._kept_count = 0
        self._rows = np.empty((_CAPACITY + _SPARE, len(COLUMNS)))
        self._count = 0
        self._step_s = -math.inf
        self._pending: list[list[float]] = []

    def start_from(self, rows: Array) -> None:
        """Replace all that is known by these rows."""
        rows = rows[-_CAPACITY:]
        self._rows[: len(rows)] = rows
        self._count = self._kept_count = len(rows)
        self._step_s = rows[-1, 0] + STEP_S if len(rows) else -math.inf
        self._pending.clear()

    def add(self, stamp_s: float, numerics: Mapping[str, float]) -> None:
        """Count the numbers of one moment towards its step."""
        step_s = stamp_s - stamp_s % STEP_S
        if step_s != self._step_s:
            self._close_step()
            # A looping replay writes over the time that it plays again.
            self._count = int(np.searchsorted(self._rows[: self._count, 0], step_s))
            self._step_s = step_s
        self._pending.append([step_s, *(numerics[name] for name in COLUMNS[1:])])

    def last(self, span_s: float) -> dict[str, list[float]]:
        """Return the columns over the last `span_s`, evenly spaced; NaN where unknown."""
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
        if self._keeper:
            only_last_is_new = self._count == self._kept_count + 1
            self._keeper.save(self._rows[: self._count], only_last_is_new=only_last_is_new)
        self._kept_count = self._count


def _summed_up(rows: Array, starts: Array) -> Array:
    """Return one row for each group of rows, from the values that are known."""
    known = np.isfinite(rows)
    with np.errstate(invalid="ignore"):
        sums = np.add.reduceat(np.where(known, rows, 0.0), starts)
        summary = sums / np.add.reduceat(known.astype(int), starts)
    summary[:, -1] = np.fmax.reduceat(rows[:, -1], starts)
    return summary
