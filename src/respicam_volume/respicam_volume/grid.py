"""The cells of a crop that count towards the volume."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import RegionSource, TorsoFrame

FEWEST_CELLS = 4
MARGIN = 0.1  # of the region's size: motion fades out slowly, and a region may end too soon
STEEPEST_MARGIN = 3.0  # depth over width; beyond a steeper step lies something else


def measurable(torso: TorsoFrame) -> bool:
    """Whether the frame has a region, and depth in it."""
    camera, depth_mm, labels = torso.camera, torso.depth_mm, torso.labels
    if camera is None or depth_mm is None or labels is None:
        return False
    if not depth_mm.shape == labels.shape == (camera.height, camera.width) or 1 in labels.shape:
        return False
    return bool(np.count_nonzero(np.isfinite(depth_mm[labels > 0])) >= FEWEST_CELLS)


class CellGrid:
    """The region and a margin. Values come one to a cell, in the order of `indices`."""

    def __init__(self, torso: TorsoFrame) -> None:
        camera, depth_mm, labels = torso.camera, torso.depth_mm, torso.labels
        assert camera is not None and depth_mm is not None and labels is not None
        if torso.source is not RegionSource.MANUAL:
            labels = _with_margin(labels, depth_mm, camera.fx)
        self.shape = labels.shape
        self.camera = camera
        self.indices = np.flatnonzero(labels)
        self.compartments = labels.take(self.indices).astype(np.intp) - 1

    def picture(self, values: Array) -> Array:
        """The values in their places in the crop, with zero around them."""
        picture = np.zeros(self.shape, np.float32)
        picture.reshape(-1)[self.indices] = values
        return picture

    def blurred(self, values: Array, sigma: float) -> Array:
        """Return the cells' values, blurred over the crop by a Gaussian of so many cells."""
        return cv2.GaussianBlur(self.picture(values), (0, 0), sigma).take(self.indices)


def _with_margin(labels: Array, depth_mm: Array, focal_px: float) -> Array:
    """The labels, carried on over the surface that joins them without a step."""
    square = np.ones((3, 3), np.uint8)
    known_mm = np.nan_to_num(depth_mm)
    span_mm = cv2.morphologyEx(known_mm, cv2.MORPH_GRADIENT, square)
    smooth = span_mm < known_mm * (2 * STEEPEST_MARGIN / focal_px)
    for _ in range(round(MARGIN * math.sqrt(np.count_nonzero(labels)))):
        labels = np.where(smooth & (labels == 0), cv2.dilate(labels, square), labels)
    return labels
