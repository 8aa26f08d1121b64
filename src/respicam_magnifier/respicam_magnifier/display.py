"""The magnified picture."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array

SIDE_PX = 320  # always this square, so that a video of it keeps its size when the crop changes
STRONGEST = 0.8  # change of log brightness; magnifying beyond it only burns the picture out
MID_GREY = 110.0


def magnified(picture: Array, motion: Array, gain: float, region: Array | None) -> Array:
    """A grey or RGB picture with the motion of its `region` multiplied."""
    boost = cv2.GaussianBlur(motion, (3, 3), 0.6) * np.float32(gain - 1)
    if region is not None:  # elsewhere there is only noise to magnify
        boost *= cv2.blur(region.astype(np.float32), (3, 3))
    scale = SIDE_PX / max(picture.shape[:2])
    width, height = (max(math.floor(side * scale), 1) for side in picture.shape[1::-1])
    factor = cv2.resize(np.exp(boost.clip(-STRONGEST, STRONGEST)), picture.shape[1::-1])
    exposure = MID_GREY / max(float(picture.mean()), 1e-6)
    lit = picture * (factor if picture.ndim == 2 else factor[..., None]) * exposure
    method = cv2.INTER_LANCZOS4 if scale > 1 else cv2.INTER_AREA
    pixels = cv2.resize(lit.clip(0, 255).astype(np.uint8), (width, height), interpolation=method)
    top, left = (SIDE_PX - height) // 2, (SIDE_PX - width) // 2
    margins = top, SIDE_PX - height - top, left, SIDE_PX - width - left
    return cv2.copyMakeBorder(pixels, *margins, cv2.BORDER_CONSTANT)
