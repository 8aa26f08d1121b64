"""The sensor's broad waves of error where the torso lies, told from the mattress around it.

They are what limits a newborn's tidal volume: so small a torso lies under a single wave.
"""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.cells import UNUSABLE_MM, Window

WAVE_SHARE = 0.06  # of the picture's long side: σ of the error's correlation from place to place
TILE_CELLS = 3
MOST_TILES, FEWEST_TILES = 96, 8
CHEST_POINTS = 100
LEAST_KINSHIP = 0.05  # a tile that is less correlated with the chest tells nothing of it
TALLEST_MM = 0.15  # rms; more is the bedding's own movement
MEMORY_FRAMES, REVIEW_FRAMES = 100, 25
STILL_SPREAD = 2.0  # times the usual variance; a tile with more is moving,
DISTRUST = 100.0  # and the excess counts so many times as noise
CUT_SIGMAS = 3.0  # until a tile is known to move, this bounds its say
QUIETEST_MM2 = 1e-4


class Ripple:
    """Kriging from tiles of bare mattress. With no such waves, the weights fall to nothing."""

    def __init__(self, window: Window, bare: Array, chest: Array, depth_mm: Array) -> None:
        """`bare` and `chest` mark cells of the window, which spans the picture."""
        tiles = Window.whole(bare.shape, TILE_CELLS)
        side_px, wave_px = tiles.binning * window.binning, WAVE_SHARE * max(depth_mm.shape)
        corners_px = side_px * np.argwhere(tiles.mean(tiles.crop(bare)) > 0.99)
        chest_px = window.binning * (np.argwhere(chest) + 0.5)
        chest_px = chest_px[:: 1 + len(chest_px) // CHEST_POINTS]
        places = (corners_px + side_px / 2) / wave_px
        kinship = _correlations(places, chest_px / wave_px).sum(axis=1) / max(len(chest_px), 1)
        chosen = np.argsort(-kinship)[: min(MOST_TILES, np.count_nonzero(kinship > LEAST_KINSHIP))]
        self._kinship = kinship[chosen]
        self._correlations = _correlations(places[chosen], places[chosen])
        self._tiles = _Tiles(corners_px[chosen], side_px, depth_mm)
        self._weights = np.zeros(len(chosen))
        self._cut_mm = 0.0

    def at_chest_mm(self, depth_mm: Array, drift_mm: float, gate_mm: float) -> float:
        """The depth that the sensor adds there, beyond the whole picture's drift."""
        if len(self._weights) < FEWEST_TILES:
            return 0.0
        strays_mm = self._tiles.strays_mm(depth_mm, drift_mm, gate_mm)
        if self._tiles.frames % REVIEW_FRAMES == 0:
            self._review(*self._tiles.variances_mm2)
        return float(self._weights @ strays_mm.clip(-self._cut_mm, self._cut_mm))

    def _review(self, variances_mm2: Array, noises_mm2: Array) -> None:
        ripple_mm2 = np.clip(np.median(variances_mm2 - noises_mm2), 0, TALLEST_MM**2)
        noise_mm2 = np.median(noises_mm2) + QUIETEST_MM2
        moving_mm2 = np.maximum(variances_mm2 - STILL_SPREAD * (ripple_mm2 + noise_mm2), 0)
        own_mm2 = np.maximum(noises_mm2, noise_mm2) + DISTRUST * moving_mm2
        covariance_mm2 = ripple_mm2 * self._correlations + np.diag(own_mm2)
        self._weights = np.linalg.solve(covariance_mm2, ripple_mm2 * self._kinship)
        self._cut_mm = CUT_SIGMAS * float(np.sqrt(ripple_mm2 + noise_mm2))


class _Tiles:
    """Squares of pixels, each read in two interleaved halves: what they differ by is noise."""

    def __init__(self, corners_px: Array, side_px: int, depth_mm: Array) -> None:
        strides = depth_mm.shape[1], 1
        within = np.argwhere(np.ones((side_px, side_px))) @ strides
        self._index = np.add.outer(corners_px @ strides, within)
        first_mm = depth_mm.take(self._index).astype(np.float32)
        self._reference_mm = np.where(first_mm > 0, first_mm, UNUSABLE_MM)
        self._halves = np.eye(2, dtype=np.float32)[np.arange(side_px**2) % 2]
        self._means_mm = np.zeros((len(corners_px), 2))
        self.variances_mm2 = np.zeros((2, len(corners_px)))  # of each tile, and of its noise alone
        self.frames = 0

    def strays_mm(self, depth_mm: Array, drift_mm: float, gate_mm: float) -> Array:
        """From each tile's recent mean; 0 for one that is hidden."""
        change_mm = depth_mm.take(self._index) - self._reference_mm - np.float32(drift_mm)
        showing = np.abs(change_mm) < gate_mm
        counts = showing @ self._halves
        seen = counts.min(axis=1) > len(self._halves) / 4
        halves_mm = np.where(showing, change_mm, 0) @ self._halves / np.maximum(counts, 1)
        halves_mm = (halves_mm - self._means_mm) * seen[:, None]
        strays_mm, noises_mm = halves_mm @ (0.5, 0.5), halves_mm @ (0.5, -0.5)
        self.frames += 1
        learning = 1 / min(self.frames, MEMORY_FRAMES)
        self._means_mm += learning * halves_mm
        if self.frames > 1:  # the first shows the reference's own noise
            squares_mm2 = np.square([strays_mm, noises_mm])
            self.variances_mm2 += learning * seen * (squares_mm2 - self.variances_mm2)
        return strays_mm


def _correlations(places: Array, others: Array) -> Array:
    return np.exp(-0.5 * np.square(places[:, None] - others).sum(axis=2))
