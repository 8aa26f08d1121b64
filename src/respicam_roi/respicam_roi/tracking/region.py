"""A torso's crop and labels. They stay fixed for as long as the patient does."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import RegionSource
from respicam_roi.geometry.cells import (
    Reference,
    Window,
    blurred,
    distance_from,
    grown,
    hull,
    opened,
)
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import IN_THE_WAY, Torso

MOST_CELLS, ENOUGH_CELLS = 100, 40  # on the crop's long side
# Shares of the torso's length.
MARGIN, COVERED_MARGIN = 0.06, 0.14  # by which the labels go beyond the trunk: motion fades out
CROP_MARGIN = 0.08  # beyond the labels, in which later stages read the outline
LOWEST_SHARE = 0.1  # of the torso's height; what is lower is its support
RIM_WEIGHT = 0.3  # the margin hardly breathes
FEWEST_CELLS = 12
MOST_COVERED = 0.6


class Region:
    """A crop and its masks. `covered` cells are labelled, but show something else."""

    def __init__(
        self, scene: DepthScene, torso: Torso, depths_mm: Sequence[Array], polygon_px: Array | None
    ) -> None:
        """`depths_mm` are the latest pictures, oldest first. A polygon is labelled as it is."""
        self.torso, body = torso, torso.body
        margin = np.interp(body.covered_share if body else 0, (0, 1), (MARGIN, COVERED_MARGIN))
        apart = distance_from(hull(torso.cells)) * torso.cell_mm / torso.length_mm
        self.window = window = _window(scene, apart < margin + CROP_MARGIN)
        self.camera = window.camera(scene.camera)
        self.reference = Reference(window, depths_mm, scene.camera.fx)

        def within(cells: Array) -> Array:
            return window.resampled(cells, scene.window) > 0.5

        self.extremities = (
            within(body.extremities & ~torso.breathing) if body else within(apart < 0)
        )
        core, depth_mm = within(hull(torso.cells)), self.reference.depth_mm
        surface_mm = _spread_mm(np.where(within(torso.cells), depth_mm, np.nan))
        in_the_way = depth_mm < surface_mm - IN_THE_WAY * torso.length_mm
        self.covered = grown(opened(in_the_way & ~within(torso.cells), 2))
        known_mm = np.where(self.covered | np.isnan(depth_mm), surface_mm, depth_mm)
        points_mm = self.camera.points_mm(known_mm)
        raised = torso.support.heights_mm(points_mm) > LOWEST_SHARE * torso.height_mm
        self.unseen = np.isnan(window.valid_mean(window.crop(depths_mm[-1]))) & within(torso.cells)
        shown = np.isfinite(depth_mm) & ~self.covered
        if torso.source is RegionSource.MANUAL and polygon_px is not None:
            self.labelled = window.inside(polygon_px) & (shown | self.covered)
        else:
            in_line = np.abs(torso.box_coordinates(points_mm)[1]) < 0.8  # the hips and the neck
            rim = within(apart < margin) & (in_line | ~self.extremities)
            self.labelled = raised & (
                (shown & (core | rim)) | (core & (self.covered | self.unseen))
            )
        self.foreign = within(torso.foreign)
        self.labelled &= ~self.foreign
        self.labels = torso.compartments(points_mm) * self.labelled
        self.labels.flags.writeable = False
        self.core = core & self.labelled
        weights = (self.labelled * np.where(core, 1, RIM_WEIGHT)).astype(np.float32)
        self._weights = weights.ravel() / max(float(weights.sum()), 1)
        self.outline_px = self._outline_px() if polygon_px is None else polygon_px
        self.distance_mm = float(np.linalg.norm(torso.chest_mm))
        cosine = -float(torso.chest_mm @ torso.support.up) / self.distance_mm
        self.tilt_deg = math.degrees(math.acos(min(cosine, 1)))  # of the sight line, from `up`

    @property
    def is_usable(self) -> bool:
        """Whether enough of the torso shows to tell a breath from none."""
        shown = self.labelled & ~self.covered & ~self.unseen
        return np.count_nonzero(shown) >= FEWEST_CELLS and self.share(self.covered) < MOST_COVERED

    def share(self, cells: Array) -> float:
        """Return the share of the breathing surface that these cells hold."""
        return float(self._weights @ cells.ravel())

    def _outline_px(self) -> Array:
        cells = cv2.findNonZero(self.labelled.view(np.uint8))
        if cells is None:
            return np.empty((0, 2))
        return self.window.to_picture(cv2.approxPolyDP(cv2.convexHull(cells), 0.7, True)[:, 0])


def _spread_mm(depth_mm: Array) -> Array:
    """Return the known depths, carried smoothly into the gaps between them and round them."""
    near_mm, far_mm = (blurred(depth_mm, max(depth_mm.shape) * reach) for reach in (0.02, 0.12))
    return np.where(np.isnan(near_mm), far_mm, near_mm)


def _window(scene: DepthScene, cells: Array) -> Window:
    box = cv2.boundingRect(grown(cells).view(np.uint8))
    left, top, width, height = (scene.window.binning * each for each in box)
    long_px = max(width, height)
    # One-pixel cells read low: those on the silhouette have no other pixel to measure by.
    finest = 2 if long_px >= 2 * ENOUGH_CELLS else 1
    binning = max(math.ceil(long_px / MOST_CELLS), finest)
    return Window(left, top, max(width // binning, 1), max(height // binning, 1), binning)
