"""Measures one region frame by frame, and says whether the frame is fit for numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import State
from respicam_roi.background import Background
from respicam_roi.cells import grown, opened
from respicam_roi.deformation import Deformation, Fit
from respicam_roi.region import Region
from respicam_roi.scene import Scene

MOST_HIDDEN = 0.2
GATE_MM = 14.0  # a pixel that changes by more has met another surface,
FASTEST_MM_S = 110.0  # unless a retraction at its fastest could have taken it there
SHIFT_MM, SHIFT_SHARE_OF_MOTION = 3.0, 0.3
DEEPEST_BREATH_MM = 70.0
MOST_UNCOVERED = 0.04  # of the surface; nothing that comes between uncovers any
JOLT_MM, JOLT_FADES_S = 2.5, 1.0  # of the mattress: no sensor drifts so fast,
MOST_DRIFT_MM = 15.0  # nor so far
HALF_QUALITY_ERROR = 0.12  # the expected error of a tidal volume at which quality is 0.5
BREATH_PER_LENGTH = 0.005  # a quiet breath's mean rise, over the torso's length


class Reading(NamedTuple):
    state: State  # MEASURING, OCCLUDED or MOVING
    depth_mm: Array
    drift_mm: float
    hidden_share: float
    quality: float


class Tracker:
    def __init__(self, scene: Scene, region: Region, stamp_s: float, depth_mm: Array) -> None:
        self.region = region
        reference = region.reference
        self._rest_mm = np.where(region.covered, np.float32(np.nan), reference.depth_mm)
        self._background = Background(scene, region.torso, depth_mm, reference.noise_mm)
        visible = region.labelled & ~region.covered
        self._deformation = Deformation(region.torso, region.camera.rays(), self._rest_mm, visible)
        self._deformation.noise_mm = 1.4 * reference.noise_mm / region.window.binning
        self._labelled_index = np.flatnonzero(region.labelled)
        self._stamp_s = stamp_s
        self._settled_drift_mm = 0.0
        left = np.cross(region.torso.head_axis, region.torso.mattress.up)
        self._view_error = 0.12 * float(region.sight @ left) ** 2  # a flank is out of sight

    @property
    def peak_mm(self) -> float:
        return self._deformation.peak_mm

    def read(self, stamp_s: float, depth_mm: Array) -> Reading:
        step_s, self._stamp_s = min(stamp_s - self._stamp_s, 0.25), stamp_s
        reference, deformation = self.region.reference, self._deformation
        drift_mm = self._background.drift_mm(depth_mm)
        gate_mm = GATE_MM + 4 * reference.noise_mm + FASTEST_MM_S * step_s
        gate_mm += 1.5 * min(deformation.peak_mm, DEEPEST_BREATH_MM)
        change_mm = reference.change_mm(depth_mm, gate_mm + min(abs(drift_mm), MOST_DRIFT_MM))
        fit = deformation.fit(change_mm - drift_mm, step_s)
        cells_mm = self._rest_mm + change_mm
        hidden_share, uncovered_share = self._hide(cells_mm, depth_mm, fit, gate_mm)
        jolt_mm = drift_mm - self._settled_drift_mm
        self._settled_drift_mm += jolt_mm * step_s / JOLT_FADES_S
        allowed_mm = SHIFT_MM + SHIFT_SHARE_OF_MOTION * deformation.peak_mm + deformation.noise_mm
        unrest = max(
            fit.shift_mm / allowed_mm,
            abs(jolt_mm) / JOLT_MM,
            deformation.peak_mm / DEEPEST_BREATH_MM,
        )
        if uncovered_share > MOST_UNCOVERED or abs(drift_mm) > MOST_DRIFT_MM:
            state = State.MOVING
        elif hidden_share > MOST_HIDDEN:
            state = State.OCCLUDED
        else:
            state = State.MOVING if unrest > 1 else State.MEASURING
        quality = self._quality(hidden_share, fit.shift_mm / allowed_mm)
        return Reading(state, cells_mm, drift_mm, hidden_share, quality)

    def _hide(
        self, cells_mm: Array, depth_mm: Array, fit: Fit, gate_mm: float
    ) -> tuple[float, float]:
        """Blanks what is not the torso's surface. Gives the shares hidden and uncovered."""
        region, deformation = self.region, self._deformation
        odd = fit.nearer | fit.farther
        lost_cells = np.count_nonzero(np.isnan(cells_mm.take(self._labelled_index)))
        if np.count_nonzero(odd) < 2 and lost_cells < 6:
            return 0.0, 0.0
        leaps_mm = region.reference.leaps_mm(depth_mm)
        in_front = leaps_mm < -gate_mm
        if np.count_nonzero(odd) >= 2:
            marks = np.zeros(cells_mm.shape, bool)
            marks.put(deformation.index[odd], True)
            cells_mm[grown(marks, (deformation.step + 1) // 2)] = np.nan
        cells_mm[grown(opened(in_front, 2))] = np.nan
        sunk = np.count_nonzero(fit.farther & deformation.labelled) / max(
            deformation.labelled.sum(), 1
        )
        return region.share(opened(np.isnan(cells_mm))), region.share(leaps_mm > gate_mm) + sunk

    def _quality(self, hidden_share: float, unrest: float) -> float:
        """From the error that a tidal volume is likely to have. A pause does not lower it."""
        breath_mm = BREATH_PER_LENGTH * self.region.torso.length_mm
        noise_mm = 0.03 + 3 * self._deformation.noise_mm / math.sqrt(len(self._labelled_index))
        error = math.hypot(
            noise_mm / breath_mm, 0.6 * hidden_share, 0.1 * unrest**2, self._view_error
        )
        return 1 / (1 + (error / HALF_QUALITY_ERROR) ** 2)
