"""Joins each breath to its tidal volume's interval, and sums up how far volumes can be trusted."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from respicam_core.intervals import MeanInterval
from respicam_core.records import Breath, Record, TidalVolumeInterval, VolumeAccuracy
from respicam_study.results.exclusions import Exclusions
from respicam_study.results.sink import Sink
from respicam_study.results.summary import known_median

SAME_PEAK_S = 1e-3  # a bag rounds the times in it
LONGEST_WAIT_S = 2.0  # for an interval that a bag holds after its breath


class Intervals(Sink):
    """Keeps the latest intervals for the breaths that follow them, and the interval of the mean."""

    kinds = (TidalVolumeInterval, Breath, VolumeAccuracy)

    def __init__(self, exclusions: Exclusions) -> None:
        self._exclusions = exclusions
        self._recent: list[TidalVolumeInterval] = []
        self._mean = MeanInterval()
        self._corrections = array("d")
        self._postures: Counter[str] = Counter()
        self._doubts: Counter[str] = Counter()

    def add(self, record: TidalVolumeInterval | Breath | VolumeAccuracy) -> None:
        """Take an interval, or count a breath or the view's accuracy."""
        if isinstance(record, TidalVolumeInterval):
            self._recent = [record, *self._recent[:15]]
        elif isinstance(record, VolumeAccuracy):
            self._corrections.append(record.correction)
            self._postures[record.posture] += 1
            self._doubts[record.main_doubt] += 1
        elif (interval := self.of(record)) and not self._exclusions.of_breath(record):
            self._mean.add(interval)

    def of(self, breath: Breath) -> TidalVolumeInterval | None:
        """Return the interval of a breath that has just come, if it has one."""
        same = (each for each in self._recent if abs(each.peak_s - breath.peak_s) < SAME_PEAK_S)
        return next(same, None)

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


def intervals_first(records: Iterable[Record]) -> Iterator[Record]:
    """Yield a bag's results with each breath after its interval, whichever was recorded first."""
    waiting: list[Breath] = []
    for record in records:
        while waiting and record.stamp_s - waiting[0].stamp_s > LONGEST_WAIT_S:
            yield waiting.pop(0)
        if isinstance(record, Breath):
            waiting.append(record)
        else:
            yield record
    yield from waiting


def _commonest(counts: Counter[str]) -> str | None:
    return max(counts, key=counts.__getitem__, default="") or None
