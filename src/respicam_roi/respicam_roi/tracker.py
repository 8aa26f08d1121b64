"""Measures one region frame by frame, and says whether the frame is fit for numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import State
from respicam_roi.background import Background
from respicam_roi.cells import grown, opened
from respicam_roi.deformation import ODD_MM, Deformation, Fit
from respicam_roi.region import Region
from respicam_roi.scene import Scene

MOST_HIDDEN = 0.2
GATE_MM = 14.0  # a pixel that changes by more has met another surface,
FASTEST_MM_S = 110.0  # unless a retraction at its fastest could have taken it there
BACK_AT_REST = 0.75  # of the unrest that counts as movement
MOST_UNCOVERED = 0.04  # of the surface; nothing that comes between uncovers any
RECENT_S, SETTLED_S = 0.5, 8.0
JOLT_MM, CREEP_MM = 4.0, 1.6  # of the mattress, in those times: no sensor drifts so fast,
MOST_DRIFT_MM = 15.0  # nor so far
SIDE_VIEW_ERROR = 0.12  # from the side, where one flank is out of sight
HALF_QUALITY_ERROR = 0.12  # the expected error of a tidal volume at which quality is 0.5
BREATH_PER_LENGTH = 0.005  # a quiet breath's mean rise, over the torso's length


class Reading(NamedTuple):
    state: State  # MEASURING, OCCLUDED or MOVING
    depth_mm: Array
    drift_mm: float
    hidden_share: float
    quality: float


class Tracker:
    def __init__(
        self, scene: Scene, region: Region, stamp_s: float, depth_mm: Array, leeway: float
    ) -> None:
        """`leeway` multiplies the unrest that is allowed."""
        self.region = region
        self.began_s = self._stamp_s = stamp_s
        self.leeway = leeway
        reference, torso = region.reference, region.torso
        self._rest_mm = np.where(region.covered, np.float32(np.nan), reference.depth_mm)
        self._background = Background(scene, torso, depth_mm, reference.noise_mm)
        self._deformation = Deformation(
            torso,
            region.camera.rays(),
            self._rest_mm,
            region.labelled & ~region.covered,
            noise_mm=1.5 * reference.cell_noise_mm,
        )
        self._labelled_index = np.flatnonzero(region.labelled)
        self._recent_drift_mm = self._settled_drift_mm = 0.0
        self._was_moving = False
        left = np.cross(torso.head_axis, torso.mattress.up)
        self._view_error = SIDE_VIEW_ERROR * float(region.sight @ left) ** 2

    def read(self, stamp_s: float, depth_mm: Array) -> Reading:
        step_s, self._stamp_s = min(stamp_s - self._stamp_s, 0.25), stamp_s
        reference, deformation = self.region.reference, self._deformation
        drift_mm = self._background.drift_mm(depth_mm)
        gate_mm = GATE_MM + 4 * reference.noise_mm + FASTEST_MM_S * step_s
        gate_mm += 1.5 * deformation.peak_mm + min(abs(drift_mm), MOST_DRIFT_MM)
        change_mm = reference.change_mm(depth_mm, gate_mm)
        fit = deformation.fit(change_mm - drift_mm)
        cells_mm = self._rest_mm + change_mm
        hidden_share, uncovered_share = self._hide(cells_mm, depth_mm, fit, gate_mm)
        unrest = max(fit.unrest, self._bed_unrest(drift_mm, step_s))
        uncovered = uncovered_share > MOST_UNCOVERED + hidden_share / 4  # an arm's edge flickers
        if uncovered or abs(drift_mm) > MOST_DRIFT_MM:
            state = State.MOVING
        elif hidden_share > MOST_HIDDEN:
            state = State.OCCLUDED
        elif unrest > self.leeway * (BACK_AT_REST if self._was_moving else 1):
            state = State.MOVING
        else:
            state = State.MEASURING
            deformation.learn(fit, step_s)
        self._was_moving = state is State.MOVING
        return Reading(state, cells_mm, drift_mm, hidden_share, self._quality(hidden_share, unrest))

    def _bed_unrest(self, drift_mm: float, step_s: float) -> float:
        self._recent_drift_mm += (drift_mm - self._recent_drift_mm) * step_s / RECENT_S
        self._settled_drift_mm += (drift_mm - self._settled_drift_mm) * step_s / SETTLED_S
        jolt_mm, creep_mm = (
            each - self._settled_drift_mm for each in (drift_mm, self._recent_drift_mm)
        )
        return max(abs(jolt_mm) / JOLT_MM, abs(creep_mm) / CREEP_MM)

    def _hide(
        self, cells_mm: Array, depth_mm: Array, fit: Fit, gate_mm: float
    ) -> tuple[float, float]:
        """Blanks what is not the torso's surface. Gives the shares hidden and uncovered."""
        region, deformation = self.region, self._deformation
        has_odd = np.count_nonzero(fit.odd) >= 2
        if not has_odd and np.count_nonzero(np.isnan(cells_mm.take(self._labelled_index))) < 6:
            return 0.0, 0.0
        if has_odd:
            marks = np.zeros(cells_mm.shape, bool)
            marks.put(deformation.index[fit.odd], True)
            risen = self._rest_mm - cells_mm > ODD_MM + 2 * deformation.noise_mm + fit.peak_mm
            marks |= risen & grown(marks, 3 * deformation.step)  # a tube runs between the samples
            cells_mm[grown(marks, (deformation.step + 1) // 2)] = np.nan
        leaps_mm = region.reference.leaps_mm(depth_mm)
        cells_mm[grown(opened(leaps_mm < -gate_mm, 2))] = np.nan
        sunk_cells = np.count_nonzero(fit.sunk & deformation.labelled) * deformation.step**2
        uncovered_share = region.share(leaps_mm > gate_mm) + sunk_cells / len(self._labelled_index)
        return region.share(opened(np.isnan(cells_mm))), uncovered_share

    def _quality(self, hidden_share: float, unrest: float) -> float:
        """From the error that a tidal volume is likely to have. A pause does not lower it."""
        breath_mm = BREATH_PER_LENGTH * self.region.torso.length_mm
        noise_mm = 0.03 + 3 * self._deformation.noise_mm / math.sqrt(len(self._labelled_index))
        error = math.hypot(
            noise_mm / breath_mm, 0.6 * hidden_share, 0.08 * unrest**2, self._view_error
        )
        return 1 / (1 + (error / HALF_QUALITY_ERROR) ** 2)
