"""A motion field as a coloured picture and as a coloured cloud."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_taa.surface.field import MotionField

STILL, NEARING, RECEDING = (225, 225, 225), (220, 30, 30), (30, 80, 230)
PICTURE_SIDE = 320
BACKDROP_GREYS = (25, 110)  # far to near; dark, so that the torso stands out


def colours(field: MotionField, full_scale_mm: float) -> Array:
    """RGB for each cell."""
    share = np.clip(field.nearer_mm / full_scale_mm, -1, 1)[..., None]
    moving = np.where(share > 0, NEARING, RECEDING)
    return (STILL + np.abs(share) * (moving - STILL)).astype(np.uint8)


def picture(field: MotionField, full_scale_mm: float) -> Array:
    """The torso in colour on the crop's depth in grey."""
    depth_mm = field.surface.depth_mm
    span_mm = -np.nanmax(depth_mm), -np.nanmin(depth_mm)
    grey = np.nan_to_num(np.interp(-depth_mm, span_mm, BACKDROP_GREYS)).astype(np.uint8)
    cells = np.where(field.seen[..., None], colours(field, full_scale_mm), grey[..., None])
    zoom = max(1, PICTURE_SIDE // max(grey.shape))
    return cv2.resize(cells, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_LINEAR)


def cloud(field: MotionField, full_scale_mm: float) -> dict[str, Array]:
    """The fields of a Cloud: the torso where its motion ends."""
    seen = field.seen
    return {"points_mm": field.ends_mm[seen], "colours": colours(field, full_scale_mm)[seen]}
