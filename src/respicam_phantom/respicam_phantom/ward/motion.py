"""Shapes of motion over time, and the sway of a camera's arm."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from respicam_core.arrays import Array
from respicam_phantom.ward.meshes import rotation
from respicam_phantom.ward.raster import Viewpoint

SWAY_HZ, ARM_MM = (0.7, 3.0), 600.0  # a camera on an arm turns as it sways


def swayed(view: Viewpoint, sway_mm: Array) -> Viewpoint:
    """Return the camera's place when its arm has swayed so far."""
    turn = rotation(np.cross((0, 1, 0), sway_mm) / ARM_MM / 4) @ view.rotation
    return Viewpoint(view.camera, turn, view.place_mm + sway_mm)


def smooth_step(x: ArrayLike) -> Array:
    """Return a ramp from 0 at 0 to 1 at 1, which starts and ends gently."""
    ramp = np.clip(x, 0, 1)
    return ramp * ramp * (3 - 2 * ramp)


def wander(
    times_s: Array, band_hz: tuple[float, float], shape: tuple[int, ...], random: Generator
) -> Array:
    """Return smooth random motion of unit size, (times, *shape)."""
    hertz, start = random.uniform(*band_hz, (*shape, 8)), random.random((*shape, 8))
    return np.cos(2 * np.pi * (np.multiply.outer(times_s, hertz) + start)).sum(axis=-1) / 2
