"""Cuts a frame's pictures down to what a TorsoFrame carries."""

from __future__ import annotations

import math
from typing import Any

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Frame, RegionSource
from respicam_roi.geometry.cells import Window
from respicam_roi.tracking.region import Region
from respicam_roi.tracking.tracker import Reading

OVERVIEW_CELLS = 110  # on the long side, while there is no region
VIDEO_CELLS = 160
COLOUR_PX = 640
Fields = dict[str, Any]


def region_fields(frame: Frame, region: Region, reading: Reading) -> Fields:
    """Return the fields of a TorsoFrame for a region's cells."""
    torso = region.torso
    return {
        "source": torso.source,
        "camera": region.camera,
        "depth_mm": reading.depth_mm,
        "labels": region.labels,
        "drift_mm": reading.drift_mm,
        "hidden_share": reading.hidden_share,
        "head_known": torso.head_known,
        "origin_mm": tuple(torso.origin_mm.tolist()),
        "head_axis": tuple(torso.head_axis.tolist()),
        "up_axis": tuple(torso.support.up.tolist()),
        **_pictures(frame, region.window),
    }


def overview_fields(frame: Frame, depth_mm: Array) -> Fields:
    """Return the whole picture without labels, in which the magnifier may still see breathing."""
    window = Window.whole(depth_mm.shape, math.ceil(max(depth_mm.shape) / OVERVIEW_CELLS))
    cells_mm = window.centres(window.crop(depth_mm)).astype(np.float32)
    cells_mm[cells_mm == 0] = np.nan
    camera = window.camera(frame.camera) if frame.camera else None
    return {
        "camera": camera,
        "depth_mm": cells_mm,
        "drift_mm": math.nan,
        **_pictures(frame, window),
    }


def video_fields(frame: Frame, pixels: Array) -> Fields:
    """Return the fields of a TorsoFrame for a frame without depth."""
    window = Window.whole(pixels.shape, math.ceil(max(pixels.shape[:2]) / VIDEO_CELLS))
    return {"source": RegionSource.PICTURE, **_pictures(frame, window)}


def _pictures(frame: Frame, window: Window) -> Fields:
    infrared = None if frame.infrared is None else window.mean(window.crop(frame.infrared))
    if frame.colour is None:
        return {"infrared": infrared}
    colour = window.crop(frame.colour)
    if infrared is None:
        infrared = window.mean(cv2.cvtColor(colour, cv2.COLOR_RGB2GRAY))
    per_cell = max(1, COLOUR_PX // max(window.columns, window.rows))
    if per_cell < window.binning:
        size = (window.columns * per_cell, window.rows * per_cell)
        # Up to a half, interpolating takes in every pixel too, in a tenth of the time.
        how = cv2.INTER_AREA if 2 * per_cell < window.binning else cv2.INTER_LINEAR
        colour = cv2.resize(colour, size, interpolation=how)
    return {"infrared": infrared, "colour": np.ascontiguousarray(colour)}
