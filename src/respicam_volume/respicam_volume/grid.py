"""The cells of a crop that count towards the volume, and those that show the body's motion."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import RegionSource, TorsoFrame

FEWEST_CELLS = 4
LOWEST_SHARE = 0.2  # of the trunk's height; what is lower is its support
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


class Grid:
    """Some cells of a crop. Values come one to a cell, in the order of `indices`."""

    def __init__(self, camera: CameraModel, labels: Array, indices: Array) -> None:
        self.shape, self.camera = labels.shape, camera
        self.labels, self.indices = labels, indices
        self.compartments = labels.take(indices).astype(np.intp) - 1

    def places_in(self, other: Grid) -> Array:
        """Return which of another crop's cells each of these looks through, or -1 for none."""
        rays = self.camera.rays().reshape(-1, 3)[self.indices]
        x, y = np.rint(other.camera.project(rays)).T.astype(int) + 1
        places = np.pad(other.picture(np.arange(len(other.indices)) + 1), 1).astype(int) - 1
        return places[y.clip(0, len(places) - 1), x.clip(0, places.shape[1] - 1)]

    def picture(self, values: Array) -> Array:
        """The values in their places in the crop, with zero around them."""
        picture = np.zeros(self.shape, np.float32)
        picture.reshape(-1)[self.indices] = values
        return picture

    def median(self, values: Array) -> Array:
        """Return the median of each cell's value and those of its eight neighbours."""
        return cv2.medianBlur(self.picture(values), 3).take(self.indices)

    def blurred(self, values: Array, sigma: float) -> Array:
        """Return the cells' values, blurred over the crop by a Gaussian of so many cells."""
        return cv2.GaussianBlur(self.picture(values), (0, 0), sigma).take(self.indices)


class CellGrid(Grid):
    """The region and a margin."""

    def __init__(self, torso: TorsoFrame) -> None:
        camera, depth_mm, labels = torso.camera, torso.depth_mm, torso.labels
        assert camera is not None and depth_mm is not None and labels is not None
        if torso.source is not RegionSource.MANUAL:
            labels = _with_margin(labels, depth_mm, camera.fx)
        super().__init__(camera, labels, np.flatnonzero(labels))


class BodyGrid(Grid):
    """A CellGrid's cells, and after them what the crop holds of the head and limbs."""

    def __init__(self, torso: TorsoFrame, counted: CellGrid) -> None:
        assert torso.depth_mm is not None and torso.labels is not None
        labelled = torso.labels > 0
        heights_mm = (counted.camera.points_mm(torso.depth_mm) - torso.origin_mm) @ torso.up_axis
        top_mm = np.nan_to_num(heights_mm[labelled]).max()
        raised = labelled | (heights_mm > LOWEST_SHARE * top_mm)
        # A drawn region may hold only a part of what breathes.
        trunk = labelled | (torso.source is RegionSource.MANUAL) & (heights_mm > top_mm / 2)
        indices = np.r_[counted.indices, np.flatnonzero(raised & (counted.labels == 0))]
        super().__init__(counted.camera, _nearest(counted.labels), indices)
        self.labelled, self.raised = labelled.take(indices), raised.take(indices)
        self.trunk = trunk.take(indices)
        self.counted = counted.labels.take(indices) > 0


def _nearest(labels: Array) -> Array:
    """Return the label of the nearest cell that has one."""
    outside, how = (labels == 0).view(np.uint8), cv2.DIST_LABEL_PIXEL
    numbers = cv2.distanceTransformWithLabels(outside, cv2.DIST_L2, 3, labelType=how)[1]
    return labels[labels > 0][numbers - 1]


def _with_margin(labels: Array, depth_mm: Array, focal_px: float) -> Array:
    """The labels, carried on over the surface that joins them without a step."""
    square = np.ones((3, 3), np.uint8)
    known_mm = np.nan_to_num(depth_mm)
    span_mm = cv2.morphologyEx(known_mm, cv2.MORPH_GRADIENT, square)
    smooth = span_mm < known_mm * (2 * STEEPEST_MARGIN / focal_px)
    for _ in range(round(MARGIN * math.sqrt(np.count_nonzero(labels)))):
        labels = np.where(smooth & (labels == 0), cv2.dilate(labels, square), labels)
    return labels
