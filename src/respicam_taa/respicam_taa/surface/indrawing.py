"""How far the skin lags the wall around it at the top of a breath, at the sites that doctors watch.

Each breath gives a map of the surface's rise. At a site, that map is fitted as a smooth wall with a
dent in it, and the dent's depth is averaged over the last breaths.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyView, Breath, Posture, TorsoFrame
from respicam_core.surface.geometry import Surface
from respicam_core.surface.snapshot import Layout, Snapshot, mean_image


class Shape(NamedTuple):
    """A dent, by its standard deviations. Along is in trunk lengths, and across in half widths."""

    place: float  # from the hips (0) to the neck (1)
    long: float
    aside: float  # its middle, on either side of the breastbone
    wide: float
    middle: float = 0.0  # where the breastbone lies, across


# The usual dent of each site, at each place where it is sought.
SITES = {
    "subcostal": [Shape(place, 0.05, 0.45, 0.3) for place in np.linspace(0.35, 0.63, 9)],
    "suprasternal": [Shape(place, 0.04, 0.0, 0.17) for place in np.linspace(0.82, 1.06, 9)],
}
WALL = 3.2  # of the dent's standard deviations, to which the wall around it is fitted
WALL_TERMS = [5 * i + j for i, most in enumerate((4, 2, 2, 0)) for j in range(most + 1)]  # uⁱ vʲ
MIDDLES = (-0.24, -0.12, 0.0, 0.12, 0.24)  # a trunk's axis may be found a little askew
SHAPE_STEPS = {"place": 0.012, "aside": 0.1, "long": 0.01, "wide": 0.05}
FEWEST_BREATHS, MOST_BREATHS = 5, 30
FIT_EVERY_S = 15.0
LEAST_LEVELNESS = 0.55  # cosine; on a steeper slope, sliding skin looks like a rise
FEWEST_CELLS, LEAST_SEEN = 40, 0.4  # of a site; a chin may hide half of the upper one
MOST_COVERED = 0.3  # of the trunk
# Student's t at one in a thousand, as a series in 1 / freedom. So strict a level is needed since
# the deepest of many places is taken, and a few breaths tell their own scatter only roughly.
DETECTABLE_ERRORS = np.polynomial.Polynomial((3.09, 8.15, 19.7, 40.0))
LEAST_LIMIT_MM = 1.0  # no healthy wall is smoother
MOST_LIMIT_MM = 3.5  # with a higher limit, a site is not seen well enough


class IndrawingMeter:
    """Follows one patient. `values` has Asynchrony's fields, and none for a site out of sight."""

    def __init__(self) -> None:
        self.body = BodyView(stamp_s=0.0)
        self.values: dict[str, float] = {}
        self._layout: Layout | None = None
        self._gains_mm: deque[Array] = deque(maxlen=MOST_BREATHS)
        self._fitted_s = -math.inf

    def add(
        self, breath: Breath, frames: Sequence[Snapshot], layout: Layout, torso: TorsoFrame
    ) -> None:
        """Take a breath with its frames. Any `torso` of their layout gives the body's axes."""
        if layout is not self._layout:
            self._layout, self.values, self._fitted_s = layout, {}, -math.inf
            self._gains_mm.clear()
        body = self.body
        faces_up = np.dot(body.front_axis, torso.up_axis) > LEAST_LEVELNESS
        is_on_back = body.posture is Posture.SUPINE or (
            body.posture is Posture.UNKNOWN and faces_up
        )
        if not is_on_back or body.covered_share > MOST_COVERED:
            self.values = {}
            return
        stamps_s, turns_s = (
            [f.stamp_s for f in frames],
            (breath.start_s, breath.peak_s, breath.end_s),
        )
        filled = -np.cos(np.interp(stamps_s, turns_s, (0, np.pi, 2 * np.pi))).astype(np.float32) / 2
        filled -= filled.mean()
        depths_mm = np.array([each.depth_mm for each in frames])
        mean_mm = mean_image(depths_mm)
        changes_mm = cv2.patchNaNs((depths_mm - mean_mm).reshape(len(frames), -1))
        self._gains_mm.append((filled / (filled @ filled) @ changes_mm).reshape(mean_mm.shape))
        is_due = abs(breath.end_s - self._fitted_s) >= FIT_EVERY_S
        if is_due and torso.head_known and len(self._gains_mm) >= FEWEST_BREATHS:
            self._fitted_s = breath.end_s
            self.values = self._fitted(Surface(layout, mean_mm), torso)

    def _fitted(self, surface: Surface, torso: TorsoFrame) -> dict[str, float]:
        head, up = np.array(torso.head_axis), np.array(torso.up_axis)
        from_origin_mm, levelness = surface.points_mm - torso.origin_mm, surface.normals @ up
        along_mm, left_mm = from_origin_mm @ head, from_origin_mm @ np.cross(head, up)
        if np.count_nonzero(surface.torso) < FEWEST_CELLS:
            return {}
        middle_mm = np.percentile(along_mm[surface.torso], (1, 99)).mean()
        along = 0.5 + (along_mm - middle_mm) / self.body.length_mm
        across = 2 * left_mm / self.body.width_mm
        is_level = levelness > LEAST_LEVELNESS
        per_rise = -(levelness * surface.depth_per_normal_mm)[is_level]
        rises_mm = np.array([each[is_level] for each in self._gains_mm]) / per_rise
        # The share of the trunk's plan that each cell stands for.
        areas = (
            2 * (surface.areas_mm2 * levelness)[is_level] / self.body.length_mm / self.body.width_mm
        )
        values = {}
        cells = along[is_level], across[is_level], areas, rises_mm
        for name, shapes in SITES.items():
            walls = [wall for shape in shapes if (wall := _Wall(shape, *cells)).is_seen]
            if len(walls) > len(shapes) / 2:
                dent = max(walls, key=lambda wall: wall.usual.depth_mm - wall.usual.limit_mm).best()
                values[f"indrawing_{name}_mm"] = max(dent.depth_mm, 0.0)
                values[f"indrawing_{name}_limit_mm"] = max(dent.limit_mm, LEAST_LIMIT_MM)
        return values


