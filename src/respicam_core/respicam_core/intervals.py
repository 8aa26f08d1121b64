"""The 90% intervals of tidal volume, for one breath and for a mean of many.

Errors are factors, so they add as logarithms. One part is shared by all breaths of a view, and
averaging leaves it whole. The other is each breath's own, and shrinks in a mean.
"""

from __future__ import annotations

import math

from respicam_core.records.accuracy import TidalVolumeInterval, VolumeAccuracy
from respicam_core.records.breathing import Breath

SD_TO_90 = 1.645  # nine in ten of a normal distribution lie within this many SD


def widened(low_ratio: float, high_ratio: float, scatter: float) -> tuple[float, float]:
    """Return an interval of ratios round 1, with an independent error of SD `scatter` added."""
    reach = SD_TO_90 * scatter
    down, up = (math.hypot(math.log(ratio), reach) for ratio in (low_ratio, high_ratio))
    return math.exp(-down), math.exp(up)


def breath_interval(
    breath: Breath, accuracy: VolumeAccuracy | None, noise_share: float
) -> TidalVolumeInterval | None:
    """Return a breath's interval, or None if it has no millilitres or no camera measured it.

    `noise_share` is the SD that noise and sampling leave in the tidal volume, as a share of it.
    """
    volume_ml = breath.tidal_volume_ml
    if accuracy is None or not (volume_ml > 0 and accuracy.low_ratio > 0):
        return None
    scatter = math.hypot(accuracy.scatter, 0.0 if math.isnan(noise_share) else min(noise_share, 1))
    low, high = widened(accuracy.low_ratio, accuracy.high_ratio, scatter)
    return TidalVolumeInterval(
        stamp_s=breath.stamp_s,
        frame_id=breath.frame_id,
        peak_s=breath.peak_s,
        segment=breath.segment,
        tidal_volume_ml=volume_ml,
        tidal_volume_low_ml=low * volume_ml,
        tidal_volume_high_ml=high * volume_ml,
        low_ratio=accuracy.low_ratio,
        high_ratio=accuracy.high_ratio,
        scatter=scatter,
    )


class MeanInterval:
    """The interval of the mean tidal volume of the breaths added, in constant memory."""

    def __init__(self) -> None:
        self._total_ml = self._low_ml = self._high_ml = self._variance_ml2 = 0.0

    def add(self, interval: TidalVolumeInterval) -> None:
        """Count one more breath."""
        volume_ml = interval.tidal_volume_ml
        self._total_ml += volume_ml
        self._low_ml += interval.low_ratio * volume_ml
        self._high_ml += interval.high_ratio * volume_ml
        self._variance_ml2 += (interval.scatter * volume_ml) ** 2

    def around_ml(self, mean_ml: float) -> tuple[float, float]:
        """Return the low and the high end for the mean as reported; NaN if no breath was added."""
        if not (total_ml := self._total_ml):
            return math.nan, math.nan
        scatter = math.sqrt(self._variance_ml2) / total_ml
        low, high = widened(self._low_ml / total_ml, self._high_ml / total_ml, scatter)
        return low * mean_ml, high * mean_ml
