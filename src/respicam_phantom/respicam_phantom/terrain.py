"""The bed with all that lies on it, as maps on one grid."""

from __future__ import annotations

from enum import IntEnum
from functools import cached_property

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.anatomy import Anatomy, smooth_step
from respicam_phantom.arrangement import Bed
from respicam_phantom.room import Blanket
from respicam_phantom.textures import clouds

CELLS_PER_STATURE = 280
ML_PER_MM3 = 1e-3


class Material(IntEnum):
    """What a place on the bed is made of."""

    SHEET = 0
    SKIN = 1
    TOP = 2
    TROUSERS = 3
    HAIR = 4
    BLANKET = 5
    PILLOW = 6
    TOY = 7
    FLOOR = 8
    PROP = 9


class Terrain:
    """Maps have the bed's x along their columns and its y along their rows."""

    def __init__(self, bed: Bed) -> None:
        self.bed = bed
        self.anatomy = Anatomy(bed.body, bed.pose)
        self.cell_mm = bed.body.stature_mm * max(1.0, bed.room.bed_size / 1.3) / CELLS_PER_STATURE
        self.corner_mm = (bed.middle_mm - bed.length_mm / 2, -bed.width_mm / 2)
        self._x, self._y = np.meshgrid(
            np.arange(self.corner_mm[0], self.corner_mm[0] + bed.length_mm, self.cell_mm, "f4"),
            np.arange(self.corner_mm[1], bed.width_mm / 2, self.cell_mm, "f4"),
        )
        self._body_xy = self.anatomy.from_bed(self._x, self._y)
        self.height_mm = np.zeros_like(self._x)
        self.material = np.zeros(self._x.shape, np.uint8)
        self._torso_mm = np.zeros_like(self._x)
        self._covered = np.zeros_like(self._x)
        self._make_bed()
        if bed.occupied:
            self._lay_patient()
        self._bare_mm = self.height_mm = cv2.GaussianBlur(self.height_mm, (0, 0), 1.0)
        self.on_torso = (self._torso_mm > 0) & (self._torso_mm > 0.85 * self.height_mm)
        if bed.room.blanket:
            self._spread(bed.room.blanket)
        self.slopes = self._slopes_of(self.height_mm)

    def cells(self, x_mm: Array, y_mm: Array) -> tuple[Array, Array]:
        """Places on the bed as the column and row of a map."""
        return (x_mm - self.corner_mm[0]) / self.cell_mm, (y_mm - self.corner_mm[1]) / self.cell_mm

    @cached_property
    def motion_mm_per_ml(self) -> Array:
        """How each compartment moves the surface, (4, rows, columns, 3), in the bed's axes."""
        weights, up, outwards = self.anatomy.expansions(*self._body_xy, self._torso_mm)
        head, right = self.anatomy.axes.astype(np.float32)
        slopes = self._slopes_of(self._bare_mm)
        flat = outwards[..., None] * right
        rises = weights * (up - (flat * slopes).sum(axis=-1))
        volumes_ml = rises.sum(axis=(1, 2), keepdims=True) * self.cell_mm**2 * ML_PER_MM3
        scale = 1 / np.maximum(volumes_ml, np.float32(1e-9))  # this makes the truth exact
        flat = flat + self.bed.body.sideways_motion * up[..., None] * (0.8 * head + 0.6 * right)
        flats, rises = (weights * scale)[..., None] * flat, rises * scale
        if blanket := self.bed.room.blanket:
            flats *= 1 - self._covered[..., None]
            rises = np.stack([self._through(blanket, rise) for rise in rises])
        ups = rises + flats[..., 0] * self.slopes[..., 0] + flats[..., 1] * self.slopes[..., 1]
        return np.concatenate([flats, ups[..., None]], axis=-1)

    @cached_property
    def rise_mm_per_ml(self) -> Array:
        """How each compartment changes the height at a fixed place, (4, rows, columns)."""
        along, across, up = np.moveaxis(self.motion_mm_per_ml, -1, 0)
        return up - along * self.slopes[..., 0] - across * self.slopes[..., 1]

    def _slopes_of(self, height_mm: Array) -> Array:
        return np.dstack(np.gradient(height_mm, self.cell_mm)[::-1])

    def _add(self, height_mm: Array, material: Material | Array) -> None:
        self.material = np.where(height_mm > self.height_mm, material, self.material).astype("u1")
        self.height_mm = np.maximum(self.height_mm, height_mm)

    def _make_bed(self) -> None:
        room, body = self.bed.room, self.bed.body
        if self.bed.pose.upright:
            return
        self.height_mm += 3 + 1.2 * clouds(self._x, self._y, 60, room.looks).clip(-2, 2)
        if room.pillow:
            size_mm = body.head_length_mm
            along = (self._x - body.torso_length_mm / 2 - 0.75 * size_mm) / (0.75 * size_mm)
            inside = np.clip(1 - along**4 - (self._y / (1.2 * size_mm)) ** 4, 0, 1)
            self._add(0.3 * size_mm * np.sqrt(inside), Material.PILLOW)
        random = np.random.default_rng([room.looks, 2])
        for _ in range(room.toys):
            x = self.bed.middle_mm + random.uniform(-0.4, 0.4) * self.bed.length_mm
            y = random.choice([-1, 1]) * random.uniform(0.28, 0.42) * self.bed.width_mm
            for radius in random.uniform(0.03, 0.07, 3) * (body.stature_mm + 500) / 2:
                inside = 1 - ((self._x - float(x)) ** 2 + (self._y - float(y)) ** 2) / radius**2
                self._add((1.6 * radius * np.sqrt(inside.clip(0))).astype("f4"), Material.TOY)
                x, y = x + random.normal(0, radius), y + random.normal(0, radius / 2)

    def _lay_patient(self) -> None:
        anatomy, (x, y) = self.anatomy, self._body_xy
        clothed = self.bed.room.clothed
        top = Material.TOP if clothed else Material.SKIN
        sleeve_mm, leg_mm = np.random.default_rng([self.bed.room.looks, 3]).uniform(0.2, 1.1, 2)
        sleeve_mm, leg_mm = sleeve_mm * self.bed.body.arm_length_mm, leg_mm * self.bed.length_mm / 2
        from_shoulders_mm = np.hypot(x - anatomy.half_length_mm, np.abs(y) - anatomy.half_width_mm)
        trousers = -x - anatomy.half_length_mm < leg_mm * (1 if clothed else 0.15)
        hairline_mm = anatomy.half_length_mm + self.bed.body.head_length_mm * (
            0.35 if self.bed.pose.posture == "prone" else 0.85
        )
        self._torso_mm = anatomy.torso(x, y)
        self._add(
            self._torso_mm, np.where(x < -0.8 * anatomy.half_length_mm, Material.TROUSERS, top)
        )
        self._add(anatomy.head(x, y), np.where(x > hairline_mm, Material.HAIR, Material.SKIN))
        self._add(anatomy.arms(x, y), np.where(from_shoulders_mm < sleeve_mm, top, Material.SKIN))
        self._add(anatomy.legs(x, y), np.where(trousers, Material.TROUSERS, Material.SKIN))

    def _spread(self, blanket: Blanket) -> None:
        looks, length_mm = self.bed.room.looks, self.bed.body.torso_length_mm
        reach_mm = self.bed.pose.along_mm + (blanket.reach - 0.5) * length_mm
        hem_mm = reach_mm + 0.03 * length_mm * clouds(self._x, self._y, length_mm / 2, looks + 1)
        self._covered = smooth_step((hem_mm - self._x) / (2 * self.cell_mm))
        tent = self._bare_mm
        for _ in range(4):  # cloth bridges hollows, but cannot pass through the body
            tent = np.maximum(self._bare_mm, cv2.GaussianBlur(tent, (0, 0), 5 * blanket.stiffness))
        folds = clouds(self._x + self._y, 3 * self._y - self._x, length_mm / 2.5, looks + 2)
        tent = cv2.GaussianBlur(tent, (0, 0), 1.5) + blanket.thickness_mm * (1 + np.abs(folds) / 2)
        self.height_mm = self._bare_mm + self._covered * (tent - self._bare_mm)
        self.material[self._covered > 0.5] = Material.BLANKET

    def _through(self, blanket: Blanket, rise: Array) -> Array:
        """A rise of the body as the blanket passes it on: spread out, with its volume kept."""
        spread = cv2.GaussianBlur(rise * self._covered, (0, 0), 3 * blanket.stiffness)
        return rise * (1 - self._covered) + blanket.transmission * spread
