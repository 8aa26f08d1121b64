"""Splits a surface's change into breathing, a shift of the body, and what is neither.

Breathing moves the surface along its normals by a smooth field that ends with the torso. A shift
moves every slope, also those of the shoulders, hips and folds. Both are linear in a few numbers,
so that one small product of matrices fits them to a frame.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.noise import quantiles
from respicam_roi.geometry.cells import blurred
from respicam_roi.tracking.region import Region

SAMPLES_ALONG = 34  # of the crop's long side
BUMP_REACH = 1.1  # of the torso's length and width, as the labels go beyond them
BUMPS = (8, 5)  # along and across the torso
RIDGE = 0.03  # keeps the fit calm where the surface is hidden
EDGE_MM = 8.0  # where a blur changes the depth by more, the normals are not the surface's
ODD_MM = 6.0  # off the fit; the thinnest of hands and tubes are thicker
ODD_SHARE_OF_MOTION = 0.35
# Breathing itself draws the shoulders along. What is allowed for that grows only as the root of
# the breath, since a turn raises the surface as a deep breath would.
SHIFT_MM, SHIFT_BY_BREATH_MM = 5.0, 0.9
MISFIT_MM, MISFIT_PER_BREATH = 1.2, 0.35
WORSE_CELLS = 0.7  # the quantile of the misfit that counts, so that one limb may stir
DEEPEST_BREATH_MM = 70.0
FADES_S = 10.0


class Fit(NamedTuple):
    """How well breathing explains one frame."""

    unrest: float  # over 1, the change is more than breathing explains
    odd: Array  # for each sample, whether it is off the fit
    sunk: Array  # likewise, and away from the camera
    peak_mm: float
    mean_mm: float
    noise_mm: float


class Deformation:
    """Fits breathing and a shift to a thinned sample of a region's cells."""

    def __init__(self, region: Region, depth_mm: Array, noise_mm: float) -> None:
        """`depth_mm` holds the region's cells at rest, and NaN where they are hidden."""
        torso, rays = region.torso, region.camera.rays()
        points_mm, smooth_mm = rays * depth_mm[..., None], blurred(depth_mm, 0.8)
        normals = _normals(rays * smooth_mm[..., None])
        raised = torso.support.heights_mm(points_mm) > 0.15 * torso.height_mm
        fitted = region.labelled | raised
        self.step = max(1, round(max(depth_mm.shape) / SAMPLES_ALONG))
        thinned = np.zeros_like(fitted)
        thinned[:: self.step, :: self.step] = True
        off_edges = np.abs(smooth_mm - depth_mm) < EDGE_MM + 2 * noise_mm
        chosen = fitted & thinned & off_edges & np.isfinite(normals[..., 2])
        on_trunk = region.core | ~region.extremities
        self.index = np.flatnonzero(chosen & on_trunk)
        self._whole_index = np.r_[self.index, np.flatnonzero(chosen & ~on_trunk)]
        self._trunk = slice(len(self.index))
        cells = np.unravel_index(self._whole_index, chosen.shape)
        along, across = (each / BUMP_REACH for each in torso.box_coordinates(points_mm[cells]))
        axes = np.array([torso.head_axis, torso.left_axis, torso.support.up])
        lengthwise, sideways, up = axes @ normals[cells].T
        breaths = np.column_stack([up, _bumps(along, across)]) * region.labelled[cells][:, None]
        design = np.column_stack([lengthwise, sideways, sideways * along, breaths])
        facing = np.abs((normals * rays).sum(-1))
        self._whole_facing = facing[cells]
        self._shifts = _solver(design)[:3]  # of the whole body
        self._design = design[self._trunk].astype(np.float32)
        self._solve = _solver(design[self._trunk])
        self._fitted_mm = np.zeros(len(self.index), np.float32)
        self._odd = np.zeros(len(self.index), bool)
        self.noise_mm = noise_mm  # what the fit leaves in a cell, as a standard deviation
        self.peak_mm = 0.0  # the largest motion of late, where it is largest
        self._mean_mm = 0.0  # and over the whole surface
        self._shift_mm, self._jitter_mm = (0.0, 0.0), 0.0
        self._shift_noise_mm = 0.7 * noise_mm
        self._age_s = 0.5  # what the first guesses count for

    def fit(self, change_mm: Array) -> Fit:
        """Return the fit to each cell's gain in depth, less the drift; NaN is unknown."""
        whole_mm = change_mm.take(self._whole_index) * self._whole_facing
        moved_mm = whole_mm[self._trunk]
        lost = np.isnan(moved_mm)
        left_out = lost | self._odd
        for _ in range(3):
            numbers = self._solve.dot(np.where(left_out, self._fitted_mm, moved_mm))
            self._fitted_mm = self._design.dot(numbers)
            off_mm = moved_mm - self._fitted_mm
            peak_mm = cv2.norm(self._fitted_mm, cv2.NORM_INF)
            limit_mm = ODD_MM + 4 * self.noise_mm + ODD_SHARE_OF_MOTION * max(peak_mm, self.peak_mm)
            misfits_mm = np.abs(off_mm)
            self._odd = misfits_mm > limit_mm
            before, left_out = left_out, lost | self._odd
            if np.count_nonzero(before != left_out) < 3:
                break
        mean_mm = cv2.norm(self._fitted_mm, cv2.NORM_L1) / max(len(moved_mm), 1)
        typical_mm, worse_mm = quantiles(misfits_mm[~left_out], 0.5, WORSE_CELLS)
        np.copyto(moved_mm, self._fitted_mm, where=left_out)
        whole_mm[~(np.abs(whole_mm) < limit_mm + peak_mm)] = 0
        # A true shift shows with the head and limbs and without. A kick shows only with them,
        # and an uneven breath only without.
        shifts = numbers[:3].tolist(), self._shifts.dot(whole_mm).tolist()
        along_mm, across_mm, swing_mm = min(shifts, key=lambda shift: _size_mm(*shift))
        shift_mm = _size_mm(along_mm, across_mm, swing_mm)
        self._jitter_mm = math.dist(self._shift_mm, (along_mm, across_mm))
        self._shift_mm = (along_mm, across_mm)
        breath_mm = max(mean_mm, self._mean_mm)
        unrest = max(
            shift_mm
            / (SHIFT_MM + 3 * self._shift_noise_mm + math.sqrt(SHIFT_BY_BREATH_MM * breath_mm)),
            worse_mm / (MISFIT_MM + 2.6 * self.noise_mm + MISFIT_PER_BREATH * breath_mm),
            peak_mm / DEEPEST_BREATH_MM,
        )
        sizes = peak_mm, mean_mm, 1.48 * typical_mm
        return Fit(unrest, self._odd, off_mm > limit_mm, *sizes)

    def learn(self, fit: Fit, step_s: float) -> None:
        """Take a calm frame as usual. Movement must not teach it what to allow."""
        fading = math.exp(-step_s / FADES_S)
        self.peak_mm = max(fit.peak_mm, self.peak_mm * fading)
        self._mean_mm = max(fit.mean_mm, self._mean_mm * fading)
        self._age_s += step_s
        learning = step_s / min(self._age_s, FADES_S)
        self.noise_mm += (fit.noise_mm - self.noise_mm) * learning
        self._shift_noise_mm += (self._jitter_mm - self._shift_noise_mm) * learning


def _solver(design: Array) -> Array:
    normal = design.T @ design + RIDGE * np.eye(design.shape[1])
    return np.linalg.solve(normal, design.T).astype(np.float32)


def _size_mm(along_mm: float, across_mm: float, swing_mm: float) -> float:
    return math.hypot(along_mm, abs(across_mm) + abs(swing_mm) / 2)


def _normals(points_mm: Array) -> Array:
    normals = np.cross(np.gradient(points_mm, axis=0), np.gradient(points_mm, axis=1))
    return normals / np.maximum(np.linalg.norm(normals, axis=-1, keepdims=True), 1e-9)


def _bumps(along: Array, across: Array) -> Array:
    """Return Gaussians on a grid over the torso's box: a column for each."""
    lengthwise, crosswise = (
        np.exp(-(((position[:, None] - np.linspace(-1, 1, count)) * (count - 1) / 2) ** 2))
        for position, count in zip((along, across), BUMPS, strict=True)
    )
    return (lengthwise[:, :, None] * crosswise[:, None, :]).reshape(len(along), math.prod(BUMPS))
