"""Oriented boxes."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array


class Box(NamedTuple):
    """A box in pixels, as YOLO has it. The angle, in radians, turns x onto the length."""

    x: float
    y: float
    length: float
    width: float
    angle: float

    @classmethod
    def around(cls, points_px: Array) -> Box:
        """Return the smallest box around (n, 2) points, with its angle in YOLO's range."""
        (x, y), (length, width), degrees = cv2.minAreaRect(points_px.astype(np.float32))
        if length < width:
            length, width, degrees = width, length, degrees + 90
        return cls(x, y, length, width, math.radians((degrees + 45) % 180 - 45))

    @property
    def corners_px(self) -> Array:
        """The four corners, in order round the box."""
        return cv2.boxPoints(((self.x, self.y), (self.length, self.width), np.degrees(self.angle)))

    def overlap(self, other: Box) -> float:
        """Return the two boxes' intersection over their union."""
        shared, _ = cv2.intersectConvexConvex(self.corners_px, other.corners_px)
        union = self.length * self.width + other.length * other.width - shared
        return shared / union if union > 0 else 0.0