class _Dent(NamedTuple):
    explained: float  # of the motion that no smooth wall has
    depth_mm: float
    limit_mm: float
    shape: Shape


class _Wall:
    """The cells round one place, and the smooth motions that a wall may have there."""

    def __init__(self, shape: Shape, along: Array, across: Array, areas: Array, rises_mm: Array):
        reach = min(shape.aside + WALL * shape.wide + MIDDLES[-1], 0.8)
        is_near = (np.abs(along - shape.place) < WALL * shape.long) & (np.abs(across) < reach)
        is_whole = areas[is_near].sum() >= LEAST_SEEN * 4 * WALL * shape.long * reach
        self.is_seen = is_whole and np.count_nonzero(is_near) >= FEWEST_CELLS
        if self.is_seen:
            self._along, self._across = along[is_near], across[is_near]
            u, v = (self._along - shape.place) / shape.long, self._across / reach
            terms = np.polynomial.polynomial.polyvander2d(u, v, (3, 4))[:, WALL_TERMS]
            self._smooth, self._rises_mm = np.linalg.qr(terms)[0], rises_mm[:, is_near]
            dents = (self._dent(shape._replace(middle=middle)) for middle in MIDDLES)
            self.usual = max(dents, key=lambda dent: dent.depth_mm - dent.limit_mm)
            self.is_seen = self.usual.limit_mm <= MOST_LIMIT_MM

    def best(self) -> _Dent:
        """Return the usual dent, or if there is one to speak of, that of the best fitting shape."""
        best = self.usual
        if best.depth_mm > max(best.limit_mm, LEAST_LIMIT_MM):
            for name, step in [*SHAPE_STEPS.items()] * 2:
                values = (getattr(best.shape, name) + each for each in (-step, step))
                others = (best.shape._replace(**{name: value}) for value in values)
                best = max(best, *map(self._dent, others))
        return best

    def _dent(self, shape: Shape) -> _Dent:
        offsets = (
            (self._along - shape.place) / shape.long,
            (abs(self._across - shape.middle) - shape.aside) / shape.wide,
        )
        dent = np.exp(-np.square(offsets).sum(axis=0) / 2)
        dent -= self._smooth @ (dent @ self._smooth)
        depths_mm = self._rises_mm @ dent / -(dent @ dent)
        depth_mm, error_mm = depths_mm.mean(), depths_mm.std(ddof=1) / math.sqrt(len(depths_mm))
        explained = depth_mm * math.sqrt(dent @ dent)
        limit_mm = DETECTABLE_ERRORS(1 / (len(depths_mm) - 1)) * error_mm
        return _Dent(explained, float(depth_mm), float(limit_mm), shape)
