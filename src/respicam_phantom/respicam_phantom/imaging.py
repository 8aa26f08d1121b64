"""From a scene and the patient's volumes to noisy pictures, in a few passes over the pixels."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.arrangement import Arrangement
from respicam_phantom.scene import Scene, weighted
from respicam_phantom.sensor import Sensor

RANGE_MM = (250.0, 5500.0)
EDGE_STEP = 0.03  # a jump between neighbours of this share of their depth mixes their light
EDGE_HOLES = 0.3
GRAZING_FACING = 0.15  # below this cosine, little light comes back
RIPPLE_GRID = (6, 6)
RIPPLE_MEMORY_S = 1.0
READ_NOISE = 2.0  # infrared counts, besides shot noise
SHOT_NOISE = 0.25  # times the root of the count
COLOUR_NOISE = 4
PROJECTOR_DOTS = 5000
BANK_SPARE = 1 << 19  # each frame's noise is a slice of a bank, from one of this many places


class Plate:
    """A scene with the flaws of each of its pixels worked out."""

    def __init__(self, arrangement: Arrangement) -> None:
        self.scene = scene = Scene(arrangement)
        sensor = arrangement.sensor
        self.depth_mm = scene.depth_mm.clip(0, 2 * RANGE_MM[1])
        binning = sensor.binning
        metres = self.depth_mm / 1000
        obliquity = np.sqrt(np.maximum(scene.facing, 0.1))
        self.noise_mm = sensor.noise_mm / binning * (0.5 + 0.5 * metres**2) / obliquity
        loss = np.full_like(metres, sensor.holes)
        if sensor.holes:
            loss += np.clip(1 - scene.facing / GRAZING_FACING, 0, 1)
        if sensor.flying_pixels:
            loss += EDGE_HOLES * bool(sensor.holes) * self._mix_edges(binning)
        loss[(self.depth_mm < RANGE_MM[0]) | (self.depth_mm > RANGE_MM[1])] = 1
        self.loss = (loss.clip(0, 1) * 65535).astype(np.uint16)
        self.infrared_noise = infrared_noise(scene.infrared, sensor)
        rows, columns = (each[scene.response.box] for each in np.indices(metres.shape, np.float32))
        self.pixels = np.dstack([columns, rows])

    def _mix_edges(self, binning: float) -> Array:
        blurred = cv2.blur(self.depth_mm, (3, 3))
        span_mm = cv2.morphologyEx(self.depth_mm, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
        edge = span_mm > EDGE_STEP * binning**0.5 * self.depth_mm
        self.depth_mm[edge] = blurred[edge]
        self.noise_mm[edge] += 0.1 * np.minimum(span_mm[edge], 200)
        return edge


class Imager:
    """One camera's noise, which carries on from scene to scene."""

    def __init__(self, sensor: Sensor, seed: int) -> None:
        self._sensor = sensor
        self._shape = (sensor.height, sensor.width)
        self._random = np.random.default_rng([seed, 6])
        self._normal, self._uniform = _banks(sensor.height * sensor.width)
        self._ripple = self._random.standard_normal(RIPPLE_GRID)
        self._time_s = 0.0
        self._dots = projector_dots(self._shape, seed) if sensor.projector_dots else None

    def depth_mm(
        self, plate: Plate, time_s: float, volumes_ml: Array, underway_mm: Array | None = None
    ) -> Array:
        """Return a depth picture with its noise, the compartments filled by these volumes."""
        depth_mm = cv2.resize(self._broad_error_mm(time_s), self._shape[::-1])
        cv2.accumulate(plate.depth_mm, depth_mm)
        response = plate.scene.response
        depth_mm[response.box] += response.depth_change_mm(volumes_ml)
        for swing in plate.scene.swings:
            depth_mm[swing.box] += swing.at(time_s)
        if underway_mm is not None:
            depth_mm += underway_mm
        if self._sensor.noise_mm:
            cv2.accumulateProduct(plate.noise_mm, self._slice(self._normal), depth_mm)
        valid = cv2.compare(self._slice(self._uniform), plate.loss, cv2.CMP_GE)
        return cv2.copyTo(counts(depth_mm) if self._sensor.noise_mm else depth_mm, valid)

    def infrared(self, plate: Plate, time_s: float, volumes_ml: Array, gain: float) -> Array:
        """Return an infrared picture with its noise, the compartments filled by these volumes."""
        scene = plate.scene
        picture = _breathed(scene.infrared, plate, volumes_ml)
        box = scene.response.box
        picture[box] *= 1 - 2 * weighted(volumes_ml, scene.response.depth_mm) / plate.depth_mm[box]
        for swing in scene.swings:
            picture[swing.box] *= 1 - 2 * swing.at(time_s) / plate.depth_mm[swing.box]
        if self._dots is not None:
            picture *= self._dots
        if gain != 1:
            picture *= gain
        cv2.accumulateProduct(plate.infrared_noise, self._slice(self._normal), picture)
        return counts(picture)

    def colour(self, plate: Plate, volumes_ml: Array, gain: float) -> Array:
        """Return a colour picture with its noise, the compartments filled by these volumes."""
        picture = _breathed(plate.scene.colour, plate, volumes_ml)
        if gain != 1:
            picture = cv2.convertScaleAbs(picture, alpha=gain)
        if not self._sensor.noise_mm:
            return picture
        return cv2.add(picture, self._slice(_colour_bank(picture.size), picture.shape))

    def _slice(self, bank: Array, shape: tuple[int, ...] | None = None) -> Array:
        start = int(self._random.integers(BANK_SPARE))
        return bank[start : start + len(bank) - BANK_SPARE].reshape(shape or self._shape)

    def _broad_error_mm(self, time_s: float) -> Array:
        sensor = self._sensor
        kept = np.exp(-abs(time_s - self._time_s) / RIPPLE_MEMORY_S)
        fresh = self._random.standard_normal(RIPPLE_GRID)
        self._ripple, self._time_s = kept * self._ripple + np.sqrt(1 - kept**2) * fresh, time_s
        offset_mm = sensor.warm_up_mm * -np.expm1(-time_s / sensor.warm_up_s)
        offset_mm += sensor.jitter_mm * self._random.standard_normal()
        return (sensor.ripple_mm * self._ripple + offset_mm).astype(np.float32)


