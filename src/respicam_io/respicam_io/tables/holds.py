"""Finds where a logger repeats its last value, or pads with zeros, for want of samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from respicam_core.arrays import Array
from respicam_core.physiology import SHORTEST_PAUSE_S
from respicam_core.signal.noise import sample_noise_sd
from respicam_io.tables.source import Warn, new_block

BEFORE_S = 15.0  # of waveform, by which a hold is judged
FEWEST_BEFORE = 20
AT_REST = 0.2  # of the range: a chest rests this near to one end of it, and a flow to zero
NOISE_ORDER = 8  # differences of this order leave next to nothing of a breath
LEAST_NOISE = 1e-4  # of the range; with less, the waveform is a made-up one


def without_holds(blocks: Iterable[Array], is_flow: bool, warn: Warn) -> Iterator[Array]:
    """Make a value missing that stays exactly the same for a pause's length, if no chest would.

    A sensor with noise never repeats itself, and nobody rests in the middle of a breath.
    """
    past = held = new_block(np.empty(0))  # the last run of one value waits until it is judged
    judged: tuple[float, bool] | None = None  # its value, and whether it is lost
    for arrived in filter(len, blocks):
        block = np.concatenate([held, arrived])
        times_s, values = block["time_s"], block["traces"][:, 0].copy()
        firsts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        ends = np.append(firsts[1:], len(block))
        is_long = times_s[ends - 1] - times_s[firsts] >= SHORTEST_PAUSE_S
        goes_on = judged if judged and values[0] == judged[0] else None
        is_long[0] |= goes_on is not None
        for first, end in zip(firsts[is_long], ends[is_long], strict=True):
            if first or goes_on is None:
                before = _last(np.concatenate([past, block[:first]]))["traces"][:, 0]
                judged = values[first], _is_lost(values[first], before, is_flow)
                if judged[1]:
                    warn(
                        f"From {times_s[first]:.1f} s the value stands still. It counts as missing."
                    )
            if judged and judged[1]:
                block["traces"][first:end] = np.nan
        done = len(block) if is_long[-1] else firsts[-1]
        judged, held = judged if is_long[-1] else None, block[done:]
        past = _last(np.concatenate([past, block[:done]]))
        yield block[:done]
    yield held


def _last(block: Array) -> Array:
    return block[block["time_s"] > block["time_s"][-1] - BEFORE_S] if len(block) else block


def _is_lost(value: float, before: Array, is_flow: bool) -> bool:
    before = before[np.isfinite(before)]
    if len(before) < FEWEST_BEFORE or not (span := np.ptp(before)):
        return False
    if is_flow:  # a meter may well show no flow as an exact zero
        return bool(abs(value) > AT_REST * span)
    steps = np.abs(np.diff(before))
    noise = sample_noise_sd(before, order=NOISE_ORDER)
    is_noisy = noise > max(steps[steps > 0].min(), LEAST_NOISE * span)
    # A coarse sensor may repeat itself at rest, but it does not get there at full speed.
    is_sudden = abs(value - before[-1]) > max(np.percentile(steps, 60), steps[steps > 0].min())
    is_midway = min(value - before.min(), before.max() - value) > AT_REST * span
    return bool(is_noisy or (is_midway and is_sudden))
