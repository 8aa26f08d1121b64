"""The lightly smoothed waveform that is shown and stored. Breaths are not measured on it."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records.blocks import ABDOMEN, FLOW, TIME, TOTAL, TRACES

LONGEST_DELAY_S = 0.105
REACH = 2  # samples to either side
OFFSETS = np.arange(-REACH, REACH + 1)[:, None]
# Savitzky-Golay's level and slope. They keep 99% of a breath at 100 a minute and 20 fps.
WEIGHTS = np.array([[-3 / 35, 12 / 35, 17 / 35, 12 / 35, -3 / 35], [-2, -1, 0, 1, 2]])


class WaveformSmoother:
    """Smooths one unbroken run. Slow streams, and the rows at either end, pass as they are."""

    def __init__(self) -> None:
        self._rows = np.empty((0, FLOW + 1))
        self._shown = 0  # of those rows
        self._is_slow: bool | None = None

    def push(self, rows: Array) -> Array:
        """Take some rows, and return those that can now be shown, with their flow."""
        rows = self._rows = np.concatenate([self._rows, rows])
        if len(rows) <= REACH:
            return rows[:0]
        if self._is_slow is None:
            self._is_slow = rows.item(REACH, TIME) - rows.item(0, TIME) > LONGEST_DELAY_S
        if self._is_slow:
            shown = self._unsmoothed(len(rows))
        elif self._shown < REACH:
            shown = np.concatenate([self._unsmoothed(REACH), self._smoothed()])
        else:
            shown = self._smoothed()
        done = max(self._shown - REACH, 0)
        self._rows, self._shown = rows[done:], self._shown - done
        return shown

    def flush(self) -> Array:
        """Return the rows that still wait, as they are."""
        return self._unsmoothed(len(self._rows))

    def _smoothed(self) -> Array:
        rows, first, end = self._rows, self._shown, max(len(self._rows) - REACH, self._shown)
        shown, self._shown = rows[first:end].copy(), end
        if not len(shown):
            return shown
        near = rows[np.arange(first, end) + OFFSETS, : ABDOMEN + 1]
        near -= shown[:, : ABDOMEN + 1]
        levels, rises = (WEIGHTS @ near.reshape(len(OFFSETS), -1)).reshape(2, len(shown), -1)
        # With uneven stamps the weights centre on another time, and the slope leads back from it.
        slopes = rises[:, TRACES] / rises[:, :TOTAL]
        shown[:, TRACES] += levels[:, TRACES] - slopes * levels[:, :TOTAL]
        shown[:, FLOW] = slopes[:, 0]
        return shown

    def _unsmoothed(self, end: int) -> Array:
        """The flow is that since the row before, so that none has to wait for the next."""
        rows, first, self._shown = self._rows, self._shown, end
        shown = rows[first:end].copy()
        if len(rows) > 1:
            at = np.maximum(np.arange(first, end), 1)
            steps = rows[at] - rows[at - 1]
            shown[:, FLOW] = steps[:, TOTAL] / steps[:, TIME]
        else:
            shown[:, FLOW] = np.nan
        return shown
