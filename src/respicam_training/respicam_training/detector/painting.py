"""Paints a ward picture's shapes with random cloth and light. Variety matters more than realism."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_phantom.ward.meshes import bumps, unit
from respicam_phantom.ward.raster import Rendering
from respicam_training.detector.surfaces import Surface

FARTHEST_MM = 7000.0
LAMP_SHARE = 0.5  # of pictures, lit from beside the lens; the others have daylight
SHADOW_STEPS_PX = (2, 4, 7, 11, 17, 26)


def painted(seen: Rendering, focal_px: float, trunk_mm: float, random: Generator) -> Array:
    """Return the light that reaches each pixel. `seen` is of meshes from `surfaces.made_of`."""
    depth_mm = np.minimum(seen.depth_mm, FARTHEST_MM)
    rows, columns = np.indices(depth_mm.shape, np.float32)
    rays = (columns - columns.mean()) / focal_px, (rows - rows.mean()) / focal_px
    across_mm = np.dstack(rays) * depth_mm[..., None]
    is_lamp = random.random() < LAMP_SHARE
    albedo, creases = _cloth(seen.tags, across_mm / trunk_mm, is_lamp, random)
    pixel_mm = float(np.median(depth_mm)) / focal_px
    relief_mm = depth_mm + creases * _folds_mm(depth_mm.shape, trunk_mm, pixel_mm, random)
    slopes = [cv2.Sobel(relief_mm, -1, *axis, scale=1 / 8) for axis in ((1, 0), (0, 1))]
    slopes = [np.clip(each * focal_px / depth_mm, -3, 3) for each in slopes]
    normals = np.dstack([*slopes, -np.ones_like(depth_mm)])
    normals /= np.sqrt(1 + slopes[0] ** 2 + slopes[1] ** 2)[..., None]
    direct = np.zeros_like(depth_mm)
    for _ in range(1 if is_lamp else random.integers(1, 3)):
        towards = unit([*random.normal(0, 0.12 if is_lamp else 0.8, 2), -1]).astype(np.float32)
        lit = _unshadowed(depth_mm, focal_px, towards, random)
        direct += lit * (normals @ towards).clip(0) ** random.uniform(0.5, 1.5)
    hollow_mm = relief_mm - cv2.blur(relief_mm, (int(random.integers(5, 25)),) * 2)
    openness = 1 - random.uniform(0.2, 0.8) * np.clip(hollow_mm / (0.08 * trunk_mm), 0, 1)
    ambient = random.uniform(0, 0.5 if is_lamp else 0.95)
    light = ambient * openness + (1 - ambient) * direct + 0.02
    if is_lamp:
        light *= (np.median(depth_mm) / depth_mm) ** random.uniform(0.5, 2)
        off_beam = (rays[0] - random.normal(0, 0.1)) ** 2 + (rays[1] - random.normal(0, 0.1)) ** 2
        light *= np.exp(-random.uniform(0, 5) * off_beam)
    return albedo * light


def _cloth(tags: Array, places: Array, is_lamp: bool, random: Generator) -> tuple[Array, Array]:
    """Return each pixel's albedo, and how creased it is. `places` are in trunk lengths."""
    albedo, creases = np.ones((2, *tags.shape), np.float32)
    # Most dyes are pale in infrared, so there a body may differ from its bed by shape alone.
    spread = random.uniform(0.05, 0.7) if is_lamp else random.uniform(0.3, 1.3)
    for surface in np.flatnonzero(np.bincount(tags.ravel())):
        here = tags == surface
        grey = np.exp(-abs(random.normal(0, spread)))
        is_cloth = surface not in (Surface.SKIN, Surface.HAIR)
        if surface == Surface.HAIR:
            grey *= random.uniform(0.08, 0.8)
        elif surface == Surface.SKIN:
            grey = random.uniform(0.4 if is_lamp else 0.12, 0.9)
        elif random.random() < 0.4:
            grey = grey * np.exp(-random.uniform(0.1, 2 * spread) * _print(places[here], random))
        albedo[here], creases[here] = grey, is_cloth * random.random() ** 1.5
    return albedo, cv2.blur(creases, (3, 3))


def _print(places: Array, random: Generator) -> Array:
    """Return stripes, checks, dots or blotches, from 0 to 1, at (n, 2) places."""
    pace = 2 * np.pi / np.exp(random.uniform(np.log(0.06), np.log(0.9)))
    turn = random.uniform(0, np.pi)
    axes = pace * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    phases = places @ axes.astype(np.float32)
    phases += random.uniform(0, 1.5) * np.sin(phases[:, ::-1] * random.uniform(0.1, 0.4))
    first, second = np.sin(phases.T)
    blotches = np.sin(phases @ random.normal(0, 0.8, (2, 5)).astype(np.float32)).sum(axis=1) / 2
    wave = (first, np.maximum(first, second), first + second - 1, blotches)[random.integers(4)]
    return np.clip(0.5 + random.uniform(1, 5) * (wave - random.uniform(-0.3, 0.6)), 0, 1)


def _folds_mm(shape: tuple[int, ...], trunk_mm: float, pixel_mm: float, random: Generator) -> Array:
    """Return long ridges, as of loose cloth."""
    size_px = max(3.0, random.uniform(0.06, 0.3) * trunk_mm / pixel_mm)
    field = bumps(random, shape, 3 * size_px) * 2 + 0.35 * bumps(random, shape, size_px)
    patchy = (0.5 + 0.5 * bumps(random, shape, 3 * size_px)).clip(0)
    return np.abs(np.sin(1.5 * field)) * patchy * np.float32(0.6 * size_px * pixel_mm)


def _unshadowed(depth_mm: Array, focal_px: float, towards: Array, random: Generator) -> Array:
    """Return the share of a light that reaches each pixel past what the camera sees."""
    sideways = float(np.hypot(*towards[:2])) + 1e-6
    shaded = np.zeros(depth_mm.shape, bool)
    for step_px in SHADOW_STEPS_PX:
        shift = np.column_stack([np.eye(2), -step_px * towards[:2] / sideways])
        nearer_mm = cv2.warpAffine(
            depth_mm, shift, depth_mm.shape[::-1], None, cv2.INTER_NEAREST, cv2.BORDER_REPLICATE
        )
        shaded |= nearer_mm < depth_mm * float(1 + step_px / focal_px * towards[2] / sideways)
    return 1 - cv2.GaussianBlur(shaded.astype(np.float32), (0, 0), random.uniform(0.6, 4))
