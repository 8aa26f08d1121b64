"""The bed and the room round a patient. Bed axes: x left, y to the head, z up from the mattress."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_phantom.ward.meshes import RenderMesh, bumps, cushion, rod, sheet, tube
from respicam_phantom.ward.person import Person
from respicam_phantom.ward.raster import heights_mm
from respicam_phantom.ward.scene import Furniture

BEDFELLOW_MM = 620.0  # the width of mattress that a parent takes
MARGIN_MM = 60.0
CELLS_ALONG = 110


class WardBed:
    """Furniture sized for one patient. A bedfellow lies on the `side` that is 1 or -1 in x.

    The mattress also reaches under any points that are given as `holding_mm`.
    """

    def __init__(
        self,
        plan: Furniture,
        patient: Person,
        side: int,
        random: Generator,
        holding_mm: Array | None = None,
    ) -> None:
        self._plan, self._patient, self._random = plan, patient, random
        self._stature_mm = stature_mm = patient.figure.stature_mm
        length_mm = plan.bed_size * stature_mm
        self.half_width_mm = half_mm = max(random.uniform(0.2, 0.32) * length_mm, 0.27 * stature_mm)
        head_mm = 0.36 * stature_mm + 0.5 * (length_mm - stature_mm)
        self._low = np.array([-half_mm - BEDFELLOW_MM * (side < 0), head_mm - length_mm])
        self._high = np.array([half_mm + BEDFELLOW_MM * (side > 0), head_mm])
        if side:
            self._low[1], self._high[1] = min(self._low[1], -1200), max(self._high[1], 650)
        if holding_mm is not None:
            self._low = np.minimum(self._low, holding_mm[:, :2].min(axis=0) - MARGIN_MM)
            self._high = np.maximum(self._high, holding_mm[:, :2].max(axis=0) + MARGIN_MM)
        self._cell_mm = max(self._high - self._low) / CELLS_ALONG
        self._grid_mm = np.dstack(np.meshgrid(*map(self._steps_mm, self._low, self._high)))
        self._ground_mm = self._bedding_mm()
        self._folds_mm = self._creases_mm(random.uniform(0.002, 0.018))
        self._hem = random.normal(0, 0.25)  # the cover's top edge lies askew
        self._hang = random.uniform(0.25, 2.0)  # how steeply the cover falls off the body
        self._cover_albedo = 0.75 + 0.06 * bumps(random, self._ground_mm.shape, 1.5)

    def raised_mm(self, points_mm: Array) -> Array:
        """Return points as the backrest carries them: bent in an arc at the hips, then straight."""
        angle = np.radians(self._plan.backrest_deg)
        if not angle:
            return points_mm
        arc_mm, hips_mm = 0.9 * self._patient.trunk_mm, -0.95 * self._patient.trunk_mm
        x, y, z = points_mm.T
        on_arc = np.clip(y - hips_mm, 0, arc_mm)
        straight, radius_mm = y - hips_mm - on_arc, arc_mm / angle
        sine, cosine = np.sin(on_arc / radius_mm), np.cos(on_arc / radius_mm)
        y = hips_mm + (radius_mm - z) * sine + straight * cosine
        return np.column_stack([x, y, radius_mm - (radius_mm - z) * cosine + straight * sine])

    def furniture(self) -> list[RenderMesh]:
        """Return the mattress or the chair, and all that lies on it or is fixed to it."""
        things = [*self._tubes(), *self._clutter()]
        if self._patient.figure.upright:
            return [*things, *self._chair()]
        albedo = 0.75 + 0.04 * bumps(self._random, self._ground_mm.shape, 1.5)
        things.append(sheet(np.dstack([self._grid_mm, self._ground_mm]), albedo))
        if self._plan.pillow:
            half_mm = self._stature_mm * self._random.uniform((0.1, 0.07, 0.02), (0.22, 0.13, 0.05))
            things.append(cushion((0, 0.85 * self._patient.trunk_mm, 0), half_mm, 0.5))
        return [*self.raised(things), *(self._rails() if self._plan.rails else ())]

    def room(self) -> list[RenderMesh]:
        """Return the floor, the walls and what stands there."""
        random, floor_mm = self._random, self._plan.floor_mm
        u, v = np.meshgrid(*[np.sinh(np.linspace(-2.6, 2.6, 49)) * 750] * 2)
        things = [sheet(np.dstack([u, v, np.full_like(u, -floor_mm)]), 0.45)]
        if self._patient.figure.upright:  # the wall is behind, so the floor is at the feet
            feet_mm = self._patient.skin_mm[:, 1].min()
            things.append(sheet(np.dstack([u, np.full_like(u, feet_mm), v]), 0.45))
        if self._plan.wall:
            wall_mm = self._low[0] - random.uniform(20, 300)
            things.append(sheet(np.dstack([np.full_like(u, wall_mm), u, v.clip(max=500)])))
        for _ in range(self._plan.clutter):
            half_mm = random.uniform(80, 380, 3)
            aside_mm = max(-self._low[0], self._high[0]) + half_mm[0] + random.uniform(30, 900)
            place_mm = random.choice([-1, 1]) * aside_mm, random.uniform(-1200, 1200), -floor_mm
            things.append(cushion(place_mm, half_mm * (1, 1, 1.6), 0.12))
        return things

    def curtain(self, swing: float, beyond_mm: float = 0.0) -> RenderMesh:
        """Return a pleated curtain beside the bed and beyond this x, at a swing from -1 to 1."""
        y, z = np.meshgrid(np.linspace(-1200, 1200, 120), np.linspace(-600, 1400, 12))
        x = max(self._high[0], beyond_mm) + 160 + 35 * np.sin(y / 40)
        x += swing * 12 * (1400 - z) / 2000
        return sheet(np.dstack([x, y, z]))

    def heap(self) -> list[RenderMesh]:
        """Return what a patient leaves behind in the bed: cushions, or the cover's own lumps."""
        random, things = self._random, []
        for _ in range(random.integers(4)):
            half_mm = self._stature_mm * random.uniform((0.05, 0.07, 0.02), (0.16, 0.25, 0.07))
            place_mm = (*random.uniform(self._low / 2, self._high / 2), half_mm[2] / 2)
            things.append(
                cushion(place_mm, half_mm, random.uniform(0.2, 0.9), random.uniform(0, 3))
            )
        return things

    def cover_mm(self, bodies: Sequence[RenderMesh]) -> Array:
        """Return the height of a cloth that rests on these bodies and hangs between them."""
        beneath_mm = np.maximum(heights_mm(bodies, self._grid_mm), self._ground_mm)
        cloth_mm = beneath_mm.astype(np.float32)
        for step in range(14):
            shape = cv2.MORPH_CROSS if step % 2 else cv2.MORPH_RECT
            spread_mm = cv2.dilate(cloth_mm, cv2.getStructuringElement(shape, (3, 3)))
            cloth_mm = np.maximum(cloth_mm, spread_mm - self._hang * self._cell_mm * step / 5)
        stiffness = 0.7 + self._plan.cover_mm / self._cell_mm / 2
        cloth_mm = np.maximum(cv2.GaussianBlur(cloth_mm, (0, 0), stiffness), beneath_mm)
        return cv2.GaussianBlur(cloth_mm, (0, 0), 0.6) + self._plan.cover_mm + self._folds_mm

    def cover(self, cloth_mm: Array, hem_mm: float) -> RenderMesh:
        """Return the cloth at these heights, drawn up to this y, before the backrest is raised."""
        whole = sheet(np.dstack([self._grid_mm, cloth_mm]), self._cover_albedo)
        x, y, _ = whole.points_mm[whole.faces[:, 0]].T
        return RenderMesh(whole.points_mm, whole.faces[y < hem_mm + self._hem * x], whole.albedo)

    def raised(self, meshes: Iterable[RenderMesh]) -> list[RenderMesh]:
        """Return meshes as the backrest carries them."""
        return [each.at(self.raised_mm(each.points_mm)) for each in meshes]

    def _steps_mm(self, low: float, high: float) -> Array:
        return np.arange(low, high, self._cell_mm)

    def _creases_mm(self, height: float) -> Array:
        shape, size_cells = self._grid_mm.shape, self._random.uniform(4, 16)
        ridges = 1 - np.abs(bumps(self._random, shape, size_cells)).clip(max=1)
        patchy = (0.6 + 0.5 * bumps(self._random, shape, 25)).clip(0)
        return height * self._stature_mm * patchy * 2 * ridges**2

    def _bedding_mm(self) -> Array:
        random = self._random
        x, y = np.moveaxis(self._grid_mm, -1, 0) / self._stature_mm
        hollow = 1 - np.exp(-((x / 0.14) ** 2) - (y / 0.45) ** 2)
        ground_mm = hollow * (self._plan.sinking * self._patient.height_mm)
        ground_mm += hollow * self._creases_mm(0.035 * random.random() ** 3)
        if self._plan.nest:
            across, along, height = random.uniform((0.2, 0.42, 0.06), (0.32, 0.6, 0.16))
            off_ring = (np.hypot(x / across, (y + 0.08) / along) - 1) / random.uniform(0.15, 0.32)
            ground_mm += height * self._stature_mm * np.sqrt((1 - off_ring**2).clip(0))
        return ground_mm

    def _rails(self) -> Iterator[RenderMesh]:
        top_mm, gap_mm, radius_mm = self._random.uniform((150, 60, 5), (480, 160, 14))
        for x in self._low[0], self._high[0]:
            yield rod((x, self._low[1], top_mm), (x, self._high[1], top_mm), 1.8 * radius_mm)
            for y in np.arange(self._low[1], self._high[1], gap_mm):
                yield tube([(x, y, 0), (x, y, top_mm / 2), (x, y, top_mm)], radius_mm)

    def _chair(self) -> Iterator[RenderMesh]:
        random, trunk_mm = self._random, self._patient.trunk_mm
        if "seated" in self._patient.figure.legs and random.random() < 0.7:
            half_mm = trunk_mm * random.uniform((0.3, 0.5, 0.04), (0.9, 1.1, 0.08))
            yield cushion((0, -0.2 * trunk_mm, -half_mm[2]), half_mm, 0.2)
        for side in (-1, 1) if self._plan.rails else ():
            x, z = side * random.uniform(0.7, 1.3) * trunk_mm, random.uniform(-200, 250)
            yield rod((x, -1000, z), (x, 900, z), random.uniform(10, 40))

    def _tubes(self) -> Iterator[RenderMesh]:
        random, patient = self._random, self._patient
        for _ in range(self._plan.tubes):
            start_mm = (0, random.uniform(-0.2, 0.8) * patient.trunk_mm, 1.1 * patient.height_mm)
            bend_mm, end_mm = random.normal(0, 0.4 * self._stature_mm, (2, 3)) * (1, 1, 0)
            t = np.linspace(0, 1.6, 24)[:, None]
            path_mm = start_mm + t * bend_mm + t * t * end_mm
            yield tube(path_mm, random.uniform(0.003, 0.011) * self._stature_mm)

    def _clutter(self) -> Iterator[RenderMesh]:
        random = self._random
        for _ in range(0 if self._patient.figure.upright else self._plan.clutter):
            half_mm = self._stature_mm * random.uniform((0.03, 0.04, 0.02), (0.09, 0.2, 0.07))
            x = random.choice([-1, 1]) * (
                0.17 * self._stature_mm + half_mm[1] * random.uniform(0.6, 1.5)
            )
            place_mm = x, random.uniform(self._low[1], self._high[1]), half_mm[2] / 2
            yield cushion(place_mm, half_mm, random.uniform(0.2, 1), random.normal(0, 0.6))
