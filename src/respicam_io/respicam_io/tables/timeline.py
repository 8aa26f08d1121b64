"""Makes the times of a table's rows rise, and marks where the waveform breaks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from respicam_core.errors import InputError
from respicam_core.records import State
from respicam_io.tables.times import TimeFormat

MOST_REPEATS = 50_000  # rows with one time

Warn = Callable[[str], None]


@dataclass(slots=True)
class Reading:
    """One row, as the steps of reading pass it on and amend it."""

    line: int
    time_s: float
    values: list[float]  # empty if it has none
    state: State = State.MEASURING
    quality: float = math.nan
    segment: int = 0


def in_order(readings: Iterable[Reading], times: TimeFormat, warn: Warn) -> Iterator[Reading]:
    """Where the time goes back, a new segment follows on; but a clock may pass midnight."""
    last_s, offset_s, jumps = -math.inf, 0.0, 0
    for reading in _without_strays(readings, max(10 * times.tick_s, 1.0), warn):
        back_s, last_s = last_s - reading.time_s, reading.time_s
        if back_s > times.wrap_s / 2:
            offset_s += times.wrap_s
        elif back_s > 0:
            warn(f"Line {reading.line}: the time goes back by {back_s:.6g} s. It is counted on.")
            offset_s += back_s + times.tick_s
            jumps += 1
        reading.time_s += offset_s
        reading.segment += jumps
        yield reading


def _without_strays(readings: Iterable[Reading], leap_s: float, warn: Warn) -> Iterator[Reading]:
    """A time that goes back or leaps ahead is believed only if the next row goes on from it."""
    last_s = math.nan
    doubtful: Reading | None = None
    for reading in chain(readings, [None]):
        if doubtful:
            after_s = reading.time_s if reading else math.nan
            if after_s >= doubtful.time_s and not 0 <= after_s - last_s <= leap_s:
                last_s = doubtful.time_s
                yield doubtful
            else:
                warn(f"Line {doubtful.line} is out of order in time. It is left out.")
            doubtful = None
        if reading is None:
            return
        if reading.time_s < last_s or reading.time_s > last_s + leap_s:
            doubtful = reading
        else:
            last_s = reading.time_s
            yield reading


def spread(readings: Iterable[Reading], times: TimeFormat) -> Iterator[Reading]:
    """Rows that share a rounded time are spaced evenly up to the next time."""
    run: list[Reading] = []
    whole = False  # the first tick is caught partway, so its rows are not stretched to fill it
    for reading in readings:
        if run and reading.time_s != run[0].time_s:
            span_s = reading.time_s - run[0].time_s
            if len(run) > 1:
                _space(run, span_s, times, whole)
            yield from run
            run, whole = [], span_s < 2 * times.tick_s
        run.append(reading)
        if len(run) > MOST_REPEATS:
            raise InputError(
                f"From line {run[0].line} on, the time stands still. Save it with more digits."
            )
    _space(run, math.inf, times, whole)
    yield from run


def _space(run: list[Reading], span_s: float, times: TimeFormat, whole: bool) -> None:
    if not run:
        return
    gap_follows = span_s >= 2 * times.tick_s
    step_s = span_s / len(run)
    if gap_follows or not whole:
        step_s = min(step_s, times.step_s)
    start_s = run[0].time_s + (0.0 if gap_follows else span_s - len(run) * step_s)
    for index, reading in enumerate(run):
        reading.time_s = start_s + index * step_s


def with_gaps(readings: Iterable[Reading], longest_step_s: float) -> Iterator[Reading]:
    """A lone missing value is an uneven step, and a longer lack NO_SIGNAL. Nothing is filled."""
    valued: Reading | None = None  # the last row that had values, if the waveform is unbroken
    segment, own_segment = 0, 0
    for reading in readings:
        if valued and reading.time_s - valued.time_s > longest_step_s:
            lost_s = valued.time_s + longest_step_s / 2
            yield Reading(valued.line, lost_s, [], State.NO_SIGNAL, segment=segment)
            valued = None
        if reading.state is State.MEASURING and not reading.values:
            if valued:
                continue
            reading.state = State.NO_SIGNAL
        measuring = reading.state is State.MEASURING
        if measuring and (valued is None or reading.segment != own_segment):
            segment += 1
        own_segment, reading.segment = reading.segment, segment
        valued = reading if measuring else None
        yield reading
