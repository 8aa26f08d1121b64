"""The depth that the sensor adds where the torso lies, read from whatever is still round it.

A sensor's error has a part that the whole picture shares, and waves that nearby pixels share. Both
are measured as frames arrive, and the error at the chest is kriged from tiles on those terms.
"""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.buffer import TimeBuffer
from respicam_core.signal.noise import middle
from respicam_core.signal.pacing import Pacer
from respicam_roi.geometry.cells import UNUSABLE_MM, Window, distance_from
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import Torso

TILE_CELLS = 3
NEAR_TILES, FAR_TILES, FEWEST_TILES = 96, 32, 16
FEWEST_SAMPLES = SETTLING_FRAMES = 8
CLEAR, CLEAR_OF_COVER = 0.06, 0.5  # of the torso's length: bedding carries breathing some way
STEEPEST = 2.5  # depth over width; a steeper tile holds an edge
GATE_MM = 6.0  # a pixel that strays further from the others shows something else
FARTHEST_MM = 400.0  # that a bed rises; a greater change is something before the lens
LEAST_SHOWING = 0.4
MEMORY_S = 16.0
FIRST_REVIEW_S = 1.0  # the wait for the next doubles, up to half the memory
WAVE_SIZES = np.array([0.01, 0.02, 0.04, 0.08, 0.16])  # of the picture's long side, tried in turn
DISTANCE_BINS = 10
CHEST_POINTS = 60
STILL_SPREAD, DISTRUST = 2.0, 30.0  # a tile's variance beyond twice the usual is its own movement
CUT_SIGMAS = 3.0  # until a tile is known to move, this bounds its say
QUIETEST_MM2 = 1e-5


