"""Marks the torso in a plain video, as a hint of where the magnifier should look."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Compartment, Frame
from respicam_core.signal.pacing import Pacer
from respicam_roi.output import crops
from respicam_roi.search.choice import Detect
from respicam_roi.search.detector.boxes import Box

LOOK_EVERY_S, WHEN_AGREED_S = 1.0, 10.0
SAME_TORSO = 0.4  # overlap of two boxes


class VideoTorso:
    """The detector's box, once two looks in a row have agreed on it, and until two find none."""

    def __init__(self, detect: Detect | None) -> None:
        self._detect, self._turns = detect, Pacer(LOOK_EVERY_S)
        self._last: Box | None = None
        self._labels: Array | None = None

    def fields(self, frame: Frame, pixels: Array, stamp_s: float) -> crops.Fields:
        """Return the fields of a TorsoFrame for a frame without depth, with labels if it can."""
        fields = crops.video_fields(frame, pixels)
        cells = fields["infrared"]
        if self._labels is not None and self._labels.shape != cells.shape:
            self._last = self._labels = None
        if self._detect and self._turns.is_due(stamp_s):
            grey = pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
            binning = max(grey.shape) // max(cells.shape)
            found = [Box.around(each.corners_px / binning) for each in self._detect(grey)]
            self._take(found[0] if found else None, cells.shape)
        return {**fields, "labels": self._labels}

    def _take(self, box: Box | None, shape: tuple[int, ...]) -> None:
        last, self._last = self._last, box
        agreed = box.overlap(last) > SAME_TORSO if box and last else box is last
        self._turns.period_s = WHEN_AGREED_S if agreed else LOOK_EVERY_S
        if agreed:
            self._labels = _quarters(box, shape) if box else None


def _quarters(box: Box, shape: tuple[int, ...]) -> Array:
    """Return a box's cells as compartments. Which end is the head's is not known."""
    y, x = np.indices(shape) - np.reshape((box.y, box.x), (2, 1, 1))
    cos, sin = math.cos(box.angle), math.sin(box.angle)
    along, across = x * cos + y * sin, y * cos - x * sin
    inside = (np.abs(along) < box.length / 2) & (np.abs(across) < box.width / 2)
    return (inside * (Compartment.LEFT_THORAX + (across > 0) + 2 * (along > 0))).astype(np.uint8)
