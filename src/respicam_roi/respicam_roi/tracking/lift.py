"""How far someone else's breath lifts each cell of the region, as a parent's lifts a baby.

That breath is read beside the patient, and each cell learns its share of it. A rigid fit cannot do
this: the breath of a baby who lies face down lifts the back much as the parent's does.
"""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.cells import Reference, grown
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import Torso
from respicam_roi.search.bearer import Bearer
from respicam_roi.search.motion_search import GATE_MM
from respicam_roi.tracking.region import Region

OWN_CELLS = 3  # round the torso, in which the patient's own breath shows too
REACH_MM = 600.0  # an adult's trunk; what moves further off is a curtain or a wall
LEAST_SHOWN = 0.25  # of their motion; from a few cells, noise would pass for a breath
MEAN_S = 4.0  # about one of an adult's breaths
FIRST_S, MEMORY_S = 1.0, 20.0  # of their breathing: what the motion map counts for, and the most


class Lift:
    """Follows one bearer's breath under one region."""

    def __init__(self, scene: DepthScene, region: Region, bearer: Bearer) -> None:
        self.cells = _within_reach(region.torso, scene, bearer)
        self._weights_mm = bearer.gains_mm * (self.cells & ~_own(region.torso))
        self._reference = Reference(scene.window, [scene.depth_mm], scene.camera.fx)
        self._gains_mm = region.window.resampled(bearer.gains_mm, scene.window)
        self._means_mm = np.zeros_like(self._gains_mm)
        self._swell = self._mean_swell = 0.0  # in standard deviations of their breath
        self._known_s = 0.0

    def gain_mm(self, depth_mm: Array, drift_mm: float) -> Array:
        """Return each of the region's cells' gain in depth by it."""
        change_mm = self._reference.change_mm(depth_mm, GATE_MM / 2) - drift_mm
        weights_mm = self._weights_mm * np.isfinite(change_mm)
        shown_mm2 = float(np.vdot(weights_mm, weights_mm))
        if shown_mm2 > LEAST_SHOWN * float(np.vdot(self._weights_mm, self._weights_mm)):
            self._swell = float(np.vdot(weights_mm, cv2.patchNaNs(change_mm))) / shown_mm2
        return self._swell * self._gains_mm

    def learn(self, left_mm: Array, step_s: float) -> None:
        """Take what was left of each cell's gain in a calm frame; NaN is unknown."""
        whole_mm = left_mm + self._swell * self._gains_mm
        swell = self._swell - self._mean_swell
        moved_mm = np.where(np.isnan(whole_mm), swell * self._gains_mm, whole_mm - self._means_mm)
        self._means_mm += step_s / MEAN_S * moved_mm
        self._mean_swell += step_s / MEAN_S * swell
        # It learns only as far as they move, or it would learn to cancel the patient's own breath.
        self._known_s += swell**2 * step_s
        memory_s = min(FIRST_S + self._known_s / 3, MEMORY_S)  # so that a poor start soon fades
        self._gains_mm += swell * step_s / memory_s * (moved_mm - swell * self._gains_mm)


def bearer_of(torso: Torso, scene: DepthScene, bearers: Sequence[Bearer]) -> Bearer | None:
    """Return whoever's breath is largest next to a torso, if they still lie as they did."""
    near = _own(torso)

    def near_ml(bearer: Bearer) -> float:
        unmoved_ml = bearer.swept_ml * _within_reach(torso, scene, bearer)
        return unmoved_ml[near].sum() * (unmoved_ml[~near].sum() > bearer.swept_ml.sum() / 10)

    return max(filter(near_ml, bearers), key=near_ml, default=None)


def _within_reach(torso: Torso, scene: DepthScene, bearer: Bearer) -> Array:
    apart_mm = np.linalg.norm(scene.points_mm - torso.chest_mm, axis=-1)
    return bearer.unmoved(scene) & (apart_mm < REACH_MM)


def _own(torso: Torso) -> Array:
    return grown(torso.cells, OWN_CELLS)
