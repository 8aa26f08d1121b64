"""A torso: its cells in a scene, its axes, and where its compartments meet."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Compartment, Posture, RegionSource
from respicam_core.signal.noise import middle
from respicam_roi.geometry.cells import distance_from, hull
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.support import Support, support_of

AROUND = 1.0  # the support is looked for this many of the torso's widths round it
IN_THE_WAY = 0.05  # of the torso's length: what is no trunk and lies higher over it hides it
BEYOND_PER_BORDER = 0.6  # a trunk is taken to go on by this share of its outline on the border
USUAL_BREADTH = 0.65  # of the length
FACING_COSINE = 0.6  # turned less than 53 degrees, a patient lies on the back or the front


@dataclass(frozen=True, eq=False)
class LabelledBody:
    """One person as the body model sees them. Masks are on a DepthScene's grid."""

    thorax: Array
    abdomen: Array
    extremities: Array  # their head and limbs
    confidence: float  # that the trunk is one, 0 to 1
    head_axis: Array  # in optical axes; shorter than 1 as far as the model is unsure
    front_axis: Array  # likewise
    covered_share: float

    @property
    def trunk(self) -> Array:
        """The thorax and the abdomen together."""
        return self.thorax | self.abdomen


@dataclass(frozen=True, eq=False)
class Torso:
    """A torso's cells and axes. Masks are on its scene's grid, and vectors in optical axes."""

    cells: Array  # the trunk, and whatever breathes with it
    breathing: Array  # those that were seen to; none if there was no time yet
    foreign: Array  # those that are someone else's
    body: LabelledBody | None
    source: RegionSource
    support: Support
    origin_mm: Array  # on the support, where the four compartments meet
    head_axis: Array  # in the support's plane; along the torso either way unless `head_known`
    head_known: bool
    ends_mm: tuple[float, float]  # of the hips and the neck, along the axis from the origin
    width_mm: float
    height_mm: float
    cell_mm: float

    @classmethod
    def around(
        cls, scene: DepthScene, cells: Array, body: LabelledBody | None, source: RegionSource
    ) -> Torso:
        """Return the torso that these cells show, divided half-way. Most must have depth."""
        seen = cells & scene.valid
        points_mm, cell_mm = scene.points_mm[seen], scene.cell_mm(seen)
        astray_mm = np.abs(points_mm[:, 2] - middle(points_mm[:, 2]))  # a rim shows what is behind
        points_mm = points_mm[astray_mm <= max(cell_mm * len(points_mm) ** 0.5, middle(astray_mm))]
        narrow = min(cv2.minAreaRect(cv2.findNonZero(cells.view(np.uint8)))[1]) + 1
        apart = distance_from(cells if body is None else cells | body.extremities)
        around = (apart > 1.5) & (distance_from(cells) < AROUND * narrow) & scene.valid
        support = support_of(points_mm, scene.points_mm[around], narrow * cell_mm)
        heights_mm = support.heights_mm(points_mm)
        flat_mm = points_mm - heights_mm[:, None] * support.up
        longest = np.linalg.eigh(np.cov(flat_mm.T))[1][:, -1]
        axis = longest if body is None else body.head_axis
        axis = axis - (axis @ support.up) * support.up
        head_known = body is not None and bool(np.linalg.norm(axis) > FACING_COSINE)
        axis = axis / np.linalg.norm(axis) if head_known else longest
        axes = np.array([axis, np.cross(axis, support.up)])
        low_mm, high_mm = np.percentile(flat_mm @ axes.T, (1, 99), axis=0)
        length_mm, width_mm = (high_mm - low_mm + cell_mm).tolist()
        return cls(
            cells=cells,
            breathing=np.zeros_like(cells),
            foreign=np.zeros_like(cells),
            body=body,
            source=source,
            support=support,
            origin_mm=(low_mm + high_mm) / 2 @ axes - support.camera_height_mm * support.up,
            head_axis=axis,
            head_known=head_known,
            ends_mm=(-length_mm / 2, length_mm / 2),
            width_mm=width_mm,
            height_mm=max(float(np.percentile(heights_mm, 90)), cell_mm),
            cell_mm=cell_mm,
        )

    @cached_property
    def border_share(self) -> float:
        """The share of its outline that lies on the picture's border."""
        cells = self.cells
        outline = cv2.convexHull(cv2.findNonZero(cells.view(np.uint8)))
        on_border = np.count_nonzero(cells[[0, -1]]) + np.count_nonzero(cells[:, [0, -1]])
        return min(on_border / max(cv2.arcLength(outline, True), 1.0), 1.0)

    @property
    def share_in_picture(self) -> float:
        """The share of it that the picture holds, judged by its outline."""
        return 1 - BEYOND_PER_BORDER * self.border_share

    @property
    def length_mm(self) -> float:
        """The length from the hips to the neck, as far as they are in view."""
        return self.ends_mm[1] - self.ends_mm[0]

    @property
    def size_mm(self) -> float:
        """The length of a trunk of usual breadth that shows the same area."""
        return math.sqrt(self.length_mm * self.width_mm / USUAL_BREADTH)

    @property
    def is_cut_off(self) -> bool:
        """Whether it reaches the picture's edge."""
        return bool(self.cells[[0, -1]].any() or self.cells[:, [0, -1]].any())

    @property
    def chest_mm(self) -> Array:
        """The top of the torso over its origin."""
        return self.origin_mm + self.height_mm * self.support.up

    @property
    def left_axis(self) -> Array:
        """The direction to the left of a patient who faces away from the support."""
        return np.cross(self.head_axis, self.support.up)

    @property
    def posture(self) -> Posture:
        """How the trunk is turned to its support."""
        front = np.zeros(3) if self.body is None else self.body.front_axis
        if (sureness := np.linalg.norm(front)) < FACING_COSINE:
            return Posture.UNKNOWN
        facing = front @ self.support.up / sureness
        if abs(facing) < FACING_COSINE:
            return Posture.SIDE
        return Posture.SUPINE if facing > 0 else Posture.PRONE

    def along_and_left_mm(self, points_mm: Array) -> tuple[Array, Array]:
        """Return how far points lie from the origin, towards the head and to the left."""
        from_origin_mm = points_mm - self.origin_mm
        return from_origin_mm @ self.head_axis, from_origin_mm @ self.left_axis

    def box_coordinates(self, points_mm: Array) -> tuple[Array, Array]:
        """Return where points lie along and across the torso, each from -1 to 1 within it."""
        along_mm, left_mm = self.along_and_left_mm(points_mm)
        return (2 * along_mm - sum(self.ends_mm)) / self.length_mm, 2 * left_mm / self.width_mm

    def compartments(self, points_mm: Array) -> Array:
        """Return the Compartment in which each point lies."""
        along_mm, left_mm = self.along_and_left_mm(points_mm)
        return (Compartment.LEFT_THORAX + (left_mm < 0) + 2 * (along_mm < 0)).astype(np.uint8)

    def is_above(self, points_mm: Array) -> Array:
        """Return which points lie higher than any of the trunk, as a hand on it does."""
        return self.support.heights_mm(points_mm) > self.height_mm + IN_THE_WAY * self.length_mm

    def overlaps(self, cells: Array) -> bool:
        """Return whether these cells and the torso's are largely the same thing."""
        smaller = min(np.count_nonzero(cells), np.count_nonzero(self.cells))
        return bool(np.count_nonzero(cells & hull(self.cells)) > 0.3 * smaller)

    def divided_at(self, along_mm: float) -> Torso:
        """Return the torso with its compartments meeting so much further towards the head."""
        if not math.isfinite(along_mm):
            return self
        ends_mm = self.ends_mm[0] - along_mm, self.ends_mm[1] - along_mm
        return replace(self, origin_mm=self.origin_mm + along_mm * self.head_axis, ends_mm=ends_mm)

    def headed(self, direction: Array) -> Torso:
        """Return the torso with its head at the end that lies more in this direction."""
        if self.head_axis @ direction >= 0:
            return replace(self, head_known=True)
        ends_mm = -self.ends_mm[1], -self.ends_mm[0]
        return replace(self, head_axis=-self.head_axis, head_known=True, ends_mm=ends_mm)
