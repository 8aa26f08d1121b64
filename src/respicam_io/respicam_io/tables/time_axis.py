"""Decides when each row of a table was sampled, and refuses where there is no evidence.

A rate is only as right as its time axis. So a column of numbers counts as times only if its unit
is given or stated, or if it is plainly named as a time; then the unit assumed is a warning.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from respicam_core.errors import InputError
from respicam_io.base import calendar_time
from respicam_io.settings import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, ReadSettings
from respicam_io.tables import units
from respicam_io.tables.cells import is_clock
from respicam_io.tables.columns import listed
from respicam_io.tables.export_header import stated_interval_s, stated_time_unit_s
from respicam_io.tables.layout import Column, TableLayout
from respicam_io.tables.times import LATEST_S, TimeFormat, read_times

SAME_STEP = 0.05  # rounding and jitter part two statements of one interval by no more than this
FEWEST_TIMES = 4  # different ones in a column with no name of a time; a trigger has two or three
_UNIX_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)


@dataclass(frozen=True)
class TimeAxis:
    """A column of times; or, with none, rows that are evenly spaced."""

    step_s: float
    column: Column | None = None
    times: TimeFormat | None = None
    warning: str = ""
    is_bunched: bool = False  # the times are those of arrival, and tell only where rows were lost


def is_possible_step(step_s: float) -> bool:
    """Return whether breaths can be read from samples that are this far apart."""
    return step_s * (1 + 1e-6) >= 1 / HIGHEST_RATE_HZ and step_s * LOWEST_RATE_HZ <= 1 + SAME_STEP


def check_step(step_s: float, cure: str) -> None:
    """Raise InputError, with this cure, unless samples this far apart can show breaths."""
    if not is_possible_step(step_s):
        raise InputError(
            f"The samples are {step_s:.3g} s apart, and breaths need {LOWEST_RATE_HZ:g} to "
            f"{HIGHEST_RATE_HZ:g} a second. {cure}"
        )


def find_time_axis(
    layout: TableLayout, signals: Sequence[Column], settings: ReadSettings
) -> TimeAxis:
    """Return the time axis of these signals, from the options, the header or the times' name."""
    column = _time_column(layout, signals)
    if math.isfinite(settings.sample_rate):
        return _at_given_rate(layout, column, settings)
    interval_s = stated_interval_s(layout.details)
    if column and (layout.counts_up(column) or not interval_s):
        times = read_times(layout, column)
        if known := _with_evidence(layout, column, times, settings.time_unit, interval_s):
            return _with_header(column, known, interval_s)
        if guessed := _by_spacing(column, times):
            return guessed
        if not (interval_s and times.tick_s.is_integer()):  # or else it only counts
            raise InputError(
                f"The numbers in {column.label!r} rise by {times.step_s:.3g} a row, but nothing "
                "says in what unit of time. Give --time-unit, or name the column like time_s. "
                "If they count ticks or rows, give --sample-rate, the rows a second."
            )
    if not interval_s:
        raise InputError(
            "No column is known to hold the times. Give --sample-rate, the rows a second, or "
            f"name the column of times like time_s. The columns are {listed(layout.columns)}."
        )
    check_step(interval_s, "That is what its header says. If it is wrong, give --sample-rate.")
    return TimeAxis(interval_s)


def _with_header(column: Column, times: TimeFormat, interval_s: float | None) -> TimeAxis:
    """Return the axis of times whose table may also state its interval."""
    if not interval_s or math.isclose(times.step_s, interval_s, rel_tol=SAME_STEP):
        return _checked(column, times)
    if math.isclose(times.mean_step_s, interval_s, rel_tol=2 * SAME_STEP):
        return TimeAxis(interval_s, column, times, is_bunched=True)
    warning = (
        f"By {column.label!r} there are {1 / times.step_s:.3g} rows a second, and by the header "
        f"{1 / interval_s:.3g}. The first was believed. If that is wrong, give --sample-rate."
    )
    return _checked(column, times, warning)


