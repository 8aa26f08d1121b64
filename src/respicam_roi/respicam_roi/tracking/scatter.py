"""The depth error from light that a near object scatters inside a time-of-flight camera.

A pixel's depth is the mean of all that sends it light, weighed by brightness. So a near toy
draws the chest beside it nearer by millimetres, and passes for a breath as it moves. How much light
strays, and how far, is learnt from still surroundings; a stereo camera has none.
"""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.pacing import Pacer
from respicam_roi.geometry.cells import Window, grown, opened
from respicam_roi.geometry.scene import scene_window

SPREADS = np.geomspace(0.025, 0.25, 7)  # of the picture's long side; a lens's own is a mixture
COARSE_CELLS = 4  # of a scene's, since what is scattered is smooth
NEARER_MM = 40.0  # a smaller change of depth scatters next to no error
LOOK_EVERY_S = 0.2  # for anything that has come or gone
MEMORY = 0.98  # of what was learnt, from one such look to the next


class Scatter:
    """Follows what has come, gone or moved since a picture, and the error that it makes."""

    def __init__(self) -> None:
        self._sums = np.zeros((len(SPREADS), len(SPREADS) + 1))
        self._strengths = np.zeros(len(SPREADS), np.float32)
        self._looks, self._is_active = Pacer(LOOK_EVERY_S), False

    def rebase(self, depth_mm: Array, infrared: Array | None, restless: Array) -> None:
        """Count from this picture on. `restless` marks its cells that move by themselves."""
        self._window = scene_window(depth_mm.shape)
        self._coarse = Window.whole(restless.shape, COARSE_CELLS)
        self._depth_mm, self._light = self._sampled(depth_mm, infrared)
        self._still = self._shrunk(restless.astype(np.float32)) == 0
        self._sparse_mm, self._is_active = self._sparse(depth_mm), False

    def error_mm(self, stamp_s: float, depth_mm: Array, infrared: Array | None) -> Array | None:
        """Return what each of the scene's cells has gained by it, or None while nothing is near."""
        if is_due := self._looks.is_due(stamp_s):
            self._is_active = bool(opened(_leapt(self._sparse(depth_mm), self._sparse_mm), 2).any())
        if not self._is_active:
            return None
        now_mm, light = self._sampled(depth_mm, infrared)
        leapt = _leapt(now_mm, self._depth_mm)
        sources = cv2.merge([light * now_mm - self._light * self._depth_mm, light - self._light])
        sources = self._shrunk(sources * leapt[..., None])
        long_side = max(sources.shape)
        spread = np.array([cv2.GaussianBlur(sources, (0, 0), s * long_side) for s in SPREADS])
        if is_due:
            self._learn(spread, now_mm, leapt)
        strayed = cv2.resize(np.tensordot(self._strengths, spread, 1), now_mm.shape[::-1])
        return (strayed[..., 0] - now_mm * strayed[..., 1]) * (now_mm > 0) / np.maximum(light, 1e-3)

    def _learn(self, spread: Array, now_mm: Array, leapt: Array) -> None:
        shows = (now_mm > 0) & (self._depth_mm > 0) & ~grown(leapt, COARSE_CELLS)
        light = self._light * shows
        layers = [light, light * self._depth_mm, light * (now_mm - self._depth_mm), shows]
        means = self._shrunk(cv2.merge([each.astype(np.float32) for each in layers]))
        still = self._still & (means[..., 3] == 1)
        light, lit_depth_mm, lit_gain_mm, _ = means[still].T.astype(float)
        if not len(light):
            return
        causes = spread[:, still, 0] - lit_depth_mm / light * spread[:, still, 1]
        rows = np.vstack([causes, lit_gain_mm]) / light
        # A cell that fits badly has moved by itself, and all share the sensor's drift.
        misfit_mm = rows[-1] - self._strengths @ rows[:-1]
        misfit_mm = np.abs(misfit_mm - np.median(misfit_mm))
        weights = light / (1 + misfit_mm**2)
        rows -= (rows @ weights / weights.sum())[:, None]
        self._sums = MEMORY * self._sums + (rows[:-1] * weights) @ rows.T / weights.sum()
        # A cause that has shifted no depth by a millimetre yet teaches little.
        normal = self._sums[:, :-1] + np.eye(len(SPREADS))
        # No spread takes light away. One that seemed to would err badly beside the object.
        used = list(range(len(SPREADS)))
        while (found := np.linalg.solve(normal[used][:, used], self._sums[used, -1])).min(
            initial=0
        ):
            del used[found.argmin()]
        self._strengths[:] = 0
        self._strengths[used] = found

    def _sampled(self, depth_mm: Array, infrared: Array | None) -> tuple[Array, Array]:
        """Return the cells' depth and light. Without infrared, all counts as equally white."""
        window = self._window
        cells_mm = window.centres(window.crop(depth_mm)).astype(np.float32)
        if infrared is None:
            return cells_mm, (cells_mm > 0) * (1000 / np.maximum(cells_mm, 1)) ** 2
        return cells_mm, window.centres(window.crop(infrared)) + np.float32(1)

    def _sparse(self, depth_mm: Array) -> Array:
        step = COARSE_CELLS * self._window.binning
        return depth_mm[::step, ::step].astype(np.float32)

    def _shrunk(self, values: Array) -> Array:
        size = self._coarse.columns, self._coarse.rows
        return cv2.resize(self._coarse.crop(values), size, interpolation=cv2.INTER_AREA)


def _leapt(now_mm: Array, before_mm: Array) -> Array:
    return (np.abs(now_mm - before_mm) > NEARER_MM) & (np.minimum(now_mm, before_mm) > 0)