class Drift:
    """Follows tiles of still surroundings, be they mattress, wall or rail."""

    def __init__(self, scene: DepthScene, torso: Torso, restless: Array, noise_mm: float) -> None:
        """`restless` marks the scene's cells that move by themselves, such as anyone's body."""
        depth_mm, side_px = scene.depth_mm, TILE_CELLS * scene.window.binning
        corners_px = side_px * _still_tiles(scene, torso, restless)
        self._middles = corners_px.T // scene.window.binning + TILE_CELLS // 2
        rows_px = corners_px[:, :1] + np.arange(side_px)
        self._starts = rows_px * depth_mm.shape[1] + corners_px[:, 1:]  # of each row of each tile
        first_mm = self._tiles_mm(depth_mm)
        self._reference_mm = np.where(first_mm > 0, first_mm, UNUSABLE_MM)
        self._ones = np.ones(side_px**2, np.float32)
        self._gate_mm = GATE_MM + 4 * noise_mm
        chest_px = scene.window.binning * (np.argwhere(torso.cells) + 0.5)
        chest_px = chest_px[:: 1 + len(chest_px) // CHEST_POINTS]
        places, chest = (
            each / max(depth_mm.shape) for each in (corners_px + side_px / 2, chest_px)
        )
        self._apart = np.linalg.norm(places[:, None] - places, axis=2)
        pairs = np.array(np.triu_indices(len(places), 1))
        self._pairs = pairs[:, np.argsort(self._apart[*pairs], kind="stable")]  # nearest first
        self._to_chest = np.linalg.norm(places[:, None] - chest, axis=2)
        count = len(corners_px)
        self._means_mm = np.zeros(count)
        self._strays = TimeBuffer(MEMORY_S, (count,), np.float32)
        self._slow_weights = self._weights = np.full(count, 1 / max(count, 1))
        self._offset_mm, self._cut_mm = 0.0, self._gate_mm
        self._frames, self._reviews = 0, Pacer(FIRST_REVIEW_S)
        self._drift_mm = self.noise_mm = math.nan

    def at_chest_mm(
        self, stamp_s: float, step_s: float, depth_mm: Array, known_mm: Array | None
    ) -> float:
        """Return the drift; the last figure again while the tiles are hidden; NaN with no tiles.

        `known_mm` is an error of the scene's cells that is no drift.
        """
        if len(self._starts) < FEWEST_TILES:
            return math.nan
        change_mm = self._tiles_mm(depth_mm)
        change_mm -= self._reference_mm
        if known_mm is not None:
            change_mm -= known_mm[*self._middles, None]
        common_mm = middle(change_mm[:, change_mm.shape[1] // 2])
        change_mm -= common_mm
        showing = np.abs(change_mm)
        cv2.threshold(showing, self._gate_mm, 1, cv2.THRESH_BINARY_INV, showing)
        change_mm *= showing
        counts, sums_mm = showing.dot(self._ones), change_mm.dot(self._ones)
        seen = counts > showing.shape[1] / 4
        if abs(common_mm) > FARTHEST_MM or np.count_nonzero(seen) < LEAST_SHOWING * len(seen):
            return self._drift_mm
        tiles_mm = sums_mm / np.maximum(counts, 1) + common_mm
        if self._frames < SETTLING_FRAMES:  # one frame's noise would flicker with the holes
            own_mm = (change_mm + common_mm - tiles_mm[:, None]) * showing
            self._reference_mm += own_mm / (self._frames + 1)
        strays_mm = tiles_mm - self._means_mm
        usual_mm, cut_mm = middle(strays_mm[seen]), self._cut_mm
        strays_mm[~seen] = usual_mm
        bounded_mm = strays_mm.clip(usual_mm - cut_mm, usual_mm + cut_mm)
        # A step that no noise explains is the bed's own, and passes whole.
        step_mm = usual_mm - min(max(usual_mm, -cut_mm), cut_mm)
        fast_mm = step_mm + float(self._weights.dot(bounded_mm - step_mm))
        self._drift_mm = self._offset_mm + fast_mm
        self._frames += 1
        learning = max(1 / self._frames, step_s / MEMORY_S)
        cv2.scaleAdd(strays_mm, learning, self._means_mm, self._means_mm)
        self._offset_mm += learning * float(self._slow_weights.dot(bounded_mm))
        if self._frames > 2:  # the first show the reference's own noise
            self._strays.append(stamp_s, strays_mm)
        if len(self._strays) >= FEWEST_SAMPLES and self._reviews.is_due(stamp_s):
            self._reviews.period_s = min(2 * self._reviews.period_s, MEMORY_S / 2)
            self._review(self._strays.since(stamp_s - MEMORY_S, FEWEST_SAMPLES)[1])
        return self._drift_mm

    def _tiles_mm(self, depth_mm: Array) -> Array:
        """Return a row of pixels for each tile. They are fetched in runs, not one by one."""
        (count, side), size = self._starts.shape, depth_mm.itemsize
        pixels = np.ascontiguousarray(depth_mm)
        runs: Array = np.ndarray(pixels.size - side + 1, f"V{side * size}", pixels, strides=size)
        return runs[self._starts].view(pixels.dtype).reshape(count, side * side).astype(np.float32)

    def _review(self, strays_mm: Array) -> None:
        own_mm2 = np.var(strays_mm - np.median(strays_mm, axis=1, keepdims=True), axis=0)
        still = own_mm2 <= 2 * STILL_SPREAD * np.quantile(own_mm2, 0.25) + QUIETEST_MM2
        usual_mm2 = float(np.median(own_mm2[still])) + QUIETEST_MM2
        strays_mm = strays_mm.astype(np.float64)
        pairs = self._pairs.compress(still.take(self._pairs).all(axis=0), axis=1)
        common_mm2, wave_mm2, size = _fitted_correlation(
            (strays_mm.T @ strays_mm)[*pairs] / len(strays_mm), self._apart[*pairs], still.sum()
        )
        noise_mm2 = np.maximum(own_mm2 - wave_mm2, max(usual_mm2 - wave_mm2, 0.05 * usual_mm2))
        noise_mm2 += DISTRUST * (own_mm2 - STILL_SPREAD * usual_mm2).clip(0)
        among, with_chest = (
            common_mm2 + wave_mm2 * _correlation(each, size)
            for each in (self._apart, self._to_chest)
        )
        self._weights = np.linalg.solve(among + np.diag(noise_mm2), with_chest.mean(axis=1))
        self._slow_weights = 1 / noise_mm2 / (1 / noise_mm2).sum()
        self._cut_mm = CUT_SIGMAS * math.sqrt(usual_mm2)
        self.noise_mm = math.sqrt(self._weights**2 @ noise_mm2)


def _fitted_correlation(covariances: Array, apart: Array, tiles: int) -> tuple[float, float, float]:
    """Return the variance that all tiles share, and the variance and size of the waves.

    The arrays have a value for each pair of the tiles, nearest first.
    """
    edges = np.unique(np.geomspace(tiles / 2, len(apart), DISTANCE_BINS).astype(int))[:-1]
    # Medians over pairs equally far apart, so that the few tiles that move have no say.
    shared, distances = (
        np.array([middle(part) for part in np.split(each, edges)]) for each in (covariances, apart)
    )
    shapes = _correlation(distances, WAVE_SIZES[:, None])
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    waves = (centred @ shared / (np.square(centred).sum(axis=1) + 1e-3)).clip(0)
    commons = (shared.mean() - waves * shapes.mean(axis=1)).clip(0)
    best = np.square(commons[:, None] + waves[:, None] * shapes - shared).sum(axis=1).argmin()
    return commons.item(best), waves.item(best), WAVE_SIZES.item(best)


def _correlation(distances: Array, size: Array | float) -> Array:
    return np.exp(-0.5 * np.square(distances / size))


def _still_tiles(scene: DepthScene, torso: Torso, restless: Array) -> Array:
    """Return the row and column of each tile: those nearest the torso, and some from all over."""
    tiles = Window.whole(restless.shape, TILE_CELLS)
    if tiles.binning < TILE_CELLS:
        return np.empty((0, 2), int)
    covered = torso.body.covered_share if torso.body else 1.0
    clear_mm = np.interp(covered, (0, 0.5), (CLEAR, CLEAR_OF_COVER)) * torso.length_mm
    # Many tiles tie for a rank. Exact distances and a stable sort pick the same on any processor.
    apart_mm = distance_from(torso.cells, exact=True) * torso.cell_mm
    still = (apart_mm > clear_mm) & (distance_from(restless) > 1.5)
    depths_mm = tiles.crop(np.where(still, scene.points_mm[..., 2], np.nan))
    depths_mm = depths_mm.reshape(tiles.rows, TILE_CELLS, tiles.columns, TILE_CELLS)
    usable = np.ptp(depths_mm, axis=(1, 3)) < STEEPEST * TILE_CELLS * torso.cell_mm
    # What lies far behind, such as the floor, does not move with the bed.
    behind_mm = np.abs(depths_mm[:, 1, :, 1] - torso.origin_mm[2])
    beside_mm = tiles.crop(apart_mm)[1::TILE_CELLS, 1::TILE_CELLS]
    ranked = np.argsort(np.hypot(beside_mm, behind_mm).round()[usable], kind="stable")
    further = ranked[NEAR_TILES : NEAR_TILES + 10 * FAR_TILES]
    chosen = np.r_[ranked[:NEAR_TILES], further[:: len(further) // FAR_TILES + 1]]
    return np.argwhere(usable)[np.sort(chosen)]
