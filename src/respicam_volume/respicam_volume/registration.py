"""Lays one surface on another: the torso on its mirror image, or two cameras' views of it."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.surface.geometry import dot
from respicam_volume.body import RigidMotion
from respicam_volume.surface import DepthSurface, Patches

LEAST_FACING = 0.4  # at a flatter angle, depth is biased and a patch soon lands on the wrong cell
LEAST_PARALLEL = 0.7  # cosine between the normals of a matched pair
FEWEST_MATCHES = 12
ITERATIONS = 10
CONVERGED_MM = 0.3
LEAST_SCATTER_MM = 0.7  # no fit is trusted to be closer
# Neighbouring cells err together, so a surface is worth about this many independent points.
INDEPENDENT_POINTS = 30
# How far off the region's own midline may be: sideways (in torso widths), in yaw and in roll.
# On a flat chest roll passes for a sideways shift, so the mattress is taken at its word.
MIDLINE_DOUBT = (0.3, 0.04, 0.005)
FITS_WITHIN = 0.03  # of a surface's spread
SYMMETRIC_WITHIN = 0.04  # of the torso's width, for the median gap to the mirror image


@dataclass(frozen=True, eq=False)
class _Matches:
    """Patches, and the surface that lies on the same line of sight."""

    points_mm: Array
    normals: Array  # of the surface
    gaps_mm: Array  # along those normals

    @classmethod
    def of(cls, patches: Patches, surface: DepthSurface) -> _Matches:
        found = surface.at(surface.pixels_of(patches.points_mm))
        good = (patches.facing > LEAST_FACING) & (
            dot(patches.normals, found.normals) > LEAST_PARALLEL
        )
        points_mm, found = patches.points_mm[good], found[good]
        return cls(points_mm, found.normals, dot(found.normals, points_mm - found.points_mm))

    @property
    def scatter_mm(self) -> float:
        if len(self.gaps_mm) < FEWEST_MATCHES:
            return np.inf
        return max(float(np.median(np.abs(self.gaps_mm))), LEAST_SCATTER_MM)

    def step(self, slopes: Array, taken: Array, doubt: Array) -> Array:
        """A robust Gauss-Newton step that closes the gaps, held back by a prior about zero."""
        weights = 1 / (self.gaps_mm**2 + (2 * self.scatter_mm) ** 2)
        weighted = slopes.T * weights * INDEPENDENT_POINTS / len(weights)
        curvature = weighted @ slopes + np.diag(doubt**-2)
        return -np.linalg.solve(curvature, weighted @ self.gaps_mm + taken / doubt**2)


def symmetric_pose(surface: DepthSurface, torso: Patches, rough: RigidMotion) -> RigidMotion:
    """Body axes whose x = 0 is the torso's plane of symmetry, or the rough ones if it has none.

    From the side a camera sees more of the near flank, so the middle of a region is not the body's.
    """
    width_mm = float(np.ptp(rough(torso.points_mm)[:, 0])) + 1
    doubt = np.multiply(MIDLINE_DOUBT, (width_mm, 1, 1))
    pose, taken = rough, np.zeros(3)
    for _ in range(ITERATIONS):
        matches = _Matches.of(torso.moved(pose.mirror()), surface)
        if np.isinf(matches.scatter_mm):
            return rough
        (x, y, z), (nx, ny, nz) = pose(matches.points_mm).T, pose.rotation @ matches.normals.T
        step = matches.step(
            2 * np.column_stack([nx, nx * y - ny * x, nx * z - nz * x]), taken, doubt
        )
        taken += step
        sideways_mm, yaw, roll = step
        pose = pose.then(_nudge(np.array([0, -roll, yaw, -sideways_mm, 0, 0])))
        if np.abs(step * (1, width_mm, width_mm)).max() < CONVERGED_MM:
            break
    plausible = matches.scatter_mm < SYMMETRIC_WITHIN * width_mm and abs(taken[0]) < width_mm / 2
    return pose if plausible else rough


def asymmetry(surface: DepthSurface, torso: Patches, pose: RigidMotion) -> float:
    """Return how far the torso lies from its mirror image, as a share of its width."""
    width_mm = float(np.ptp(pose(torso.points_mm)[:, 0])) + 1
    gaps_mm = _Matches.of(torso.moved(pose.mirror()), surface).gaps_mm
    return float(np.median(np.abs(gaps_mm))) / width_mm if len(gaps_mm) else np.inf


def procrustes(source_mm: Array, target_mm: Array) -> RigidMotion:
    """The rigid motion that best carries each source point to its target."""
    source_centre, target_centre = source_mm.mean(axis=0), target_mm.mean(axis=0)
    u, _, vt = np.linalg.svd((target_mm - target_centre).T @ (source_mm - source_centre))
    rotation = u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
    return RigidMotion(rotation, target_centre - rotation @ source_centre)


def refine(
    rough: RigidMotion, patches: Patches, surface: DepthSurface, body: RigidMotion, doubt: Array
) -> RigidMotion:
    """Point-to-plane ICP on the surface that both share.

    `doubt` is how far `rough` may be off: three turns and three shifts, in the axes of `body`.
    """
    size_mm = float(patches.points_mm.std(axis=0).max()) + 1
    pose, taken = rough, np.zeros(6)
    for _ in range(ITERATIONS):
        matches = _Matches.of(patches.moved(pose), surface)
        if np.isinf(matches.scatter_mm):
            return rough
        points_mm, normals = body(matches.points_mm), matches.normals @ body.rotation.T
        step = matches.step(np.hstack([np.cross(points_mm, normals), normals]), taken, doubt)
        taken += step
        pose = pose.then(body).then(_nudge(step)).then(body.inverse())
        if np.abs(step * np.repeat([size_mm, 1], 3)).max() < CONVERGED_MM:
            break
    return pose


def overlap(patches: Patches, surface: DepthSurface) -> tuple[float, float]:
    """The shares of the patches that lie on the surface, and that float in front of it."""
    found = surface.at(surface.pixels_of(patches.points_mm))
    gaps_mm = dot(found.normals, patches.points_mm - found.points_mm)
    within_mm = FITS_WITHIN * float(patches.points_mm.std(axis=0).max())
    facing = patches.facing > LEAST_FACING
    fitting, floating = facing & (np.abs(gaps_mm) <= within_mm), gaps_mm > within_mm
    return float(fitting.mean()), float(floating.mean())


def _nudge(turn_and_shift: Array) -> RigidMotion:
    return RigidMotion(cv2.Rodrigues(turn_and_shift[:3])[0], turn_and_shift[3:])