def _time_column(layout: TableLayout, signals: Sequence[Column]) -> Column | None:
    """Return the likeliest column of times. Of recordings side by side, that before the signal."""
    named = [each for each in layout.columns if units.names_time(each.name) and each.values]
    rising = [each for each in named if layout.counts_up(each)]
    found = [each for each in rising if not units.names_count(each.name)] or rising
    if not found and (unnamed := _unnamed_times(layout, signals)) and not _falls(named):
        return unnamed
    found = [each for each in found or named if len(set(each.values)) > 1] or named
    before = [each for each in found if each.index < signals[0].index]
    side_by_side = before and not all(b.index == a.index + 1 for a, b in pairwise(before))
    column = before[-1] if side_by_side else next(iter(before or found), None)
    if column and column in signals:
        raise InputError(f"{column.label!r} holds the times. Choose the breathing signal.")
    return column


def _falls(named: Sequence[Column]) -> bool:
    """Return whether a column that is named as a time changes, though it does not rise."""
    return any(len(set(each.values)) > 1 for each in named)


def _unnamed_times(layout: TableLayout, signals: Sequence[Column]) -> Column | None:
    """Return the rising column that is most like times, though its name does not say so."""
    others = [each for each in layout.columns if each not in signals]
    rising = [e for e in others if len(set(e.values)) >= FEWEST_TIMES and layout.counts_up(e)]
    return min(
        rising,
        key=lambda each: (
            not (is_clock(each.values[0]) or _stated_unit_s(each)),
            units.names_count(each.name),
            len(set(each.values)) < len(each.values) / 2,
        ),
        default=None,
    )


def _stated_unit_s(column: Column) -> float | None:
    is_per_time = "/" in column.unit + column.name or units.volume_unit(column.name)
    if is_per_time and not units.names_time(column.name):
        return None  # such as a flow in l/s
    return units.seconds_in(column.unit) or units.seconds_in(column.name)


def _with_evidence(
    layout: TableLayout, column: Column, times: TimeFormat, time_unit: str, interval_s: float | None
) -> TimeFormat | None:
    """Return the times in seconds, if their form, an option or the header tells their unit."""
    if is_clock(column.values[0]):
        return times
    unit_s = units.SECONDS.get(time_unit) or _stated_unit_s(column)
    if unit_s := unit_s or stated_time_unit_s(layout.details):
        return times.in_unit(unit_s)
    for unit_s in _UNIX_UNITS_S:
        if calendar_time(times.first_s * unit_s) and is_possible_step(times.step_s * unit_s):
            return times.in_unit(unit_s)
    for unit_s in set(units.SECONDS.values()) if interval_s else ():
        if math.isclose(times.step_s * unit_s, interval_s or 0, rel_tol=SAME_STEP):
            return times.in_unit(unit_s)
    return None


def _by_spacing(column: Column, times: TimeFormat) -> TimeAxis | None:
    """Return the axis of a column that is plainly named as a time, by the likelier unit."""
    if not units.is_time_word(column.name) or units.names_count(f"{column.name} {column.unit}"):
        return None
    longest_s = 1 / LOWEST_RATE_HZ
    if times.step_s <= longest_s:
        times, unit = times.in_unit(1.0), "seconds"
    elif 1 < times.step_s <= 1000 * longest_s:
        times, unit = times.in_unit(1e-3), "milliseconds"
    else:
        return None
    return _checked(
        column,
        times,
        f"{column.label!r} does not state its unit, and is taken to be in {unit}: "
        f"{1 / times.step_s:.3g} rows a second. If that is wrong, so is every rate. "
        "Give --time-unit to settle it.",
    )


def _checked(column: Column, times: TimeFormat, warning: str = "") -> TimeAxis:
    step_s = times.step_s if abs(times.first_s) <= LATEST_S else math.inf
    check_step(step_s, f"If the times in {column.label!r} are in another unit, give --time-unit.")
    return TimeAxis(times.step_s, column, times, warning)


def _at_given_rate(layout: TableLayout, column: Column | None, settings: ReadSettings) -> TimeAxis:
    """Return the axis at the user's rate. Times that agree with it are kept, for their gaps."""
    step_s = 1 / settings.sample_rate
    if column is None or not layout.counts_up(column):
        return TimeAxis(step_s)
    try:
        times = read_times(layout, column)
    except InputError:
        return TimeAxis(step_s)
    known = _with_evidence(layout, column, times, settings.time_unit, step_s)
    if known is None:
        return TimeAxis(step_s)
    if math.isclose(known.step_s, step_s, rel_tol=SAME_STEP):
        return _checked(column, known)
    warning = (
        f"By {column.label!r} there are {1 / known.step_s:.3g} rows a second. They were read at "
        f"the {settings.sample_rate:g} that --sample-rate gives."
    )
    return TimeAxis(step_s, warning=warning)
