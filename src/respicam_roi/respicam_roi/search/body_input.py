"""What the body model is shown, the same in training and at run time, and what it answers."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array

FORMAT_VERSION = 1
VERSION_KEY = "respicam_body_format_version"
INPUT_PLANES = 5
PART_STRIDE, VECTOR_STRIDE, LARGEST_STRIDE = 2, 4, 16  # in input pixels
# The planes of the `vectors` output.
TO_TRUNK, HEAD_AXIS, FRONT_AXIS, COVERED = slice(0, 2), slice(2, 5), slice(5, 8), 8
VECTOR_PLANES = 9
TO_TRUNK_UNIT_PX = 32.0
RELIEF_SCALES_PX = 3.0, 12.0  # a limb's width and a trunk's, at the usual distance


def shrunk_mm(depth_mm: Array, width: int, height: int) -> Array:
    """Return depth at a smaller size: the mean of the valid pixels, or 0 where most are not."""
    valid = (depth_mm > 0).astype(np.float32)
    total_mm = cv2.resize(
        depth_mm.astype(np.float32), (width, height), interpolation=cv2.INTER_AREA
    )
    share = cv2.resize(valid, (width, height), interpolation=cv2.INTER_AREA)
    return total_mm / np.maximum(share, 0.01) * (share > 0.4)


def input_planes(depth_mm: Array, focal_px: float) -> Array:
    """Return slopes, relief and validity, (INPUT_PLANES, rows, columns), free of size and range."""
    valid = (depth_mm > 0).astype(np.float32)
    # In these units a step is as high as it would be wide in pixels, at any distance.
    range_px = focal_px * np.log(np.maximum(depth_mm, 1, dtype=np.float32)) * valid

    def local_mean(scale_px: float) -> Array:
        size = (2 * round(1.5 * scale_px) + 1,) * 2
        return cv2.blur(range_px, size) / np.maximum(cv2.blur(valid, size), 1e-4)

    filled = np.where(valid > 0, range_px, local_mean(1.0))
    slopes = [cv2.Sobel(filled, -1, *axis, ksize=1, scale=0.5) for axis in ((1, 0), (0, 1))]
    reliefs = [(local_mean(scale) - filled) * (2 / scale) for scale in RELIEF_SCALES_PX]
    planes = np.stack([*slopes, *reliefs]) * valid
    return np.concatenate([2 * planes / (1 + np.abs(planes)), valid[None] - 1])
