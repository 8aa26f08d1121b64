"""Turns a flow into a volume.

A sensor whose zero is off and a leak both make the volume creep, but only the first is an error.
The flow tells them apart: with a true zero it lingers there between breaths.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from respicam_core.arrays import Array
from respicam_io.tables.timeline import Reading

BLOCK_S, BLOCK_ROWS = 300.0, 60_000  # the zero is judged anew after either
PIECE_S = 30.0  # holds at least two breaths
RESTING_FLOW = 0.03  # of the peak flow
LINGERING = 0.05  # of the time at rest; a sine wave spends 0.02 there
REST_S = 1.5  # what still flows after resting this long is the zero's error


def integrated(readings: Iterable[Reading]) -> Iterator[Reading]:
    """Replaces each reading's flow by the volume so far."""
    before: Reading | None = None
    volume = last_flow = offset = resting = moved_s = 0.0
    for block in _blocks(readings):
        valued = [(each.time_s, each.values[0]) for each in block if each.values]
        times_s, flows = np.array(valued).reshape(-1, 2).T
        if len(valued) > 10 and (before is None or times_s[-1] - times_s[0] > PIECE_S):
            # A block of apnoea has no peak flow of its own.
            peak = float(np.percentile(np.abs(flows - np.median(flows)), 98))
            resting = max(RESTING_FLOW * peak, resting / 2)
            offset = _zero_offset(times_s, flows, resting)
        for reading in block:
            if reading.values:
                flow = reading.values[0] - offset
                if abs(flow) > resting:
                    moved_s = reading.time_s
                if (
                    before
                    and before.segment == reading.segment
                    and reading.time_s - moved_s < REST_S
                ):
                    volume += (flow + last_flow) / 2 * (reading.time_s - before.time_s)
                reading.values, before, last_flow = [volume], reading, flow
            yield reading


def _blocks(readings: Iterable[Reading]) -> Iterator[list[Reading]]:
    block: list[Reading] = []
    for reading in readings:
        block.append(reading)
        if len(block) >= BLOCK_ROWS or reading.time_s - block[0].time_s > BLOCK_S:
            yield block
            block = []
    yield block


def _zero_offset(times_s: Array, flows: Array, resting: float) -> float:
    pieces = np.array_split(flows, max(1, min(int(np.ptp(times_s) / PIECE_S), len(flows) // 10)))
    # The taper keeps a part of a breath at either end from tilting the mean.
    means = [np.average(piece, weights=np.hanning(len(piece))) for piece in pieces]
    mean = float(np.median(means))
    at_zero, at_mean = (float(np.mean(np.abs(flows - level) < resting)) for level in (0.0, mean))
    too_short = np.ptp(times_s) < PIECE_S / 2
    return 0.0 if too_short or at_zero > max(LINGERING, at_mean / 2) else mean
