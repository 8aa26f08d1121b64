"""The lightly smoothed waveform that is shown and stored. Breaths are not measured on it."""

from __future__ import annotations

import math
from collections import deque

from respicam_core.records import Scale, State, VolumeSample, WaveformSample

LONGEST_DELAY_S = 0.105
REACH = 2  # samples to either side

Row = tuple[float, float, float, float]  # time since the run began, total, thorax, abdomen


class WaveformSmoother:
    """Of one unbroken run. Slow streams, and the samples at either end, pass unsmoothed."""

    def __init__(self) -> None:
        self._rows: deque[Row] = deque(maxlen=2 * REACH + 1)
        self._waiting: deque[VolumeSample] = deque()
        self._first_s = math.nan

    def push(self, sample: VolumeSample) -> list[WaveformSample]:
        """Take a sample, and return those that can now be smoothed."""
        if not self._rows:
            self._first_s = sample.stamp_s
        self._rows.append((sample.stamp_s - self._first_s, *sample.traces))
        self._waiting.append(sample)
        if len(self._waiting) > REACH and len(self._rows) > 2 * REACH:
            return [self._smoothed()]
        # Those for which two more samples would take too long.
        step_s = self._rows[-1][0] - self._rows[-2][0] if len(self._rows) > 1 else 0.0
        if REACH * step_s > LONGEST_DELAY_S:
            return self.flush()
        return [self._unsmoothed()] if len(self._waiting) > REACH else []

    def flush(self) -> list[WaveformSample]:
        """Return the samples that still wait, as they are."""
        return [self._unsmoothed() for _ in range(len(self._waiting))]

    def _smoothed(self) -> WaveformSample:
        times, total, thorax, abdomen = map(_level_and_rise, *self._rows)
        # With uneven stamps the weights centre on another time, and the slope leads back from it.
        shift = (self._rows[REACH][0] - times[0]) / times[1]
        return _shown(
            self._waiting.popleft(),
            total[1] / times[1],
            total[0] + total[1] * shift,
            thorax[0] + thorax[1] * shift,
            abdomen[0] + abdomen[1] * shift,
        )

    def _unsmoothed(self) -> WaveformSample:
        index = len(self._rows) - len(self._waiting)
        before, after = (
            self._rows[max(index - 1, 0)],
            self._rows[min(index + 1, len(self._rows) - 1)],
        )
        flow = (after[1] - before[1]) / (after[0] - before[0]) if after is not before else math.nan
        sample = self._waiting.popleft()
        return _shown(sample, flow, *sample.traces)


def _level_and_rise(a: float, b: float, c: float, d: float, e: float) -> tuple[float, float]:
    """Savitzky-Golay, which keeps 99% of a breath at 100 a minute and 20 fps."""
    return (17 * c + 12 * (b + d) - 3 * (a + e)) / 35, 2 * (e - a) + d - b


def blank(sample: VolumeSample, state: State) -> WaveformSample:
    """Stands for a sample that has no numbers."""
    return WaveformSample(
        stamp_s=sample.stamp_s,
        frame_id=sample.frame_id,
        state=state,
        segment=sample.segment,
        scale=sample.scale,
    )


def _shown(
    sample: VolumeSample, flow: float, total: float, thorax: float, abdomen: float
) -> WaveformSample:
    if sample.scale is Scale.RELATIVE:
        values = {"relative_total": total, "relative_thorax": thorax, "relative_abdomen": abdomen}
    else:
        values = {"volume_ml": total, "flow_ml_s": flow, "thorax_ml": thorax, "abdomen_ml": abdomen}
    return WaveformSample(
        stamp_s=sample.stamp_s,
        frame_id=sample.frame_id,
        state=sample.state,
        segment=sample.segment,
        quality=sample.quality,
        scale=sample.scale,
        **values,
    )
