"""The depth that the sensor adds to the whole frame, read from the bare mattress."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.cells import grown, opened
from respicam_roi.scene import Scene
from respicam_roi.torso import Torso

CLEAR_OF_TORSO = 1.5  # in the box's reach: a blanket carries breathing some way
BARE_MM = 25.0
MOST_PIXELS, FEWEST_PIXELS = 6000, 60
GATE_MM = 5.0
REWEIGH_FRAMES = 6
QUIETEST_MM2 = 0.3  # so that no pixel is trusted far more than others
AGREEING_SHARE = 0.4


class Background:
    """Pixels all over the picture, so that its ripple averages out. Restless ones count less."""

    def __init__(self, scene: Scene, torso: Torso, depth_mm: Array, noise_mm: float) -> None:
        rows, columns = np.nonzero(_still_cells(scene, torso))
        size = scene.window.binning
        index = (rows * size + size // 2) * depth_mm.shape[1] + columns * size + size // 2
        index = index[depth_mm.take(index) > 0]
        self._index = index[:: 1 + len(index) // MOST_PIXELS]
        self._reference_mm = depth_mm.take(self._index).astype(np.float32)
        self._gate_mm = GATE_MM + 4 * noise_mm
        self._variance_mm2 = np.full(len(self._index), QUIETEST_MM2 + noise_mm**2, np.float32)
        self._weights = 1 / self._variance_mm2
        self._frames = 0
        self._drift_mm = 0.0

    def drift_mm(self, depth_mm: Array) -> float:
        """The last figure again while too little of the background shows."""
        if len(self._index) < FEWEST_PIXELS:
            return 0.0
        change_mm = depth_mm.take(self._index) - self._reference_mm
        some_mm = np.sort(change_mm[:: 1 + len(change_mm) // 100])
        middle_mm = some_mm[len(some_mm) // 2]
        change_mm -= middle_mm
        agreeing = np.abs(change_mm) < self._gate_mm
        in_view = middle_mm > -0.5 * self._reference_mm[0]
        if not in_view or np.count_nonzero(agreeing) < AGREEING_SHARE * len(agreeing):
            return self._drift_mm
        weights = self._weights * agreeing
        rest_mm = float(weights @ change_mm / weights.sum())
        self._drift_mm = float(middle_mm) + rest_mm
        self._frames += 1
        if self._frames % REWEIGH_FRAMES == 0:
            squares = np.minimum((change_mm - rest_mm) ** 2, self._gate_mm**2) + QUIETEST_MM2
            self._variance_mm2 += 0.02 * (squares - self._variance_mm2)
            self._weights = 1 / self._variance_mm2
        return self._drift_mm


def _still_cells(scene: Scene, torso: Torso) -> Array:
    """The mattress away from the torso; failing that, whatever is away from it."""
    away = torso.reach(scene.places_mm) > CLEAR_OF_TORSO
    away &= ~grown(torso.reach(scene.places_mm) < 1, 2)
    bare = away & ~grown(~opened(np.abs(scene.places_mm[..., 2]) < BARE_MM))
    return bare if np.count_nonzero(bare) > 0.03 * bare.size else away