def infrared_noise(picture: Array, sensor: Sensor) -> Array:
    """Each pixel's standard deviation."""
    return (READ_NOISE + SHOT_NOISE * np.sqrt(picture)) * (bool(sensor.noise_mm) / sensor.binning)


def projector_dots(shape: tuple[int, ...], seed: int) -> Array:
    """Brightness factors. The projector sits by the lens, so its dots stay put in the picture."""
    random = np.random.default_rng([seed, 7])
    dots = np.zeros((640 * shape[0] // shape[1], 640), np.float32)
    dots.flat[random.integers(dots.size, size=PROJECTOR_DOTS)] = random.uniform(3, 12)
    dots = cv2.GaussianBlur(dots, (0, 0), 0.8)
    return 0.8 + cv2.resize(dots, shape[::-1], interpolation=cv2.INTER_AREA)


def _breathed(picture: Array, plate: Plate, volumes_ml: Array) -> Array:
    """A copy in which the texture has moved with the surface."""
    response = plate.scene.response
    sources = plate.pixels - weighted(volumes_ml, response.flow_px)
    moved = picture.copy()
    moved[response.box] = cv2.remap(
        picture, sources, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
    )
    return moved


def counts(picture: Array) -> Array:
    """Rounded and saturated to 16 bits."""
    return cv2.add(picture, 0.0, dtype=cv2.CV_16U)


@lru_cache(maxsize=2)
def _banks(pixels: int) -> tuple[Array, Array]:
    random, size = np.random.default_rng(0), pixels + BANK_SPARE
    return random.standard_normal(size, np.float32), random.integers(0, 65535, size, np.uint16)


@lru_cache(maxsize=1)
def _colour_bank(values: int) -> Array:
    return np.random.default_rng(1).integers(0, COLOUR_NOISE + 1, values + BANK_SPARE, np.uint8)
