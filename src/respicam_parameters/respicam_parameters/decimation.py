"""Averages a fast stream down to about 50 Hz, which is ample for breathing."""

from __future__ import annotations

from dataclasses import replace

from respicam_core.records import Scale, VolumeSample

FAST_STEP_S = 0.012  # slower streams pass untouched
GROUP_S = 0.0195


class Decimator:
    """Of one unbroken run."""

    def __init__(self) -> None:
        self._group: list[VolumeSample] = []

    def push(self, sample: VolumeSample, step_s: float | None) -> VolumeSample | None:
        """Take a sample, and return the mean of a group if this one completes it."""
        if not self._group and (step_s is None or step_s >= FAST_STEP_S):
            return sample
        self._group.append(sample)
        if sample.stamp_s - self._group[0].stamp_s + (step_s or 0.0) < GROUP_S:
            return None
        group, self._group = self._group, []
        total, thorax, abdomen = (
            sum(values) / len(group)
            for values in zip(*(each.traces for each in group), strict=True)
        )
        stamp_s = (group[0].stamp_s + sample.stamp_s) / 2
        if sample.scale is Scale.RELATIVE:
            return replace(
                sample,
                stamp_s=stamp_s,
                relative_total=total,
                relative_thorax=thorax,
                relative_abdomen=abdomen,
            )
        return replace(
            sample, stamp_s=stamp_s, volume_ml=total, thorax_ml=thorax, abdomen_ml=abdomen
        )
