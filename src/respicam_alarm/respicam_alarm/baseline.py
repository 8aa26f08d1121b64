"""The patient's own usual tidal volume."""

from __future__ import annotations

from collections import deque
from math import isnan, nan
from statistics import median

SAMPLE_EVERY_S = 10.0
FEWEST_SAMPLES = 4
MOST_SAMPLES = 360  # an hour, so that a decline over many minutes does not become the norm


class Baseline:
    def __init__(self, usual_ml: float = nan) -> None:
        self.usual_ml = usual_ml
        known = [] if isnan(usual_ml) else [usual_ml] * (MOST_SAMPLES // 10)
        self._samples_ml = deque(known, maxlen=MOST_SAMPLES)
        self._waited_s = 0.0

    def learn(self, tidal_volume_ml: float, step_s: float) -> None:
        self._waited_s += step_s
        if self._waited_s >= SAMPLE_EVERY_S:
            self._waited_s = 0.0
            self._samples_ml.append(tidal_volume_ml)
            if len(self._samples_ml) >= FEWEST_SAMPLES:
                self.usual_ml = median(self._samples_ml)
