"""Averages pixels into cells, so that holes and silhouettes add no noise."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel

STEEPEST_SLOPE = 7.0  # depth over width; a steeper step (82°) is a silhouette
UNUSABLE_MM = np.float32(-20_000)  # as a reference, no depth is ever near it
SQUARE = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Window:
    """A part of the picture, in cells of `binning`² pixels."""

    left: int
    top: int
    columns: int
    rows: int
    binning: int

    @classmethod
    def whole(cls, shape: tuple[int, ...], binning: int) -> Window:
        """Return the window that covers a picture of this shape."""
        binning = max(1, min(binning, *shape[:2]))
        return cls(0, 0, shape[1] // binning, shape[0] // binning, binning)

    def camera(self, whole: CameraModel) -> CameraModel:
        """Return the camera whose pixels are the window's cells."""
        size = self.binning
        return whole.window(self.left, self.top, self.columns * size, self.rows * size, size)

    def padded(self) -> Window:
        """Return the window with one more cell on each side."""
        size = self.binning
        return Window(self.left - size, self.top - size, self.columns + 2, self.rows + 2, size)

    def crop(self, pixels: Array) -> Array:
        """Return a view of the window's part of a picture."""
        bottom, right = self.top + self.rows * self.binning, self.left + self.columns * self.binning
        return pixels[self.top : bottom, self.left : right]

    def centres(self, cropped: Array) -> Array:
        """Return one pixel from the middle of each cell."""
        return cropped[self.binning // 2 :: self.binning, self.binning // 2 :: self.binning]

    def mean(self, cropped: Array) -> Array:
        """Return each cell's mean, as float32."""
        size = self.binning
        if cropped.dtype.kind == "u":  # a camera's counts add up exactly
            counts = cropped.copy()  # memory is read soonest in order
            strips = np.zeros((self.rows, self.columns * size), np.float32)
            for row in range(size):
                cv2.accumulate(counts[row::size], strips)
            return _across(strips, size, size**-2)
        values = cropped.astype(np.float32, copy=False)
        if size <= 2:  # OpenCV is quick at halving; at other sizes, BLAS is quicker
            return cv2.resize(values, (self.columns, self.rows), interpolation=cv2.INTER_AREA)
        weights = np.full(size, 1 / size, np.float32)
        strips = weights @ values.reshape(self.rows, size, -1)
        return (strips.reshape(-1, size) @ weights).reshape(self.rows, self.columns)

    def valid_mean(self, cropped_mm: Array) -> Array:
        """Return each cell's mean over the pixels that have depth; NaN where none has."""
        return cv2.divide(self.mean(cropped_mm), self.mean(cropped_mm > 0))

    def to_picture(self, cells_xy: Array) -> Array:
        """Return positions in cells as pixels of the whole picture."""
        return (cells_xy + 0.5) * self.binning - 0.5 + (self.left, self.top)

    def resampled(self, values: Array, source: Window) -> Array:
        """Return the values of another window's cells on this one's, interpolated."""
        scale = self.binning / source.binning
        corner = (self.to_picture(np.zeros(2)) - source.to_picture(np.zeros(2))) / source.binning
        to_source = np.column_stack([scale * np.eye(2), corner])
        size, how = (self.columns, self.rows), cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        floats = values.astype(np.float32)
        return cv2.warpAffine(floats, to_source, size, flags=how, borderMode=cv2.BORDER_REPLICATE)

    def inside(self, polygon_px: Array) -> Array:
        """Return the mask of the cells within a polygon of the whole picture."""
        cells = (polygon_px - (self.left, self.top) + 0.5) / self.binning - 0.5
        mask = np.zeros((self.rows, self.columns), np.uint8)
        return cv2.fillPoly(mask, [np.round(16 * cells).astype(np.int32)], 1, shift=4).view(bool)


class Reference:
    """A window's depth at one instant, pixel by pixel. Later frames are measured against it.

    A cell's plain mean would jump whenever a pixel on a slope lost its depth, or flipped between
    body and bed. The mean of the pixels' own changes does not.
    """

    def __init__(self, window: Window, depths_mm: Sequence[Array], focal_px: float) -> None:
        """`depths_mm` are the latest whole pictures, oldest first."""
        self.window = window
        crops = [window.crop(each).astype(np.float32) for each in depths_mm]
        self.noise_mm = _noise_mm(crops, 5)
        self.cell_noise_mm = _noise_mm([window.valid_mean(each) for each in crops[-2:]], 2)
        pixels = _without_holes(crops)
        usable = (pixels > 0) & ~_silhouettes(pixels, focal_px, self.noise_mm)
        self.depth_mm = window.valid_mean(pixels * usable)
        kind = np.int16 if depths_mm[-1].dtype == np.uint16 else np.float32  # half the work
        self._pixels_mm: Array = np.where(usable, pixels, UNUSABLE_MM).astype(kind)
        self._work = np.empty((2, *pixels.shape), kind)

    def change_mm(self, depth_mm: Array, gate_mm: float) -> Array:
        """Return each cell's gain in depth, from its pixels within the gate; NaN with none."""
        window, (change, good) = self.window, self._work
        crop = window.crop(depth_mm)
        fits = crop.dtype == np.uint16 and change.dtype == np.int16
        np.copyto(change, crop.view(np.int16) if fits else crop, casting="unsafe")
        change -= self._pixels_mm
        np.abs(change, out=good)
        cv2.threshold(good, gate_mm, 1, cv2.THRESH_BINARY_INV, good)
        change *= good
        rows = self._work.reshape(2 * window.rows, window.binning, -1)
        strips = functools.reduce(cv2.add, rows.swapaxes(0, 1))  # small numbers, in their own type
        sums = _across(strips.astype(np.float32), window.binning, 1)
        return cv2.divide(sums[: window.rows], sums[window.rows :])

    def leaps_mm(self, depth_mm: Array) -> Array:
        """Return the gain in depth at each cell's middle, however large; 0 if unknown."""
        now = self.window.centres(self.window.crop(depth_mm))
        then = self.window.centres(self._pixels_mm)
        return (now.astype(np.float32) - then) * ((now > 0) & (then > 0))


def opened(mask: Array, size: int = 3) -> Array:
    """Return the mask without what is thinner than `size` cells."""
    kernel = np.ones((size, size), np.uint8)
    eroded = cv2.erode(mask.view(np.uint8), kernel)
    # The anchor is mirrored, or an even size would shift the mask.
    return cv2.dilate(eroded, kernel, anchor=((size - 1) // 2,) * 2).view(bool)


def grown(mask: Array, cells: int = 1) -> Array:
    """Return the mask widened on every side by so many cells."""
    return cv2.dilate(mask.view(np.uint8), SQUARE, iterations=cells).view(bool)


def hull(mask: Array) -> Array:
    """Return the smallest convex mask that holds a mask."""
    filled = np.zeros(mask.shape, np.uint8)
    if mask.any():
        cv2.fillConvexPoly(filled, cv2.convexHull(cv2.findNonZero(mask.view(np.uint8))), 1)
    return filled.view(bool)


def distance_from(mask: Array, exact: bool = False) -> Array:
    """Return each cell's distance from the nearest cell of a mask, in cells, to 4% or exactly."""
    steps = cv2.DIST_MASK_PRECISE if exact else cv2.DIST_MASK_3
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, steps)


def blurred(values: Array, sigma: float) -> Array:
    """Return a Gaussian blur of the finite values, which also fills small holes."""
    known = np.isfinite(values)
    sums = cv2.GaussianBlur(np.where(known, values, 0).astype(np.float32), (0, 0), sigma)
    return cv2.divide(sums, cv2.GaussianBlur(known.astype(np.float32), (0, 0), sigma))


def _across(strips: Array, size: int, weight: float) -> Array:
    """Return the weighted sum of each run of `size` values along the rows."""
    return cv2.transform(strips.reshape(len(strips), -1, size), _weights(size, weight))


@functools.cache
def _weights(count: int, weight: float) -> Array:
    return np.full((1, count), weight, np.float32)


def _noise_mm(crops: list[Array], step: int) -> float:
    old, new = crops[-2:][0][::step, ::step], crops[-1][::step, ::step]
    changes = np.abs(new - old)[(old > 0) & (new > 0)]
    return float(np.median(changes)) if changes.size else 0.0  # that is 0.95 σ


def _without_holes(crops: list[Array]) -> Array:
    """Return the last picture, its holes filled from earlier ones or else from around."""
    pixels = crops[-1].copy()
    for earlier in reversed(crops[:-1]):
        np.copyto(pixels, earlier, where=pixels == 0)
    np.copyto(pixels, cv2.medianBlur(pixels, 3), where=pixels == 0)
    return pixels


def _silhouettes(pixels_mm: Array, focal_px: float, noise_mm: float) -> Array:
    nearest = cv2.erode(np.where(pixels_mm > 0, pixels_mm, -UNUSABLE_MM), SQUARE)
    span_mm = cv2.dilate(pixels_mm, SQUARE) - nearest
    return span_mm > pixels_mm * (2 * STEEPEST_SLOPE / focal_px) + 4 * noise_mm
