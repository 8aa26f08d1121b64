"""Coefficients of variation of breaths, less the part that is a camera's noise.

Each breath's `scatter` is NaN where no camera measured it, and nothing is then taken out.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Collection

MOST_NOISE = 3.0  # times the variance that a breath's scatter states, which is of fast noise only


def volume_variation(
    inspired_ml: Collection[float], expired_ml: Collection[float], scatters: Collection[float]
) -> float:
    """Return the tidal volumes' SD over their mean.

    Noise moves a depth as far as it moves one trough against the next. So does a change in the
    resting level, and so no more goes than the breaths' scatter makes likely.
    """
    count = len(inspired_ml)
    mean_ml = sum(inspired_ml) / count
    variance = math.dist(inspired_ml, [mean_ml] * count) ** 2 / (count - 1)
    stated = sum((ml * s) ** 2 for ml, s in zip(inspired_ml, scatters, strict=True) if s > 0)
    noise = min(max(math.dist(inspired_ml, expired_ml) ** 2, stated), MOST_NOISE * stated)
    return _root_over(variance - noise / count, mean_ml)


def rate_variation(rates_bpm: Collection[float], scatters: Collection[float]) -> float:
    """Return the SD over the mean of successive breaths' rates.

    A trough that noise misplaces lengthens one breath by what it takes from the next, so as much
    variance goes as neighbours are opposed by.
    """
    mean_bpm, freedom = sum(rates_bpm) / len(rates_bpm), len(rates_bpm) - 1
    offsets = [each - mean_bpm for each in rates_bpm]
    variance = math.hypot(*offsets) ** 2 / freedom
    if any(each > 0 for each in scatters):
        # Taking the mean away opposes any neighbours a little.
        shared = (sum(map(operator.mul, offsets, offsets[1:])) + variance) / freedom
        variance += 2 * min(shared, 0.0)
    return _root_over(variance, mean_bpm)


def _root_over(variance: float, mean: float) -> float:
    return math.sqrt(max(variance, 0.0)) / mean if mean > 0 else math.nan
