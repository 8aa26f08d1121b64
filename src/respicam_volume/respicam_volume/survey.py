"""What one camera sees of the torso: its mean shape, its axes, and how well each part shows."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame
from respicam_volume.body import RigidMotion, body_pose
from respicam_volume.cells import SweptCells
from respicam_volume.registration import FEWEST_MATCHES, asymmetry, symmetric_pose
from respicam_volume.surface import DepthSurface, Patches, look_up

# Cells seen at a grazing angle mix the body with what lies behind it. Between these two cosines
# a cell goes from a last resort to fully trusted.
TRUSTED_FACING = (0.3, 0.6)
LAST_RESORT = 0.05
TURNED_AWAY = (0.0, 0.15)  # past the horizon a patch still lands on a cell, but not on its own
# Surface outside the region that faces the camera this well was left out for not moving.
PLAIN_FACING = (0.75, 0.9)
IN_FRONT_MM = 20.0  # anything this much nearer the camera hides a patch
RIM_CELLS = 0.5  # a silhouette lies about this far beyond the last cell with usable depth
RIM_BLUR_CELLS, HOLE_BLUR_CELLS = 0.8, 2.0
FIT_POINTS = 600


class Survey:
    """How well each swept cell shows. Without a pose, nothing hidden is inferred."""

    def __init__(self, torso: TorsoFrame, cells: SweptCells) -> None:
        assert torso.camera is not None and torso.depth_mm is not None
        self.followed = cells.followed
        self.compartments = cells.grid.compartments
        self.cell_mm = float(np.sqrt(1000 * cells.ml_per_mm.mean()))
        depth_mm = torso.steady_depth_mm().copy()
        depth_mm.put(cells.grid.indices, cells.rest_mm)
        self.surface = DepthSurface(torso.camera, depth_mm)
        self.patches = self.surface.cells(cells.grid.indices)
        followed = cells.grid.picture(self.followed)
        inner = cv2.blur(followed, (3, 3)).take(cells.grid.indices) ** 2
        trust = inner * _ramp(self.patches.facing, *TRUSTED_FACING)
        self.own_trust = self.followed * np.maximum(trust, LAST_RESORT)
        gaps = _gap_shares(followed, cells.grid.picture(~self.followed))
        self.own_gaps = self.followed * gaps.take(cells.grid.indices)
        self._maps = np.dstack([followed, cells.grid.picture(self.own_trust), gaps])
        self.pose, self.asymmetry = self._symmetric(body_pose(torso))

    def look(self, patches: Patches) -> tuple[Array, Array]:
        """How well this camera knows the motion of patches in its axes, and their gap share."""
        pixels, facing = self.surface.pixels_of(patches.points_mm), patches.facing
        followed, trust, gaps = look_up(self._maps, pixels, outside=0.0).T
        depth_mm = self.surface.depth_at(pixels)
        shown = depth_mm > patches.points_mm[:, 2] - IN_FRONT_MM
        still = (1 - followed) * shown * _ramp(facing, *PLAIN_FACING)
        return trust * _ramp(facing, *TURNED_AWAY) + still, gaps

    def _symmetric(self, rough: RigidMotion | None) -> tuple[RigidMotion | None, float]:
        trusted = np.flatnonzero(self.own_trust > 0.5)
        if rough is None or len(trusted) < FEWEST_MATCHES:
            return None, np.inf
        sample = self.patches[trusted[:: len(trusted) // FIT_POINTS + 1]]
        pose = symmetric_pose(self.surface, sample, rough)
        return pose, asymmetry(self.surface, sample, pose)


def _gap_shares(followed: Array, holes: Array) -> Array:
    """How many cells of nearby holes and lost rim each place would stand for."""
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    rim = RIM_CELLS * (cv2.dilate(followed, cross) - followed) * (1 - holes)
    return _spread(rim, followed, RIM_BLUR_CELLS) + _spread(holes, followed, HOLE_BLUR_CELLS)


def _spread(lost: Array, followed: Array, sigma: float) -> Array:
    neighbours = cv2.GaussianBlur(followed, (0, 0), sigma)
    return cv2.GaussianBlur(lost / np.maximum(neighbours, 0.1), (0, 0), sigma)


def _ramp(values: Array, low: float, high: float) -> Array:
    """Return values scaled from 0 to 1 between two ends; 0 for NaN."""
    return np.minimum(np.fmax((values - low) / (high - low), 0), 1)
