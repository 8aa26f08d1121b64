"""Turns a flow into a volume.

A sensor whose zero is off and a leak both make the volume creep, but only the first is an error.
The flow tells them apart: with a true zero it lingers there between breaths.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.screening import Screen, Verdict
from respicam_io.tables.source import has_value, new_block

STRETCH_S, STRETCH_ROWS = 300.0, 60_000  # the zero is judged anew after either
PIECE_S = 30.0  # holds at least two breaths
RESTING_FLOW = 0.03  # of the peak flow
LINGERING = 0.05  # of the time at rest; a sine wave spends 0.02 there
REST_S = 1.5  # what still flows after resting this long is the zero's error


def screened(blocks: Iterable[Array]) -> Iterator[Array]:
    """Make a wild flow, or a logger's code for none, missing. Integrated, it would be a step."""
    screen: Screen[tuple[Array, int]] = Screen()
    before: list[Array] = []  # held back, since a block's last sample is judged by the next one
    for block in blocks:
        places = np.flatnonzero(has_value(block))
        flows = block["traces"][:, 0]
        if len(places):  # what follows a long rest is no leap; a code counts once, however often
            usual_range = np.ptp(np.percentile(np.unique(flows[places]), (5, 95)))
            screen.least_range = max(screen.least_range, float(usual_range))
        samples = (each.tolist() for each in (places, block["time_s"][places], flows[places]))
        for place, time_s, flow in zip(*samples, strict=True):
            for (column, at), verdict in screen.push((flows, place), time_s, (flow,)):
                if verdict is not Verdict.GOOD:
                    column[at] = math.nan
        yield from before
        before = [block]
    yield from before


def integrated(blocks: Iterable[Array]) -> Iterator[Array]:
    """Replace each sample's flow by the volume so far."""
    last = {"time_s": math.nan, "segment": -1, "flow": 0.0}
    volume = offset = resting = 0.0
    moved_s = -math.inf
    for block in _stretches(blocks):
        valued = has_value(block)
        times_s, segments = block["time_s"][valued], block["segment"][valued]
        flows = block["traces"][valued, 0]
        if len(flows) > 10 and (last["segment"] < 0 or times_s[-1] - times_s[0] > PIECE_S):
            # A stretch of apnoea has no peak flow of its own.
            peak = float(np.percentile(np.abs(flows - np.median(flows)), 98))
            resting = max(RESTING_FLOW * peak, resting / 2)
            offset = _zero_offset(times_s, flows, resting)
        if len(flows):
            flows -= offset
            moving_s = np.where(np.abs(flows) > resting, times_s, -math.inf)
            last_moved_s = np.maximum.accumulate(np.maximum(moving_s, moved_s))
            counts = np.diff(segments, prepend=last["segment"]) == 0
            counts &= times_s - last_moved_s < REST_S
            means = (flows + np.append(last["flow"], flows[:-1])) / 2
            gains = np.where(counts, means * np.diff(times_s, prepend=last["time_s"]), 0.0)
            block["traces"][valued, 0] = volumes = volume + np.cumsum(gains)
            last = {"time_s": times_s[-1], "segment": segments[-1], "flow": flows[-1]}
            volume, moved_s = volumes[-1], last_moved_s[-1]
        yield block


def _stretches(blocks: Iterable[Array]) -> Iterator[Array]:
    """Cut the samples anew, into stretches over which the zero is taken to stay."""
    held = new_block(np.empty(0))
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held):
            end = int(np.searchsorted(held["time_s"], held["time_s"][0] + STRETCH_S, "right"))
            count = min(end + 1, STRETCH_ROWS)
            if count > len(held):
                break
            yield held[:count]
            held = held[count:]
    yield held


def _zero_offset(times_s: Array, flows: Array, resting: float) -> float:
    pieces = np.array_split(flows, max(1, min(int(np.ptp(times_s) / PIECE_S), len(flows) // 10)))
    # The taper keeps a part of a breath at either end from tilting the mean.
    means = [np.average(piece, weights=np.hanning(len(piece))) for piece in pieces]
    mean = float(np.median(means))
    at_zero, at_mean = (float(np.mean(np.abs(flows - level) < resting)) for level in (0.0, mean))
    too_short = np.ptp(times_s) < PIECE_S / 2
    return 0.0 if too_short or at_zero > max(LINGERING, at_mean / 2) else mean
