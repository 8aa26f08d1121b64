"""A torso's crop and labels. They stay fixed for as long as the patient does."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.cells import Reference, Window, grown, opened
from respicam_roi.scene import Scene, polygon_mask
from respicam_roi.torso import Torso

MOST_CELLS, ENOUGH_CELLS = 100, 40  # on the crop's long side
CROP_REACH = 1.3  # of the box, which leaves a margin of mattress
LOWEST_SHARE = 0.1  # of the torso's height; what is lower is mattress
OVER_TORSO_MM, STEP_MM = 15.0, 25.0  # what is higher, and ends in such a step, is in the way
UNDER_MATTRESS_MM = 35.0
RIM_REACH, RIM_WEIGHT = 0.85, 0.3  # the box's rim hardly breathes
FEWEST_CELLS = 12


class Region:
    def __init__(
        self, scene: Scene, torso: Torso, depths_mm: Sequence[Array], polygon_px: Array | None
    ) -> None:
        """`depths_mm` are the latest pictures, oldest first. A polygon replaces the box."""
        self.torso = torso
        self.window = _window(scene, torso, polygon_px)
        self.camera = self.window.camera(scene.camera)
        self.reference = Reference(self.window, depths_mm, scene.camera.fx)
        places_mm = torso.mattress.to_bed(self.camera.points_mm(self.reference.depth_mm))
        self.covered = _overhangs(torso, places_mm)
        places_mm[self.covered] = self._places_at(0.85 * torso.top_mm)[self.covered]
        reach = torso.reach(places_mm)
        if polygon_px is None:
            labelled = (reach < 1) & (places_mm[..., 2] > LOWEST_SHARE * torso.top_mm)
        else:
            labelled = polygon_mask(self.window, polygon_px) & np.isfinite(reach)
        self.labelled = labelled
        self.labels = torso.compartments(places_mm) * labelled
        self.labels.flags.writeable = False
        weights = (labelled * np.where(reach < RIM_REACH, 1, RIM_WEIGHT)).astype(np.float32)
        self._weights = weights.ravel() / max(float(weights.sum()), 1)
        self.outline_px = self._outline_px() if polygon_px is None else polygon_px
        self.distance_mm = float(np.linalg.norm(torso.chest_mm))
        self.sight = -torso.chest_mm / self.distance_mm  # from the chest to the camera

    @property
    def is_usable(self) -> bool:
        return np.count_nonzero(self.labelled) >= FEWEST_CELLS

    @property
    def tilt_deg(self) -> float:
        return math.degrees(math.acos(min(float(self.sight @ self.torso.mattress.up), 1)))

    def share(self, cells: Array) -> float:
        """Of the breathing surface."""
        return float(self._weights @ cells.ravel())

    def _places_at(self, height_mm: float) -> Array:
        """Where the cells' rays pass that height."""
        mattress, rays = self.torso.mattress, self.camera.rays()
        descent = np.maximum(-(rays @ mattress.up), 0.05)
        return mattress.to_bed(
            rays * ((mattress.camera_height_mm - height_mm) / descent)[..., None]
        )

    def _outline_px(self) -> Array:
        cells = cv2.findNonZero(self.labelled.view(np.uint8))
        if cells is None:
            return np.empty((0, 2))
        return self.window.to_picture(cv2.approxPolyDP(cv2.convexHull(cells), 0.7, True)[:, 0])


def _overhangs(torso: Torso, places_mm: Array) -> Array:
    """The cells in which a hand or a rail already hangs over the torso."""
    heights_mm = places_mm[..., 2]
    in_box = torso.reach(places_mm) < 1
    high = opened(heights_mm > torso.top_mm + OVER_TORSO_MM, 2)
    numbers = cv2.connectedComponents(high.view(np.uint8))[1]
    covered = np.zeros_like(high)
    for number in np.unique(numbers[high & in_box]):
        thing = numbers == number
        rim, beside = thing & grown(~thing) & in_box, grown(thing, 2) & ~thing & in_box
        if rim.any() and beside.any():
            step_mm = np.median(heights_mm[rim]) - np.percentile(heights_mm[beside], 70)
            covered |= thing & (step_mm > STEP_MM)
        else:
            covered |= thing
    return grown(covered)


def _window(scene: Scene, torso: Torso, polygon_px: Array | None) -> Window:
    near = torso.reach(scene.places_mm) < CROP_REACH
    near = opened(near & (scene.places_mm[..., 2] > -UNDER_MATTRESS_MM), 2)
    if polygon_px is not None:
        near |= grown(scene.inside(polygon_px), 2)
    if not near.any():
        return scene.window
    left, top, width, height = (
        scene.window.binning * n for n in cv2.boundingRect(grown(near).view(np.uint8))
    )
    long_px = max(width, height)
    # One-pixel cells read low: those on the silhouette have no other pixel to measure by.
    finest = 2 if long_px >= 2 * ENOUGH_CELLS else 1
    binning = max(math.ceil(long_px / MOST_CELLS), finest)
    return Window(left, top, max(width // binning, 1), max(height // binning, 1), binning)
