"""The torso's volume as one camera measures it, through one segment of its frames."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame
from respicam_volume.cells import SweptCells
from respicam_volume.mesh import TorsoMesher
from respicam_volume.survey import Survey
from respicam_volume.weights import solo_weights

# The shape is surveyed at once, again as its mean settles, and then rarely.
SURVEY_GAPS_S = (1.0, 4.0, 20.0, 60.0)
REVEALED_SHARE = 0.05  # of the cells: if more come or go for good, a survey is due at once
HISTORY_FRAMES = 64  # enough to look back across another camera's delay


@dataclass(frozen=True, eq=False)
class Reading:
    stamp_s: float
    swept_ml: Array  # of each cell
    parts_ml: Array  # left and right thorax, left and right abdomen


class Gauge:
    """Its readings run on without a step when a new survey changes the weights."""

    def __init__(self, torso: TorsoFrame, method: str) -> None:
        self.torso = torso
        self.cells = SweptCells(torso)
        self._wanted_method = method
        self._readings: deque[Reading] = deque(maxlen=HISTORY_FRAMES)
        self._gaps_s = list(SURVEY_GAPS_S)
        self._next_review_s = torso.stamp_s
        self._resurvey()
        self._offset_ml = -self._volumes_ml(self.cells.swept_ml)

    @property
    def latest(self) -> Reading:
        return self._readings[-1]

    @property
    def mesher(self) -> TorsoMesher | None:
        if self._mesher is None and self.survey.pose is not None:
            self._mesher = TorsoMesher(self.survey, self.cells)
        return self._mesher

    def measure(self, torso: TorsoFrame) -> None:
        assert torso.depth_mm is not None
        self.torso = torso
        swept_ml = self.cells.follow(torso.stamp_s, torso.depth_mm, torso.drift_mm)
        parts_ml = self._offset_ml + self._volumes_ml(swept_ml)
        self._readings.append(Reading(torso.stamp_s, swept_ml, parts_ml))
        if torso.stamp_s >= self._next_review_s:
            self._next_review_s = torso.stamp_s + 1
            if torso.stamp_s >= self._next_survey_s or self._much_revealed():
                self._resurvey()
                self._offset_ml = parts_ml - self._volumes_ml(swept_ml)
            seen_ml, inferred_ml = self.weights.motion_ml(self.cells.motion_ml).clip(0).tolist()
            self.inferred_share = inferred_ml / (seen_ml + inferred_ml + 1e-9)

    def at(self, stamp_s: float) -> Reading:
        """Interpolated between recent readings; outside them, the nearest."""
        later = self.latest
        for earlier in reversed(self._readings):
            if earlier.stamp_s <= stamp_s:
                break
            later = earlier
        if earlier is later:
            return later
        share = (stamp_s - earlier.stamp_s) / (later.stamp_s - earlier.stamp_s)
        return Reading(
            stamp_s,
            earlier.swept_ml + share * (later.swept_ml - earlier.swept_ml),
            earlier.parts_ml + share * (later.parts_ml - earlier.parts_ml),
        )

    def _volumes_ml(self, swept_ml: Array) -> Array:
        if self.method == "mesh" and self.mesher:
            return self.mesher.in_body_axes().quadrants_ml()
        return (self.weights.parts @ swept_ml).astype(float)

    def _much_revealed(self) -> bool:
        return np.mean(self.cells.followed > self.survey.followed) > REVEALED_SHARE

    def _resurvey(self) -> None:
        self.survey = Survey(self.torso, self.cells)
        self.weights = solo_weights(self.survey)
        self.method = self._wanted_method if self.survey.pose else "swept"
        self.area_cm2 = float((self.weights.own + self.weights.lent) @ self.cells.ml_per_mm) * 10
        self._mesher: TorsoMesher | None = None
        gap_s = self._gaps_s.pop(0) if len(self._gaps_s) > 1 else self._gaps_s[0]
        self._next_survey_s = self.torso.stamp_s + gap_s
