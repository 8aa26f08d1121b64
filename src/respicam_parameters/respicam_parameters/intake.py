"""Makes a stream's rows fit to be measured: no wild values, and no more of them than are needed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records.blocks import TIME, TRACES
from respicam_core.signal.screening import Screen, Verdict

FAST_STEP_S = 0.012  # slower streams pass untouched
GROUP_S = 0.02  # ample for breathing


def screened(screen: Screen[Array], rows: Array) -> Iterator[tuple[Array, bool]]:
    """Yield the rows in stretches, each with whether it was measured. Wild rows are left out."""
    judged: list[tuple[Array, Verdict]] = []
    while len(rows):
        if count := screen.passes(rows[:, TIME], rows[:, TRACES]) if len(rows) > 1 else 0:
            judged.append((rows[:count], Verdict.GOOD))
        else:
            judged += screen.push(rows[:1], rows.item(TIME), rows[0, TRACES].tolist())
        rows = rows[count or 1 :]
    kept = (each for each in judged if each[1] is not Verdict.WILD)
    for verdict, alike in groupby(kept, itemgetter(1)):
        yield np.concatenate([stretch for stretch, _ in alike]), verdict is Verdict.GOOD


class Decimator:
    """Averages the fast parts of one unbroken run down to about 50 rows a second."""

    def __init__(self) -> None:
        self._last_s = -math.inf  # of the rows that are done with
        self._held: Array | None = None

    def push(self, rows: Array) -> Array:
        """Take some rows, and return the means of the groups that they complete."""
        if self._held is not None:
            rows = np.concatenate([self._held, rows])
        times_s = rows[:, TIME]
        slow = times_s - np.concatenate([(self._last_s,), times_s[:-1]]) >= FAST_STEP_S
        if slow.all():
            self._held, self._last_s = None, times_s.item(-1)
            return rows
        parted = (np.diff(np.floor(times_s / GROUP_S + 0.01)) != 0) | slow[1:]
        ends = np.flatnonzero(slow | np.append(parted, False)) + 1
        done = ends[-1] if len(ends) else 0
        self._held = rows[done:] if done < len(rows) else None
        if not done:
            return rows[:0]
        self._last_s, firsts = times_s.item(done - 1), np.append(0, ends[:-1])
        return np.add.reduceat(rows[:done], firsts) / (ends - firsts)[:, None]
