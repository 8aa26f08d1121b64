"""How deep each breath is, against the breathing around it."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from respicam_core.arrays import Array
from respicam_study.results.observed import Columns

REDUCED_SHARE = 0.7  # of the baseline: the scoring rules' fall of 30%
BASELINE_S = 120.0  # of breathing, to either side of a breath
# Breaths are unreduced if they are near this centile. Where breathing is steady nearly all are;
# between episodes only the deep ones are, which the rules then take for the baseline.
DEEP_CENTILE = 0.8
SMOOTHING = 1 / 8  # of a period: it takes a third off the heartbeat, and 3% off a breath
_BLOCK = 4096  # breaths whose windows are in memory at once


def breath_sizes(breaths: Columns, trace: Columns, period_s: float) -> Array:
    """Return each breath's tidal volume or, without millilitres, the waveform's excursion."""
    times_s = trace["time_s"]
    if np.isfinite(breaths["tidal_volume_ml"]).any() or len(times_s) < 2:
        return breaths["tidal_volume_ml"]
    width = max(round(SMOOTHING * period_s / float(np.median(np.diff(times_s)))), 1)
    held = np.pad(trace["total"], ((width - 1) // 2, width // 2), "edge")
    total = np.append(np.convolve(held, np.ones(width) / width, "valid"), np.nan)
    edges = np.searchsorted(
        times_s, np.column_stack([breaths["start_s"], breaths["end_s"]]).ravel()
    )
    return (np.fmax.reduceat(total, edges) - np.fmin.reduceat(total, edges))[::2]


def baselines(sizes: Array, segments: Array, period_s: float) -> Array:
    """Return the size that each breath is judged against. NaN sizes have no say in it.

    It is the lesser of the baselines before and after the breath, so that a lasting change of
    depth is no episode. Sizes compare only within a segment.
    """
    count = max(round(BASELINE_S / period_s), 10)
    bounds = [0, *(np.flatnonzero(np.diff(segments)) + 1), len(sizes)]
    return np.concatenate([_two_sided(sizes[a:b], count) for a, b in pairwise(bounds)])


def _two_sided(sizes: Array, count: int) -> Array:
    windows = sliding_window_view(np.pad(sizes, count, constant_values=np.nan), count)
    blocks = (windows[first : first + _BLOCK] for first in range(0, len(windows), _BLOCK))
    levels = np.concatenate([_level(block, fewest=count // 2) for block in blocks])
    lesser = np.fmin(levels[: len(sizes)], levels[count + 1 :])
    return np.where(np.isnan(lesser), _level(sizes[None], fewest=1), lesser)


def _level(windows: Array, fewest: int) -> Array:
    """Return the median of each row's unreduced sizes, or NaN if too few sizes are known."""
    rising = np.sort(windows, axis=1)  # NaN comes last
    rows, known = np.arange(len(rising)), np.isfinite(rising).sum(axis=1)
    deep = rising[rows, (DEEP_CENTILE * known).astype(int)]
    reduced = (rising < REDUCED_SHARE * deep[:, None]).sum(axis=1)
    return np.where(known >= fewest, rising[rows, (reduced + known) // 2], np.nan)
