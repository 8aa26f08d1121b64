"""The depth that the sensor adds where the torso lies, read from the bare mattress."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.cells import grown, opened
from respicam_roi.ripple import Ripple
from respicam_roi.scene import Scene
from respicam_roi.torso import Torso

CLEAR_OF_TORSO = 1.5  # in the box's reach: a blanket carries breathing some way
CHEST, BESIDE_TORSO = 0.8, 1.1  # in the same: where ripple matters, and where it can be read
BARE_MM = 25.0
TILES, TILE_ROWS = 48, 7
MOST_PIXELS, FEWEST_PIXELS = 100, 2  # in a tile
GATE_MM = 6.0
FARTHEST_MM = 400.0  # that a bed rises; a greater change is something before the lens
LEAST_SHOWING = 0.4
QUIETEST_MM2 = 0.003  # so that no tile is trusted far more than the others
MEMORY_FRAMES = 100


class Background:
    """Tiles all over the picture, so that its ripple averages out. Restless ones count less."""

    def __init__(self, scene: Scene, torso: Torso, depth_mm: Array, noise_mm: float) -> None:
        reach = torso.reach(scene.places_mm)
        bare = ~grown(~opened(np.abs(scene.places_mm[..., 2]) < BARE_MM))
        self._index = _tiles(scene, _still_cells(bare, reach), depth_mm)
        self._reference_mm = depth_mm.take(self._index).astype(np.float32)
        self._gate_mm = GATE_MM + 4 * noise_mm
        self._means_mm, self._variances_mm2 = np.zeros(TILES), np.zeros(TILES)
        self._frames = 0
        self._drift_mm = 0.0
        self._ripple = Ripple(scene.window, bare & (reach > BESIDE_TORSO), reach < CHEST, depth_mm)

    def drift_mm(self, depth_mm: Array) -> float:
        """The last figure again while too little of the background shows."""
        if self._index.shape[1] < FEWEST_PIXELS:
            return 0.0
        change_mm = depth_mm.take(self._index) - self._reference_mm
        middle_mm = float(np.sort(change_mm[:, 0])[TILES // 2])
        change_mm -= middle_mm
        showing = (np.abs(change_mm) < self._gate_mm).astype(np.float32)
        counts = showing.sum(1)
        if abs(middle_mm) < FARTHEST_MM and counts.sum() > LEAST_SHOWING * showing.size:
            tiles_mm = np.einsum("ij,ij->i", change_mm, showing) / np.maximum(counts, 1)
            self._drift_mm = self._agreed_mm(tiles_mm + middle_mm, counts)
            self._drift_mm += self._ripple.at_chest_mm(depth_mm, self._drift_mm, self._gate_mm)
        return self._drift_mm

    def _agreed_mm(self, tiles_mm: Array, counts: Array) -> float:
        """A mean in which a tile's weight falls with how it has strayed, of late and now."""
        tiles_mm = tiles_mm - self._means_mm  # the reference's own noise
        strays_mm = tiles_mm - np.sort(tiles_mm)[TILES // 2]
        squares_mm2 = strays_mm * strays_mm
        weights = counts / (QUIETEST_MM2 + self._variances_mm2 + 0.1 * squares_mm2)
        drift_mm = float(weights @ tiles_mm / weights.sum())
        self._frames += 1
        learning = 1 / min(self._frames + 1, MEMORY_FRAMES)
        self._means_mm += learning * (tiles_mm - drift_mm) * (counts > 0)
        self._variances_mm2 += learning * (squares_mm2 - self._variances_mm2)
        return drift_mm


def _tiles(scene: Scene, still: Array, depth_mm: Array) -> Array:
    """Indices into the picture, a row of neighbouring pixels for each tile."""
    rows, columns = np.nonzero(still)
    band = TILE_ROWS * np.arange(len(rows)) // max(len(rows), 1)
    size = scene.window.binning
    index = (rows * size + size // 2) * depth_mm.shape[1] + columns * size + size // 2
    index = index[np.lexsort((np.where(band % 2, -columns, columns), band))]
    index = index[depth_mm.take(index) > 0]
    pixels = min(len(index) // TILES, MOST_PIXELS)
    chosen = np.linspace(0, len(index) - 1, TILES * pixels).astype(np.intp)
    return np.sort(index[chosen].reshape(TILES, pixels), axis=1)


def _still_cells(bare: Array, reach: Array) -> Array:
    """The mattress away from the torso; failing that, whatever is away from it."""
    away = (reach > CLEAR_OF_TORSO) & ~grown(reach < 1, 2)
    still = away & bare
    return still if np.count_nonzero(still) > 0.01 * still.size else away
