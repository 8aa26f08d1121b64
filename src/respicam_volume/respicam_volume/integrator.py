"""The torso's volume as one camera measures it, through one segment of its frames."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyView, Posture, TorsoFrame
from respicam_volume.cells import SweptCells
from respicam_volume.hidden.correction import COVERED_FROM
from respicam_volume.hidden.estimator import HiddenMotion
from respicam_volume.hidden.sliding import Sliding
from respicam_volume.mesh import TorsoMesher
from respicam_volume.survey import Survey
from respicam_volume.weights import inferred_share, solo_weights

# The shape is surveyed at once, again as its mean settles, and then rarely.
FIRST_RESURVEY_S, SURVEY_EVERY_S = 2.0, 60.0
REVEALED = 0.05  # of the cells: if more come into sight for the first time, a survey is due
REVIEW_EVERY_S = 5.0  # of where the motion is; sooner at first
CORRECT_EVERY_S = 15.0  # likewise; the motion that it is fitted to is a mean over twice that
SEAM_LEAK = 0.02  # of the offset that joins reviews, lost at each, so that it cannot wander
BREATHING = 0.7  # of the volume's SD, or a quarter of a breath: with less swing there is a pause
SAME_AXIS, SAME_SWING = 0.95, 1.2  # a cosine, and a ratio
TUCKING_S = 15.0  # in longer, a baby may have been laid on a parent
HISTORY_FRAMES = 64  # enough to look back across another camera's delay


@dataclass(frozen=True, eq=False)
class VolumeReading:
    """One camera's volumes at one instant."""

    stamp_s: float
    swept_ml: Array  # of each cell
    parts_ml: Array  # left and right thorax, left and right abdomen


