"""The patient's own axes: x to their left, y to their head, z away from the mattress."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame


@dataclass(frozen=True, eq=False)
class RigidMotion:
    """A rigid motion, or a reflection."""

    rotation: Array
    shift_mm: Array

    def __call__(self, points_mm: Array) -> Array:
        """Return points as the motion leaves them."""
        return points_mm @ self.rotation.T + self.shift_mm

    def then(self, later: RigidMotion) -> RigidMotion:
        """Return this motion followed by another."""
        return RigidMotion(later.rotation @ self.rotation, later(self.shift_mm))

    def inverse(self) -> RigidMotion:
        """Return the motion that undoes this one."""
        return RigidMotion(self.rotation.T, -self.shift_mm @ self.rotation)

    def mirror(self) -> RigidMotion:
        """The reflection, in the axes that this pose starts from, that swaps left and right."""
        return self.then(RigidMotion(np.diag([-1.0, 1, 1]), np.zeros(3))).then(self.inverse())


def body_pose(torso: TorsoFrame) -> RigidMotion | None:
    """From optical axes to the patient's, so its shift is where the camera is. None if unknown."""
    origin_mm, head, up = np.array([torso.origin_mm, torso.head_axis, torso.up_axis], float)
    left = np.cross(head, up)
    if not (np.isfinite(origin_mm).all() and np.linalg.norm(left) > 0.5):
        return None
    rotation = np.array([left, np.cross(up, left), up])
    rotation /= np.linalg.norm(rotation, axis=1, keepdims=True)
    return RigidMotion(rotation, -rotation @ origin_mm)
