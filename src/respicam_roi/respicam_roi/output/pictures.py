"""The whole picture, with the region drawn on it."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import (
    THORAX,
    DepthPicture,
    Frame,
    Record,
    RegionPicture,
    State,
    TorsoFrame,
)
from respicam_roi.tracking.region import Region

WIDEST_PX = 640
STATE_COLOURS = {State.MEASURING: (60, 220, 130), State.NO_SIGNAL: (160, 160, 160)}
DISTURBED_COLOUR = (255, 190, 40)
_FRACTION_BITS = 4


def painted(
    kind: type[RegionPicture | DepthPicture], frame: Frame, region: Region | None, torso: TorsoFrame
) -> Iterator[Record]:
    """Yield a frame's picture of this kind. A RegionPicture shows infrared, depth or colour."""
    if frame.infrared is not None and kind is RegionPicture:
        pixels = _drawn(_grey(frame.infrared, False), frame.infrared.shape, region, torso.state)
    elif frame.depth_mm is not None:
        pixels = _drawn(_grey(frame.depth_mm, True), frame.depth_mm.shape, region, torso.state)
    elif frame.colour is not None and kind is RegionPicture:
        pixels = _thinned(frame.colour)
    else:
        return
    yield kind(stamp_s=torso.stamp_s, frame_id=frame.frame_id, pixels=pixels)


def plain_picture(frame: Frame) -> Array | None:
    """Return a frame's depth as a grey picture; for want of depth, a plain video's own."""
    if frame.depth_mm is not None:
        return _grey(frame.depth_mm, True)
    return None if frame.colour is None else _thinned(frame.colour)


def _thinned(pixels: Array) -> Array:
    step = -(-pixels.shape[1] // WIDEST_PX)
    return np.ascontiguousarray(pixels[::step, ::step])


def _grey(pixels: Array, falling: bool) -> Array:
    """Stretched over the range that most pixels have. Those without a value stay black."""
    pixels = _thinned(pixels)
    some = pixels[::8, ::8]
    low, high = np.percentile(some[some > 0], (1, 99)) if some.any() else (0, 1)
    gain = 215 / max(high - low, 1) * (-1 if falling else 1)
    offset = 40 - gain * (high if falling else low)
    grey = cv2.addWeighted(pixels, gain, pixels, 0, offset, dtype=cv2.CV_8U)
    return cv2.cvtColor(grey * (pixels > 0), cv2.COLOR_GRAY2RGB)


def _drawn(picture: Array, shape: tuple[int, ...], region: Region | None, state: State) -> Array:
    """The outline, the thorax within it, and a dot at the head's end if that is known."""
    if region is None:
        return picture
    colour = STATE_COLOURS.get(state, DISTURBED_COLOUR)
    scale = picture.shape[1] / shape[1] * 2**_FRACTION_BITS
    outlines = [(region.outline_px, 2)]
    thorax = cv2.findNonZero(np.isin(region.labels, THORAX).view(np.uint8))
    if thorax is not None:
        outlines.append((region.window.to_picture(cv2.convexHull(thorax)[:, 0]), 1))
    for outline_px, thickness in outlines:
        corners = [np.round(outline_px * scale).astype(np.int32)]
        cv2.polylines(picture, corners, True, colour, thickness, cv2.LINE_AA, _FRACTION_BITS)
    if (torso := region.torso).head_known:
        cell = region.camera.project(torso.chest_mm + torso.ends_mm[1] * torso.head_axis)
        x, y = np.clip(region.window.to_picture(cell) * scale, -1e6, 1e6).astype(int).tolist()
        cv2.circle(picture, (x, y), 5 << _FRACTION_BITS, colour, -1, cv2.LINE_AA, _FRACTION_BITS)
    return picture
