"""The 90% intervals of tidal volume, for one breath and for a mean of many.

Errors are factors, so they add as logarithms. One part is shared by all breaths of a view, and
averaging leaves it whole. The other is each breath's own, and shrinks in a mean.
"""

from __future__ import annotations

import math
from dataclasses import replace

from respicam_core.quality import precision
from respicam_core.records.accuracy import VolumeAccuracy
from respicam_core.records.breathing import Breath

SD_TO_90 = 1.645  # nine in ten of a normal distribution lie within this many SD


def widened(low_ratio: float, high_ratio: float, scatter: float) -> tuple[float, float]:
    """Return an interval of ratios round 1, with an independent error of SD `scatter` added."""
    reach = SD_TO_90 * scatter
    down, up = (math.hypot(math.log(ratio), reach) for ratio in (low_ratio, high_ratio))
    return math.exp(-down), math.exp(up)


def with_interval(breath: Breath, accuracy: VolumeAccuracy | None, noise_share: float) -> Breath:
    """Return a breath with its interval, if it has millilitres and a camera measured it.

    `noise_share` is the SD that noise and sampling leave in the tidal volume, as a share of it.
    """
    volume_ml = breath.tidal_volume_ml
    if accuracy is None or not (volume_ml > 0 and accuracy.low_ratio > 0):
        return breath
    scatter = math.hypot(accuracy.scatter, 0.0 if math.isnan(noise_share) else min(noise_share, 1))
    low, high = widened(accuracy.low_ratio, accuracy.high_ratio, scatter)
    known = precision(low * volume_ml, high * volume_ml)
    return replace(
        breath,
        quality=breath.evidence * known,
        precision=known,
        tidal_volume_low_ml=low * volume_ml,
        tidal_volume_high_ml=high * volume_ml,
        scatter=scatter,
    )


class MeanInterval:
    """The interval of the mean tidal volume of the breaths added, in constant memory."""

    def __init__(self) -> None:
        self._total_ml = self._low_ml = self._high_ml = self._variance_ml2 = 0.0

    def add(self, breath: Breath) -> None:
        """Count one more breath, if it has an interval."""
        if not breath.tidal_volume_low_ml > 0:
            return
        volume_ml, reach = breath.tidal_volume_ml, SD_TO_90 * breath.scatter
        down, up = (
            math.sqrt(max(math.log(end_ml / volume_ml) ** 2 - reach**2, 0.0))  # the shared part
            for end_ml in (breath.tidal_volume_low_ml, breath.tidal_volume_high_ml)
        )
        self._total_ml += volume_ml
        self._low_ml += math.exp(-down) * volume_ml
        self._high_ml += math.exp(up) * volume_ml
        self._variance_ml2 += (breath.scatter * volume_ml) ** 2

    def around_ml(self, mean_ml: float) -> tuple[float, float]:
        """Return the low and the high end for the mean as reported; NaN if no breath was added."""
        if not (total_ml := self._total_ml):
            return math.nan, math.nan
        scatter = math.sqrt(self._variance_ml2) / total_ml
        low, high = widened(self._low_ml / total_ml, self._high_ml / total_ml, scatter)
        return low * mean_ml, high * mean_ml
