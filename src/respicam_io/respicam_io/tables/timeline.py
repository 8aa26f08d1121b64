"""Makes the times of a table's rows rise, and marks where a waveform breaks.

Each step takes and yields blocks of samples, and gives the same however they are cut into blocks.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_io.tables.source import MEASURING, NO_SIGNAL, Warn, has_value, new_block
from respicam_io.tables.times import TimeFormat

MOST_REPEATS = 50_000  # rows with one time: a second's worth at the highest rate
_NO_SAMPLES = new_block(np.empty(0))


def in_order(blocks: Iterable[Array], times: TimeFormat, warn: Warn) -> Iterator[Array]:
    """Yield rising times. A step back starts a segment, unless a clock passes midnight."""
    last_s, offset_s, jumps = -math.inf, 0.0, 0
    for block in filter(len, _without_strays(blocks, max(10 * times.tick_s, 1.0), warn)):
        back_s = -np.diff(block["time_s"], prepend=last_s)
        wraps = back_s > times.wrap_s / 2
        restarts = (back_s > 0) & ~wraps
        for line, by_s in zip(block["line"][restarts], back_s[restarts], strict=True):
            warn(f"Line {line}: the time goes back by {by_s:.6g} s. It is counted on.")
        added_s = np.select([wraps, restarts], [times.wrap_s, back_s + times.tick_s])
        last_s = block["time_s"][-1]
        block["time_s"] += offset_s + np.cumsum(added_s)
        block["segment"] += jumps + np.cumsum(restarts)
        offset_s, jumps = offset_s + added_s.sum(), jumps + restarts.sum()
        yield block


def _without_strays(blocks: Iterable[Array], leap_s: float, warn: Warn) -> Iterator[Array]:
    """Believe a time that goes back or leaps ahead only if the next row goes on from it."""
    last_s, held = math.nan, _NO_SAMPLES
    for arrived in chain(blocks, [new_block(np.array([math.nan]))]):
        block = np.concatenate([held, arrived])
        times_s, held, block = block["time_s"], block[-1:], block[:-1]
        kept = np.ones(len(block), bool)
        steps_s = np.diff(times_s[:-1], prepend=last_s)
        judged = -1
        for at in np.flatnonzero((steps_s < 0) | (steps_s > leap_s)):
            if at <= judged:
                continue
            before_s = times_s[at - 1] if at else last_s
            while at < len(block) and not 0 <= times_s[at] - before_s <= leap_s:
                after_s = times_s[at + 1]
                if after_s >= times_s[at] and not 0 <= after_s - before_s <= leap_s:
                    break
                warn(f"Line {block['line'][at]} is out of order in time. It is left out.")
                kept[at] = False
                at += 1
            judged = at
        block = block[kept]
        last_s = block["time_s"][-1] if len(block) else last_s
        yield block


def spread(blocks: Iterable[Array], times: TimeFormat) -> Iterator[Array]:
    """Space rows that share a rounded time evenly, up to the next time."""
    held, follows_on = _NO_SAMPLES, False
    for arrived in chain(blocks, [new_block(np.array([math.inf]))]):
        block = np.concatenate([held, arrived])
        firsts = np.flatnonzero(np.diff(block["time_s"], prepend=-math.inf))
        counts, spans_s = np.diff(firsts), np.diff(block["time_s"][firsts])
        block, held = block[: firsts[-1]], block[firsts[-1] :]
        if len(held) > MOST_REPEATS:
            raise InputError(
                f"From line {held['line'][0]} on, the time stands still. Save it with more digits."
            )
        if not len(block):
            continue
        runs_on = spans_s < 2 * times.tick_s
        # The first tick after a gap is caught partway, so its rows are not stretched to fill it.
        is_whole = runs_on & np.append(follows_on, runs_on[:-1])
        follows_on = runs_on[-1]
        steps_s = np.minimum(spans_s / counts, np.where(is_whole, math.inf, times.step_s))
        delays_s = np.where(runs_on & (counts > 1), spans_s - counts * steps_s, 0.0)
        places = np.arange(len(block)) - np.repeat(firsts[:-1], counts)
        block["time_s"] += np.repeat(delays_s, counts) + places * np.repeat(steps_s, counts)
        yield block


def unbunched(blocks: Iterable[Array], step_s: float) -> Iterator[Array]:
    """Space rows that arrive in bunches by their true interval. A far longer silence is a gap."""
    arrived_s = clock_s = longest_s = math.nan
    for block in filter(len, blocks):
        times_s = block["time_s"]
        if math.isnan(clock_s):
            arrived_s = clock_s = times_s[0] - step_s
            waits_s = np.append(np.diff(times_s), 2 * step_s)
            longest_s = 1 + 2 * np.median(waits_s[waits_s > step_s])
        steps_s, arrived_s = np.diff(times_s, prepend=arrived_s), times_s[-1]
        block["time_s"] = clock_s + np.cumsum(np.where(steps_s > longest_s, steps_s, step_s))
        clock_s = block["time_s"][-1]
        yield block


def with_gaps(blocks: Iterable[Array], longest_step_s: float) -> Iterator[Array]:
    """Drop lone missing values, mark a longer lack as NO_SIGNAL, and number the segments."""
    valued_s = math.nan  # the time of the last value, while the waveform is unbroken
    segment = own_segment = 0
    for block in filter(len, blocks):
        times_s, valued = block["time_s"], has_value(block)
        missing = (block["state"] == MEASURING) & ~valued
        # For each sample, the last one before it that has a value or states why it has none.
        places = np.maximum.accumulate(np.where(missing, 0, np.arange(1, len(block) + 1)))
        before = np.append(0, places[:-1])
        before_s = np.append(valued_s, np.where(valued, times_s, math.nan))[before]
        own_segments = np.append(own_segment, block["segment"])
        connected = times_s - before_s <= longest_step_s
        unbroken = valued | (missing & connected)
        breaks = np.flatnonzero(np.append(math.isfinite(valued_s), unbroken[:-1]) & ~connected)
        begins = valued & ~(connected & (block["segment"] == own_segments[before]))
        segments = segment + np.append(0, np.cumsum(begins))
        valued_s = times_s[-1] if valued[-1] else before_s[-1] if unbroken[-1] else math.nan
        segment, own_segment = segments[-1], own_segments[places[-1]]

        block["segment"] = segments[1:]
        block["state"][missing] = NO_SIGNAL
        block["traces"][~valued] = math.nan
        lost = new_block(before_s[breaks] + longest_step_s / 2, NO_SIGNAL)
        lost["segment"] = segments[breaks]
        kept = ~(missing & connected)
        if len(breaks) or not kept.all():
            block = np.insert(block, breaks, lost)[np.insert(kept, breaks, True)]
        yield block
