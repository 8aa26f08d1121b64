"""Where each pixel's ray meets the bed or the floor."""

from __future__ import annotations

from functools import cached_property, lru_cache

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_phantom.arrangement import Bed
from respicam_phantom.sensor import Placement
from respicam_phantom.terrain import Material, Terrain

CELLS_PER_STEP = 4  # sideways travel of a ray between looks; finer than any limb
MOST_STEPS = 48
HALVINGS = 4
LEAST_DESCENT = 0.02  # rays nearer the horizon land far out of range

terrain_of = lru_cache(maxsize=3)(Terrain)


class Cast:
    """A camera's view of a terrain. Points and directions are in the bed's axes."""

    def __init__(self, bed: Bed, placement: Placement, camera: CameraModel, rise_mm: float) -> None:
        self.terrain = terrain_of(bed)
        self.camera = camera
        chest_mm = self.terrain.anatomy.gap_mm + bed.body.torso_depth_mm
        self.rotation, self.eye_mm = placement.pose(chest_mm - rise_mm)
        self.rays = cv2.transform(camera.rays(), self.rotation)
        self.rays[..., 2] = np.minimum(self.rays[..., 2], -LEAST_DESCENT)
        depth_mm = self._march()
        columns, rows = self._cells = self.terrain.cells(*self._places_mm(depth_mm))
        last_row, last_column = np.subtract(self.terrain.height_mm.shape, 1).tolist()
        self.on_bed = (columns >= 0) & (columns <= last_column) & (rows >= 0) & (rows <= last_row)
        drop_mm = 0.0 if bed.pose.upright else bed.room.bed_height_mm + rise_mm
        self.depth_mm = np.where(self.on_bed, depth_mm, self._depth_at_height(-drop_mm))
        self.places_mm = self._places_mm(self.depth_mm)
        self.material = self.sample(self.terrain.material, cv2.INTER_NEAREST)
        if not bed.pose.upright:
            self.material[~self.on_bed] = Material.FLOOR
        self.slopes = self.sample(self.terrain.slopes)
        # How fast a ray closes on the surface: a rise of h shortens it by h / approach.
        self.approach = -self.rays[..., 2] + _dot(self.slopes, self.rays)
        lengths = (1 + _dot(self.slopes, self.slopes)) * (
            _dot(self.rays, self.rays) + self.rays[..., 2] ** 2
        )
        self.facing = np.clip(self.approach / np.sqrt(lengths), 0, 1)  # cosine of incidence

    @cached_property
    def on_torso(self) -> Array:
        """Which pixels show the torso, or a cover on it."""
        return self.sample(self.terrain.on_torso.view(np.uint8), cv2.INTER_NEAREST) > 0

    def sample(
        self, bed_map: Array, how: int = cv2.INTER_LINEAR, box: tuple[slice, slice] = np.s_[:, :]
    ) -> Array:
        """A terrain's map as the camera sees it; 0 off the bed."""
        return cv2.remap(bed_map, self._cells[0][box], self._cells[1][box], how)

    def change_along_rays(self, bed_map: Array, box: tuple[slice, slice]) -> Array:
        """How a map changes under each ray, for each millimetre of depth that the ray gains."""
        sideways = self.rays[box][..., :2]
        speed = np.hypot(sideways[..., :1], sideways[..., 1:]) + 1e-6
        cells, step = np.dstack([each[box] for each in self._cells]), sideways / speed
        ahead, behind = (
            cv2.remap(bed_map, cells + way * step, None, cv2.INTER_LINEAR) for way in (1, -1)
        )
        return (ahead - behind) * speed / (2 * self.terrain.cell_mm)

    def to_optical(self, points_mm: Array) -> Array:
        """Return points of the bed in the camera's optical axes."""
        return (points_mm - self.eye_mm) @ self.rotation

    def _places_mm(self, depth_mm: Array) -> tuple[Array, Array]:
        x_mm, y_mm, _ = self.eye_mm.tolist()
        return x_mm + depth_mm * self.rays[..., 0], y_mm + depth_mm * self.rays[..., 1]

    def _depth_at_height(self, height_mm: float) -> Array:
        return float(height_mm - self.eye_mm[2]) / self.rays[..., 2]

    def _march(self) -> Array:
        """Steps all rays through levels of height, then narrows down each one's first crossing."""
        heights = self.terrain.height_mm
        ground = np.dstack(self.terrain.cells(*self._places_mm(self._depth_at_height(0))))
        lean = self.rays[..., :2] / (self.rays[..., 2:] * self.terrain.cell_mm)  # cells per mm up
        top_mm = min(float(heights.max()) + 1, 0.9 * float(self.eye_mm[2]))
        travel = top_mm * float(np.percentile(np.abs(lean[::16, ::16]).max(axis=-1), 75))
        steps = int(np.clip(travel / CELLS_PER_STEP, 6, MOST_STEPS))
        step_mm = top_mm / steps

        def height_under(level_mm: Array) -> Array:
            cells = cv2.multiply(lean, cv2.merge([level_mm, level_mm])) + ground
            return cv2.remap(heights, cells, None, cv2.INTER_LINEAR)

        below = np.zeros(ground.shape[:2], np.float32)  # the highest level known to be inside
        for level_mm in (step_mm * np.arange(1, steps)).tolist():
            under = cv2.remap(heights, cv2.scaleAdd(lean, level_mm, ground), None, cv2.INTER_LINEAR)
            below[under >= level_mm] = level_mm
        for _ in range(HALVINGS):
            step_mm /= 2
            middle = below + step_mm
            below += np.float32(step_mm) * (height_under(middle) >= middle)
        inside, outside = (
            height_under(below) - below,
            below + step_mm - height_under(below + step_mm),
        )
        level = below + step_mm * np.clip(inside / np.maximum(inside + outside, 1e-6), 0, 1)
        return (level - float(self.eye_mm[2])) / self.rays[..., 2]


cast_of = lru_cache(maxsize=2)(Cast)


def _dot(a: Array, b: Array) -> Array:
    """Of the horizontal parts."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]
