"""The pictures that the network sees, made in the same way in training and at the bedside."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.search.detector.boxes import Box

Shape = tuple[int, int]  # rows, columns
CLOSE_UP_SPAN = 2.2  # torso sizes across a close-up: enough to show the head and the hips


@dataclass(frozen=True)
class Cutout:
    """A turned and scaled part of a picture."""

    shape: Shape
    x: float
    y: float
    step_px: float  # of the picture, to one of the window
    angle: float = 0.0

    @classmethod
    def whole(cls, shape: Shape, picture: Array, zoom: float = 1.0) -> Cutout:
        """Return the window that shows a whole picture, or its middle enlarged."""
        rows, columns = picture.shape
        step_px = max(rows / shape[0], columns / shape[1]) / zoom
        return cls(shape, (columns - 1) / 2, (rows - 1) / 2, step_px)

    @classmethod
    def close_up(cls, shape: Shape, box: Box) -> Cutout:
        """Return the window that shows a torso at a standard size, lying along its rows."""
        size_px = 1.25 * math.sqrt(box.length * box.width)
        return cls(shape, box.x, box.y, CLOSE_UP_SPAN * size_px / min(shape), box.angle)

    def cut(self, picture: Array) -> Array:
        """Return the window's pixels as float32, with 0 beyond the picture's edges."""
        to_picture = self._to_picture()
        binning = min(round(self.step_px), *picture.shape)
        if binning > 1:  # or fine texture would alias
            rows, columns = picture.shape[0] // binning, picture.shape[1] // binning
            whole_cells = picture[: rows * binning, : columns * binning]
            picture = cv2.resize(whole_cells, (columns, rows), interpolation=cv2.INTER_AREA)
            to_picture[:, 2] -= (binning - 1) / 2
            to_picture /= binning
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(picture, to_picture, self.shape[::-1], flags=flags).astype(np.float32)

    def mapped(self, box: Box, inwards: bool = False) -> Box:
        """Return a box of the cutout in the picture's pixels, or `inwards` the other way round."""
        affine = cv2.invertAffineTransform(self._to_picture()) if inwards else self._to_picture()
        return Box.around(cv2.transform(box.corners_px[None], affine)[0])

    def _to_picture(self) -> Array:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        linear = self.step_px * np.array([[cos, -sin], [sin, cos]])
        middle = (np.array(self.shape[::-1]) - 1) / 2
        return np.column_stack([linear, (self.x, self.y) - linear @ middle])


def tone_mapped(infrared: Array) -> Array:
    """Return the picture's root, which evens out the lamp, from 0 to 1 over its usual range."""
    root = np.sqrt(np.maximum(infrared, 0, dtype=np.float32))
    sample = root[::3, ::3]
    lit = np.sort(sample[sample > 0])
    dark, bright = lit[[len(lit) // 100, -1 - len(lit) // 100]].tolist() if lit.size else (0, 1.0)
    dark *= 0.8  # so that noise on a blank wall is not stretched to look like something
    return np.clip((root - dark) / (bright - dark), 0, 1)
