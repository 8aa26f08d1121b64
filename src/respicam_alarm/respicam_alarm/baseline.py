"""The patient's own usual tidal volume."""

from __future__ import annotations

from collections import deque
from math import isnan, nan
from statistics import median

from respicam_core.records import Posture, VolumeAccuracy

SAMPLE_EVERY_S = 10.0
FEWEST_SAMPLES = 4
MOST_SAMPLES = 360  # an hour, so that a decline over many minutes does not become the norm


class Baseline:
    """The usual tidal volume, learned anew in each posture, as each shows another share."""

    def __init__(self, usual_ml: float = nan) -> None:
        self.usual_ml = usual_ml
        known = [] if isnan(usual_ml) else [usual_ml] * (MOST_SAMPLES // 10)
        self._samples_ml = deque(known, maxlen=MOST_SAMPLES)
        self._waited_s = 0.0
        self._posture = Posture.UNKNOWN
        self._low_ratio = 1.0  # in that posture
        self._least_true_ml = nan  # of the last usual volume that was learned

    def follow(self, accuracy: VolumeAccuracy) -> None:
        """Take the view's posture and interval. After a roll, the usual volume gets both doubts."""
        if accuracy.posture is not Posture.UNKNOWN:
            if self._posture not in (Posture.UNKNOWN, accuracy.posture):
                if len(self._samples_ml) >= FEWEST_SAMPLES:
                    self._least_true_ml = self.usual_ml * self._low_ratio
                self._samples_ml.clear()
            self._posture = accuracy.posture
        if accuracy.low_ratio > 0:
            self._low_ratio = accuracy.low_ratio
            if len(self._samples_ml) < FEWEST_SAMPLES:
                self.usual_ml = self._least_true_ml / accuracy.high_ratio

    def learn(self, tidal_volume_ml: float, step_s: float) -> None:
        """Take the present tidal volume, which has held for a step."""
        self._waited_s += step_s
        while self._waited_s >= SAMPLE_EVERY_S:
            self._waited_s -= SAMPLE_EVERY_S
            self._samples_ml.append(tidal_volume_ml)
            if len(self._samples_ml) >= FEWEST_SAMPLES:
                self.usual_ml = median(self._samples_ml)