class VolumeIntegrator:
    """Sums one camera's cells. Readings run on without a step when a review changes the weights."""

    def __init__(
        self,
        torso: TorsoFrame,
        method: str,
        body: BodyView | None = None,
        earlier: VolumeIntegrator | None = None,
    ) -> None:
        self.torso = torso
        self.body = body or BodyView(stamp_s=torso.stamp_s)
        self._sliding = Sliding()
        self._totals_ml: list[float] = []  # since the last correction
        self._corrected_swing_ml = 0.0
        # What was learnt before a parent's breath was taken out holds some of it.
        is_usable = earlier and (earlier.body.borne or not self.body.borne)
        self.cells: SweptCells = SweptCells(torso, earlier.cells if earlier and is_usable else None)
        self.cells.fit.is_tucked_in = earlier is not None and self._was_covered_since(earlier)
        self._wanted_method = method
        self._readings: deque[VolumeReading] = deque(maxlen=HISTORY_FRAMES)
        self._first_s = torso.stamp_s
        self._survey_due_s = self._correction_due_s = self._next_review_s = 0.0
        self._mesher: TorsoMesher | None = None
        self.reviews = 0
        self._review()
        self._offset_ml = np.zeros(4)

    @property
    def latest(self) -> VolumeReading:
        """The reading of the newest frame."""
        return self._readings[-1]

    @property
    def before_latest(self) -> VolumeReading:
        """The reading of the frame before that, if there was one."""
        return self._readings[-min(len(self._readings), 2)]

    @property
    def mesher(self) -> TorsoMesher | None:
        """What closes the torso into a mesh; None while its axes are unknown."""
        if self._mesher is None and self.survey.pose is not None:
            self._mesher = TorsoMesher(self.survey, self.cells)
        return self._mesher

    def goes_on_from(self, earlier: VolumeIntegrator) -> bool:
        """Return whether this is the same breath on a region that was only drawn a little anew."""
        fit, torso, before = self.cells.fit, self.torso, earlier.torso
        # A break in time counts as a new segment too.
        assert torso.labels is not None and before.labels is not None
        if torso.segment != before.segment + 1 or np.array_equal(torso.labels, before.labels):
            return False
        is_alike = torso.head_known == before.head_known and self.method == earlier.method
        is_alike &= np.dot(torso.head_axis, before.head_axis) > SAME_AXIS
        if not (is_alike and fit.is_inherited and fit.pattern.is_known and self.reviews == 1):
            return False
        swings_ml = [float(each.cells.motion_ml.sum()) for each in (self, earlier)]
        return max(swings_ml) < SAME_SWING * min(swings_ml)

    def describe(self, body: BodyView) -> None:
        """Take a newer description of the trunk. Another posture counts from the next frame."""
        if body.posture not in (self.body.posture, Posture.UNKNOWN):
            self._next_review_s = -math.inf
            self._survey_due_s = self._correction_due_s = self._corrected_swing_ml = 0.0
        self.body = body

    def measure(self, torso: TorsoFrame) -> None:
        """Add the next frame of the segment."""
        self.torso = torso
        self.cells.fit.is_borne = self.body.borne
        swept_ml = self.cells.follow(torso)
        parts_ml = self._offset_ml + self._volumes_ml(swept_ml)
        self._readings.append(VolumeReading(torso.stamp_s, swept_ml, parts_ml))
        self._totals_ml.append(sum(parts_ml.tolist()))
        self._sliding.note(torso, self._totals_ml[-1])
        if torso.stamp_s >= self._next_review_s:
            self._review()
            self._offset_ml = (1 - SEAM_LEAK) * (parts_ml - self._volumes_ml(swept_ml))

    def at(self, stamp_s: float) -> VolumeReading:
        """Return the reading at a time, interpolated between recent ones or else the nearest."""
        later = self.latest
        for earlier in reversed(self._readings):
            if earlier.stamp_s <= stamp_s:
                break
            later = earlier
        if earlier is later:
            return later
        share = (stamp_s - earlier.stamp_s) / (later.stamp_s - earlier.stamp_s)
        return VolumeReading(
            stamp_s,
            earlier.swept_ml + share * (later.swept_ml - earlier.swept_ml),
            earlier.parts_ml + share * (later.parts_ml - earlier.parts_ml),
        )

    def _was_covered_since(self, earlier: VolumeIntegrator) -> bool:
        """Return whether a cover was just drawn over a calm patient, who has stayed in place."""
        fit, before = earlier.cells.fit, earlier.torso
        is_new = self.body.covered_share - earlier.body.covered_share > COVERED_FROM
        is_near = math.dist(self.torso.origin_mm, before.origin_mm) < earlier.body.width_mm / 2
        is_soon = self.torso.stamp_s - before.stamp_s < TUCKING_S
        return is_new and is_near and is_soon and fit.pattern.is_known and not fit.is_swaying

    def _volumes_ml(self, swept_ml: Array) -> Array:
        if self.method == "mesh" and self.mesher:
            return self.mesher.in_body_axes(swept_ml).quadrants_ml()
        return self.weights.parts @ swept_ml

    def _review(self) -> None:
        stamp_s, cells = self.torso.stamp_s, self.cells
        age_s = stamp_s - self._first_s
        cells.review()
        if age_s >= self._survey_due_s or np.mean(cells.followed > self.survey.followed) > REVEALED:
            self._survey_due_s = age_s + min(FIRST_RESURVEY_S + 6 * age_s, SURVEY_EVERY_S)
            self._take_survey()
        self._next_review_s = stamp_s + min(1 + age_s / 4, REVIEW_EVERY_S)
        if age_s >= self._correction_due_s:
            self._correction_due_s = age_s + min(age_s / 2, CORRECT_EVERY_S)
            self._review_correction(age_s)
        self.reviews += 1

    def _review_correction(self, age_s: float) -> None:
        """Keep the correction through a pause: one fitted to noise could magnify the noise."""
        totals_ml, self._totals_ml = self._totals_ml, []
        if self._corrected_swing_ml and np.ptp(totals_ml) < BREATHING * self._corrected_swing_ml:
            return
        motion_ml = self.cells.motion_ml
        self.swing_ml = float(self.weights.parts.sum(axis=0) @ motion_ml)  # as an SD
        flow_mm = self._sliding.motion_mm(self.swing_ml)
        correction = self._hidden.correction(motion_ml, self.swing_ml, flow_mm, age_s)
        # A cell that shows so badly that its mirror image stands in for it is not seen either.
        own_share = 1 - inferred_share(self.weights.seen_and_inferred_ml(self.cells))
        self.correction = replace(correction, seen_share=min(correction.seen_share, own_share))
        self._corrected_swing_ml = self.swing_ml

    def _take_survey(self) -> None:
        self.survey = Survey(self.torso, self.cells)
        self.weights = solo_weights(self.survey)
        self._hidden = HiddenMotion(self.survey, self.cells.grid, self.torso, self.body)
        self.length_mm = self._hidden.length_mm  # of the region
        self.method = self._wanted_method if self.survey.pose else "swept"
        self.area_cm2 = 10 * float(self.weights.parts.sum(axis=0) @ self.cells.ml_per_mm)
        self._mesher = None
