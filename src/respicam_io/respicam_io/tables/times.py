"""Reads a column of times: numbers in some unit, clock times or ISO 8601 dates."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_io.base import UNKNOWN_DATE, calendar_time
from respicam_io.tables.cells import is_clock, is_missing, tidy
from respicam_io.tables.layout import Column, TableLayout

LATEST_S = 1e11  # beyond it a float no longer tells one sample's time from the next
DAY_S, HOUR_S = 86400.0, 3600.0
# Any date before the clock is passed over: 01/02 cannot be told from 02/01, and need not be.
_CLOCK = re.compile(
    r"(?:.{1,30}[ T])??\[?(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,3}):(?P<s>[0-5]\d|60)"
    r"(?:[.,:](?P<part>\d+))? ?(?:(?P<half>[ap])\.?m\.?)?(?: [\d./-]{6,10})?\]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TimeFormat:
    """How a column's times are written and spaced."""

    read: Callable[[str], float]  # NaN for a missing time; ValueError for one that is none
    first_s: float
    tick_s: float  # the usual step between times that differ
    step_s: float  # the usual step between rows, which is less if times repeat
    mean_step_s: float  # over the first rows
    wrap_s: float  # a clock starts again after this long
    start: datetime | None  # with a zone only if the table tells it
    unit_s: float = 1.0  # of what `read` gives

    def in_unit(self, unit_s: float) -> TimeFormat:
        """Return the format of the same numbers, where each stands for `unit_s` seconds."""
        names = ("first_s", "tick_s", "step_s", "mean_step_s")
        scaled: dict[str, Any] = {name: unit_s * getattr(self, name) for name in names}
        return replace(self, start=calendar_time(scaled["first_s"]), unit_s=unit_s, **scaled)


def read_times(layout: TableLayout, column: Column) -> TimeFormat:
    """Return how a column's times are written and spaced, with its numbers taken as seconds."""
    first = column.values[0]
    read: Callable[[str], float]
    wrap_s, start = math.inf, None
    if not is_clock(first):
        read = layout.number_format(column)
    elif start := _iso_date(first):
        read = _read_iso
    elif (clock := _CLOCK.fullmatch(first)) and (clock["h"] or clock["part"]):
        read, wrap_s = _read_clock, DAY_S if clock["h"] else HOUR_S
        if clock["h"] and 1 <= read(first) < DAY_S:  # from zero, it is elapsed time
            start = datetime.combine(UNKNOWN_DATE, time()) + timedelta(seconds=read(first))
    else:
        raise InputError(
            f"Line {layout.lines[column.cells.index(first)]}: the time {first!r} has no seconds, "
            "or is in an unknown form. Save the times as seconds, or like 13:05:59.250."
        )
    times = _readable(column, read)
    tick, step = _spacing(times, column)
    mean_step = (times[-1] - times[0]) / (len(times) - 1)
    return TimeFormat(read, times[0], tick, step, mean_step, wrap_s, start)


def read_clock_times(cells: Sequence[str]) -> tuple[Array, datetime]:
    """Return dates, or times of day that may pass midnight, as seconds, and the first of them."""
    start = _iso_date(cells[0])
    times_s = np.array(list(map(_read_iso if start else _read_clock, cells)))
    if np.isnan(times_s).any():
        raise ValueError("a time is missing")
    if start:
        return times_s, start
    midnight = datetime.combine(UNKNOWN_DATE, time())
    return np.unwrap(times_s, period=DAY_S), midnight + timedelta(seconds=times_s[0])


def _readable(column: Column, read: Callable[[str], float]) -> list[float]:
    times = []
    for cell in column.values:
        with suppress(ValueError):
            times.append(read(cell))
    return list(filter(math.isfinite, times))


def _spacing(times: list[float], column: Column) -> tuple[float, float]:
    """Return the usual step between different times, and between rows."""
    changes = [at for at in range(1, len(times)) if times[at] != times[at - 1]]
    steps = [times[at] - times[at - 1] for at in changes]
    if not steps or median(steps) <= 0:
        raise InputError(
            f"The times in {column.label!r} do not rise from row to row. "
            "The table needs several rows, sorted by time with the earliest first."
        )
    tick = median(steps)
    repeats = [later - earlier for earlier, later in pairwise(changes)] or [changes[0]]
    return tick, tick * len(repeats) / sum(repeats)


def _iso_date(cell: str) -> datetime | None:
    try:
        date = datetime.fromisoformat(cell)
    except ValueError:
        return None
    return date if 1 < date.year < 9999 else None


def _read_iso(cell: str) -> float:
    if date := _iso_date(cell.strip(" '")):
        return (date if date.tzinfo else date.replace(tzinfo=UTC)).timestamp()
    return _missing(cell)


def _read_clock(cell: str) -> float:
    if not (clock := _CLOCK.fullmatch(tidy(cell)[:64])):
        return _missing(cell)
    hours = int(clock["h"] or 0)
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].lower() == "p")
    return hours * HOUR_S + int(clock["m"]) * 60 + float(f"{clock['s']}.{clock['part'] or 0}")


def _missing(cell: str) -> float:
    if not is_missing(cell):
        raise ValueError(cell)
    return math.nan
