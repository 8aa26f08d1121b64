"""What one camera sees of the torso: its mean shape, its axes, and how well each part shows."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame
from respicam_volume.body import Pose, body_pose
from respicam_volume.cells import SweptCells
from respicam_volume.registration import FEWEST_MATCHES, symmetric_pose
from respicam_volume.surface import DepthSurface, Patches, look_up

# Cells seen at a grazing angle mix the body with what lies behind it. Between these two cosines
# a cell goes from a last resort to fully trusted.
TRUSTED_FACING = (0.25, 0.5)
LAST_RESORT = 0.05
# Surface outside the region that faces the camera this well was left out for not moving.
PLAIN_FACING = (0.75, 0.9)
IN_FRONT_MM = 20.0  # anything this much nearer the camera hides a patch
FIT_POINTS = 250


class Survey:
    """Arrays hold one value for each swept cell. Without a pose, nothing hidden is inferred."""

    def __init__(self, torso: TorsoFrame, cells: SweptCells) -> None:
        assert torso.camera is not None and torso.depth_mm is not None
        self.followed = cells.followed
        depth_mm = torso.depth_mm - np.float32(torso.drift_mm)
        depth_mm.flat[cells.indices] = np.where(self.followed, cells.mean_depth_mm, np.nan)
        self.surface = DepthSurface(torso.camera, depth_mm)
        self.patches = self.surface.cells(cells.indices)
        self.compartments = cells.compartments
        self.cell_mm = float(np.sqrt(1000 * cells.ml_per_mm.mean()))
        self.own_trust = self.followed * _trust(np.nan_to_num(self.patches.facing, nan=0.01))
        self._followed_picture = np.zeros(depth_mm.shape, np.float32)
        self._followed_picture.flat[cells.indices] = self.followed
        self.pose = self._symmetric(body_pose(torso))

    def trust(self, patches: Patches) -> Array:
        """How well, from 0 to 1, this camera knows the motion of patches given in its own axes."""
        pixels, facing = self.surface.pixels_of(patches.points_mm), patches.facing
        followed = look_up(self._followed_picture, pixels, outside=0.0)
        shown = self.surface.at(pixels).points_mm[:, 2] > patches.points_mm[:, 2] - IN_FRONT_MM
        still = (1 - followed) * shown * _ramp(facing, *PLAIN_FACING)
        return followed * _trust(facing) + still

    def _symmetric(self, rough: Pose | None) -> Pose | None:
        trusted = self.patches[self.own_trust > 0.5]
        if rough is None or len(trusted) < FEWEST_MATCHES:
            return None
        return symmetric_pose(self.surface, trusted[:: len(trusted) // FIT_POINTS + 1], rough)


def _trust(facing: Array) -> Array:
    return np.maximum(_ramp(facing, *TRUSTED_FACING), LAST_RESORT * (facing > 0))


def _ramp(values: Array, low: float, high: float) -> Array:
    return np.nan_to_num((values - low) / (high - low)).clip(0, 1)
