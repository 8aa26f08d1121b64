"""Sums up how far the volumes can be trusted."""

from __future__ import annotations

from array import array
from collections import Counter
from typing import Any

import numpy as np

from respicam_core.intervals import MeanInterval
from respicam_core.records import Breath, VolumeAccuracy
from respicam_study.results.exclusions import Exclusions
from respicam_study.results.sink import Sink
from respicam_study.results.summary import known_median


class Intervals(Sink):
    """The interval of the mean tidal volume, and what widens it."""

    kinds = (Breath, VolumeAccuracy)

    def __init__(self, exclusions: Exclusions) -> None:
        self._exclusions = exclusions
        self._mean = MeanInterval()
        self._corrections = array("d")
        self._postures: Counter[str] = Counter()
        self._doubts: Counter[str] = Counter()

    def add(self, record: Breath | VolumeAccuracy) -> None:
        """Count a breath or the view's accuracy."""
        if isinstance(record, VolumeAccuracy):
            self._corrections.append(record.correction)
            self._postures[record.posture] += 1
            self._doubts[record.main_doubt] += 1
        elif not self._exclusions.of_breath(record):
            self._mean.add(record)

    def figures(self, mean_ml: float) -> dict[str, Any]:
        """Return the summary's figures, for the mean tidal volume of the breaths that count."""
        low_ml, high_ml = self._mean.around_ml(mean_ml)
        return {
            "tidal_volume_low_ml": low_ml,
            "tidal_volume_high_ml": high_ml,
            "volume_correction": known_median(np.array(self._corrections)),
            "posture": _commonest(self._postures),
            "volume_doubt": _commonest(self._doubts),
        }


def _commonest(counts: Counter[str]) -> str | None:
    return max(counts, key=counts.__getitem__, default="") or None
