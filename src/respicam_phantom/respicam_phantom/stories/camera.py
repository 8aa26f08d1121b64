"""A story's depth camera: the ward's noise, drawn more quickly, and light that strays."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_phantom.stories.story import Scatter
from respicam_phantom.ward.noise import RANGE_MM, DepthNoise
from respicam_phantom.ward.raster import Rendering
from respicam_phantom.ward.scene import DepthCamera

STOCK_PICTURES = 24
COARSE_PX = 8  # stray light is smooth, so it is spread on cells of this size
DARKEST = 0.05  # the least brightness: a grazing surface still returns some light


class StockNoise(DepthNoise):
    """Cuts each frame's white noise from one long stock, at a random place."""

    def __init__(self, camera: DepthCamera, random: Generator) -> None:
        super().__init__(camera, random)
        self._size = camera.height * camera.width
        self._stock = random.standard_normal(STOCK_PICTURES * self._size, np.float32)

    def _white(self) -> Array:
        start = self._random.integers(len(self._stock) - self._size)
        return self._stock[start : start + self._size].reshape(self._shape)


def scattered(picture: Rendering, scatter: Scatter) -> Rendering:
    """Return the picture with each depth mixed with those around it, weighted by their light."""
    depth_mm = picture.depth_mm
    height, width = depth_mm.shape
    light = (picture.brightness + DARKEST) * np.square(1000 / depth_mm)

    def strayed(values: Array) -> Array:
        size = width // COARSE_PX, height // COARSE_PX
        coarse = cv2.resize(values, size, interpolation=cv2.INTER_AREA)
        coarse = cv2.GaussianBlur(coarse, (0, 0), scatter.width * size[0])
        return cv2.resize(float(scatter.share) * coarse, (width, height))

    weighted_mm = light * depth_mm
    mixed_mm = (weighted_mm + strayed(weighted_mm)) / (light + strayed(light))
    return picture._replace(depth_mm=np.where(depth_mm < RANGE_MM, mixed_mm, depth_mm))
