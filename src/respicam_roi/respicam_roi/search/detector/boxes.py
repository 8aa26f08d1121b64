"""Oriented boxes."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array


class Box(NamedTuple):
    """In pixels, as YOLO has it. The angle, in radians, turns x onto the length."""

    x: float
    y: float
    length: float
    width: float
    angle: float

    @classmethod
    def around(cls, points_px: Array) -> Box:
        """The smallest box around (n, 2) points, with its angle in YOLO's range."""
        (x, y), (length, width), degrees = cv2.minAreaRect(points_px.astype(np.float32))
        if length < width:
            length, width, degrees = width, length, degrees + 90
        return cls(x, y, length, width, math.radians((degrees + 45) % 180 - 45))

    @property
    def corners_px(self) -> Array:
        return cv2.boxPoints(self._rotated_rect())

    def overlap(self, other: Box) -> float:
        """Intersection over union."""
        shared, _ = cv2.intersectConvexConvex(self.corners_px, other.corners_px)
        union = self.length * self.width + other.length * other.width - shared
        return shared / union if union > 0 else 0.0

    def midway_to(self, other: Box) -> Box:
        """The average of two boxes that nearly agree."""
        ours, theirs = self.corners_px, other.corners_px
        nearest = np.linalg.norm(ours[:, None] - theirs, axis=-1).argmin(axis=1)
        return Box.around((ours + theirs[nearest]) / 2)

    def _rotated_rect(self) -> tuple[tuple[float, float], tuple[float, float], float]:
        return (self.x, self.y), (self.length, self.width), math.degrees(self.angle)
