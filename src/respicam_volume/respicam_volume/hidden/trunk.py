"""The cells that show the trunk, in the bed's axes: x to the left, y to the head, z up."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyView, Posture, TorsoFrame
from respicam_volume.body import RigidMotion
from respicam_volume.grid import CellGrid
from respicam_volume.survey import Survey

BLUR_CELLS = 0.8  # steadies the slopes, and keeps most of a flank's steepness
BOX_SLACK = 1.05  # of the trunk's stated size
# Of the width. Behind a trunk that stands further out is a wall, and it does not rest on that.
THICKEST, USUAL_THICKNESS = 1.1, 0.7


class VisibleTrunk:
    """The trunk's cells whose place and slope are known. Arrays hold a value for each."""

    def __init__(
        self, survey: Survey, grid: CellGrid, torso: TorsoFrame, pose: RigidMotion, body: BodyView
    ) -> None:
        assert torso.labels is not None
        self._grid, self.pose = grid, pose
        areas_mm2 = survey.surface.areas_mm2.reshape(-1, 3)[grid.indices]
        self.known = survey.followed & np.isfinite(areas_mm2[:, 0])  # of the grid's cells
        self._weights = grid.blurred(self.known, BLUR_CELLS)[self.known]
        self.areas_mm2 = areas_mm2[self.known] @ pose.rotation.T  # each along its normal
        self.smooth_areas_mm2 = np.column_stack([self.smoothed(a) for a in self.areas_mm2.T])
        self.points_mm = pose(survey.patches.points_mm[self.known])
        # From the plane of symmetry, which an oblique view shifts less than the region's middle.
        self.left_mm = (survey.pose or pose)(survey.patches.points_mm[self.known])[:, 0]
        labelled = torso.labels.take(grid.indices) > 0
        # Cells without depth count towards the length too, at the depth of the others.
        depth_mm = survey.patches.points_mm[:, 2]
        depth_mm = np.where(survey.followed, depth_mm, np.median(depth_mm[survey.followed]))
        rays = grid.camera.rays().reshape(-1, 3)[grid.indices]
        along_mm = pose(rays * depth_mm[:, None])[labelled, 1]
        low_mm, high_mm = np.percentile(along_mm, (0.5, 99.5)).tolist()
        self.length_mm = float(np.fmin(max(high_mm - low_mm, 1), BOX_SLACK * body.length_mm))
        self.along = (2 * self.points_mm[:, 1] - low_mm - high_mm) / self.length_mm  # -1 to 1
        beside = np.abs(self.points_mm[:, 0]) > BOX_SLACK * body.width_mm / 2
        self.core = labelled[self.known] & ~beside & (np.abs(self.along) < 1)
        top_mm = np.percentile(self.points_mm[self.core, 2], 90) if self.core.any() else np.nan
        if top_mm > THICKEST * body.width_mm and body.posture in (Posture.SUPINE, Posture.PRONE):
            self.points_mm[:, 2] -= top_mm - USUAL_THICKNESS * body.width_mm

    def smoothed(self, values: Array) -> Array:
        """Return the cells' values, each averaged with its known neighbours'."""
        picture = np.zeros(self._grid.shape, np.float32)
        indices = self._grid.indices[self.known]
        picture.put(indices, values)
        return cv2.GaussianBlur(picture, (0, 0), BLUR_CELLS).take(indices) / self._weights

    def leftwards_mm(self, motion_mm: Array) -> Array:
        """Return the cells' motion along x, from a picture of vectors in optical axes."""
        return motion_mm.reshape(-1, 3)[self._grid.indices[self.known]] @ self.pose.rotation[0]
