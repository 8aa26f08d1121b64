"""The motion between two frames, and what it says of the surface."""

from __future__ import annotations

import math
from functools import cached_property

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import MovingRegion
from respicam_core.surface.flow import scene_flow_mm
from respicam_core.surface.geometry import Surface, dot, length, smoothed_within
from respicam_core.surface.snapshot import Layout, Snapshot

FEWEST_CELLS = 12
SMOOTHING_SHARE = 0.04  # σ, over the root of the torso's area
LEAST_MOTION_MM = 0.3  # about what is left of a camera's noise
LEAST_MOTION_SHARE = 0.1  # of the greatest motion; less is the still rim
LEAST_AREA_SHARE = 0.03  # of the torso; a smaller region is a speck


class MotionField:
    """Pictures over the crop's cells, of which only those in `seen` mean anything."""

    def __init__(self, surface: Surface, before: Snapshot, after: Snapshot) -> None:
        self.surface = surface
        motion_mm = np.full(surface.points_mm.shape, np.nan, np.float32)
        motion_mm[surface.torso] = scene_flow_mm(surface, before, after)
        self.seen = np.isfinite(motion_mm[..., 0])
        self._sigma_cells = max(0.5, SMOOTHING_SHARE * math.sqrt(np.count_nonzero(self.seen)))
        self.motion_mm = smoothed_within(motion_mm, self.seen, self._sigma_cells)
        self.ends_mm = surface.points_mm + self.motion_mm
        self.nearer_mm = np.where(self.seen, length(surface.points_mm) - length(self.ends_mm), 0)
        self.greatest_mm = float(np.abs(self.nearer_mm).max())

    @classmethod
    def between(cls, layout: Layout, before: Snapshot, after: Snapshot) -> MotionField | None:
        """None if too little of the torso is seen."""
        surface = Surface(layout, before.depth_mm)
        if np.count_nonzero(surface.torso) < FEWEST_CELLS:
            return None
        field = cls(surface, before, after)
        return field if np.count_nonzero(field.seen) >= FEWEST_CELLS else None

    @cached_property
    def masks(self) -> list[tuple[bool, Array]]:
        """Each connected region that nears the camera (True) or recedes; the largest first."""
        least_mm = max(LEAST_MOTION_MM, LEAST_MOTION_SHARE * self.greatest_mm)
        fewest = max(4, LEAST_AREA_SHARE * np.count_nonzero(self.seen))
        masks = []
        for outward, moving in (
            (True, self.nearer_mm > least_mm),
            (False, self.nearer_mm < -least_mm),
        ):
            _, parts = cv2.connectedComponents(moving.view(np.uint8))
            sizes = np.bincount(parts.ravel())[1:]
            masks += [(outward, parts == 1 + part) for part in np.flatnonzero(sizes >= fewest)]
        return sorted(masks, key=lambda each: -np.count_nonzero(each[1]))

    def regions(self) -> tuple[MovingRegion, ...]:
        """Return the parts of the surface that move outwards, and those that move inwards."""
        return tuple(self._region(outward, mask) for outward, mask in self.masks)

    def cloud_to_sensor_mm(self) -> float:
        """The change in mean distance from the camera, of the outward part plus the inward."""
        return sum(abs(float(self.nearer_mm[part].mean())) for part in self._parts)

    def cloud_to_cloud_mm(self) -> float:
        """The widest gap between the two surfaces, of the outward part plus the inward."""
        gaps_mm = np.abs(dot(self.motion_mm, self.surface.normals))
        return sum(float(gaps_mm[part].max()) for part in self._parts)

    @cached_property
    def _parts(self) -> list[Array]:
        ways = ([mask for outward, mask in self.masks if outward is way] for way in (True, False))
        return [np.logical_or.reduce(masks) for masks in ways if masks]

    def _region(self, outward: bool, mask: Array) -> MovingRegion:
        areas_mm2 = self.surface.areas_mm2[mask]
        shares = areas_mm2 / areas_mm2.sum()
        return MovingRegion(
            outward=outward,
            area_cm2=float(areas_mm2.sum()) / 100,
            centre_mm=tuple((shares @ self.surface.points_mm[mask]).tolist()),
            displacement_mm=float(shares @ length(self.motion_mm[mask])),
        )
