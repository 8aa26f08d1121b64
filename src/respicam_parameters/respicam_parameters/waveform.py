"""The lightly smoothed waveform that is shown and stored. Breaths are not measured on it."""

from __future__ import annotations

import math
from collections import deque
from operator import mul

from respicam_core.records import Scale, State, VolumeSample, WaveformSample

LONGEST_DELAY_S = 0.075
# Savitzky-Golay weights over five samples. They keep 99% of a breath at 100 a minute and 20 fps.
LEVEL_WEIGHTS = tuple(weight / 35 for weight in (-3, 12, 17, 12, -3))
SLOPE_WEIGHTS = (-2, -1, 0, 1, 2)
REACH = 2

Row = tuple[float, float, float, float]  # time since the run began, total, thorax, abdomen


class WaveformSmoother:
    """Of one unbroken run. Slow streams, and the samples at either end, pass unsmoothed."""

    def __init__(self) -> None:
        self._rows: deque[Row] = deque(maxlen=2 * REACH + 1)
        self._waiting: deque[VolumeSample] = deque()
        self._first_s = math.nan

    def push(self, sample: VolumeSample) -> list[WaveformSample]:
        if not self._rows:
            self._first_s = sample.stamp_s
        self._rows.append((sample.stamp_s - self._first_s, *sample.traces))
        self._waiting.append(sample)
        if len(self._waiting) > REACH and len(self._rows) > 2 * REACH:
            return [self._smoothed()]
        # Those for which two more samples would take too long.
        step_s = self._rows[-1][0] - self._rows[-2][0] if len(self._rows) > 1 else 0.0
        if REACH * step_s > 1.4 * LONGEST_DELAY_S:
            return self.flush()
        return [self._unsmoothed()] if len(self._waiting) > REACH else []

    def flush(self) -> list[WaveformSample]:
        return [self._unsmoothed() for _ in range(len(self._waiting))]

    def _smoothed(self) -> WaveformSample:
        times_s, *traces = zip(*self._rows, strict=True)
        span_s = sum(map(mul, SLOPE_WEIGHTS, times_s))
        # With uneven stamps the weights centre on another time, and the slope leads back from it.
        shift_s = times_s[REACH] - sum(map(mul, LEVEL_WEIGHTS, times_s))
        slopes = [sum(map(mul, SLOPE_WEIGHTS, values)) / span_s for values in traces]
        levels = [
            sum(map(mul, LEVEL_WEIGHTS, values)) + slope * shift_s
            for values, slope in zip(traces, slopes, strict=True)
        ]
        return _shown(self._waiting.popleft(), slopes[0], *levels)

    def _unsmoothed(self) -> WaveformSample:
        index = len(self._rows) - len(self._waiting)
        before, after = (
            self._rows[max(index - 1, 0)],
            self._rows[min(index + 1, len(self._rows) - 1)],
        )
        flow = (after[1] - before[1]) / (after[0] - before[0]) if after is not before else math.nan
        sample = self._waiting.popleft()
        return _shown(sample, flow, *sample.traces)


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
