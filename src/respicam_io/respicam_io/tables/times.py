"""Reads a column of times: numbers in some unit, clock times or ISO 8601 dates."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from statistics import median

from respicam_core.errors import InputError
from respicam_io.recording import calendar_time
from respicam_io.tables import units
from respicam_io.tables.cells import is_clock, is_missing, tidy
from respicam_io.tables.layout import Column, Layout

SHORTEST_STEP_S, LONGEST_STEP_S = 2e-5, 0.5  # between rows
LATEST_S = 1e11  # beyond it a float no longer tells one sample's time from the next
DAY_S, HOUR_S = 86400.0, 3600.0
# Any date before the clock is passed over: 01/02 cannot be told from 02/01, and need not be.
_CLOCK = re.compile(
    r"(?:.{1,30}[ T])??\[?(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,3}):(?P<s>\d\d)(?:[.,:](?P<part>\d+))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?(?: [\d./-]{6,10})?\]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TimeFormat:
    read_s: Callable[[str], float]  # NaN for a missing time; ValueError for one that is none
    first_s: float
    tick_s: float  # the usual step between times that differ
    step_s: float  # the usual step between rows, which is less if times repeat
    wrap_s: float  # a clock starts again after this long
    start_utc: datetime | None


def find_time_format(layout: Layout, column: Column, time_unit: str) -> TimeFormat:
    first = column.values[0]
    line = layout.lines[column.cells.index(first)]
    read: Callable[[str], float]
    wrap_s, start_utc = math.inf, None
    if not is_clock(first):
        read = layout.number_format(column).read
    elif start := _iso_date(first):
        read, start_utc = _read_iso, start.astimezone(UTC) if start.tzinfo else None
    elif (clock := _CLOCK.fullmatch(first)) and (clock["h"] or clock["part"]):
        read, wrap_s = _read_clock, DAY_S if clock["h"] else HOUR_S
    else:
        raise InputError(
            f"Line {line}: the time {first!r} has no seconds, or is in an unknown form. "
            "Save the times as seconds, or like 13:05:59.250."
        )
    times = _readable(column, read)
    tick, step = _spacing(times, column)
    unit_s = 1.0 if is_clock(first) else _unit_s(column, time_unit, times[0], step, line)
    if not SHORTEST_STEP_S <= step * unit_s <= LONGEST_STEP_S or abs(times[0] * unit_s) > LATEST_S:
        raise InputError(
            f"From line {line} ({first!r}) the rows are {step * unit_s:.3g} s apart, and breaths "
            "need 2 to 50000 samples a second. If the times are in another unit, give --time-unit."
        )

    def read_s(cell: str) -> float:
        time_s = read(cell) * unit_s
        return time_s if abs(time_s) <= LATEST_S else math.nan

    first_s = times[0] * unit_s
    start_utc = start_utc if is_clock(first) else calendar_time(first_s)
    return TimeFormat(read_s, first_s, tick * unit_s, step * unit_s, wrap_s, start_utc)


def _readable(column: Column, read: Callable[[str], float]) -> list[float]:
    times = []
    for cell in column.values:
        with suppress(ValueError):
            times.append(read(cell))
    return [time for time in times if math.isfinite(time)]


def _spacing(times: list[float], column: Column) -> tuple[float, float]:
    """The usual step between different times, and between rows."""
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


def _unit_s(column: Column, time_unit: str, first: float, step: float, line: int) -> float:
    """From the option, or else the header, or else the one unit that gives a likely spacing."""
    if unit_s := units.seconds_in(time_unit) or units.seconds_in(f"{column.name} {column.unit}"):
        return unit_s
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if calendar_time(first * unit_s) and SHORTEST_STEP_S <= step * unit_s <= LONGEST_STEP_S:
            return unit_s
    if step <= LONGEST_STEP_S:
        return 1.0
    if 1 < step <= 1000 * LONGEST_STEP_S:
        return 1e-3
    raise InputError(
        f"From line {line} the times in {column.label!r} rise by {step:g} a row, which does not "
        "tell their unit. Give --time-unit, or name the column time_s, time_ms or time_us. "
        "If they only count rows, add a column of times."
    )


def _iso_date(cell: str) -> datetime | None:
    try:
        date = datetime.fromisoformat(cell)
    except ValueError:
        return None
    return date if 1 < date.year < 9999 else None


def _read_iso(cell: str) -> float:
    if date := _iso_date(cell.strip()):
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
