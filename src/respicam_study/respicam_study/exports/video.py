"""The magnified torso as a video."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from respicam_core.records import MagnifiedPicture
from respicam_study.results.sink import Sink

SIDE_PX = 480  # the crop changes with the region, and a video cannot
_TIME_BASE = Fraction(1, 1000)


class MagnifiedVideo(Sink):
    """Each picture keeps its own time, so the video lines up with the result tables."""

    kinds = (MagnifiedPicture,)

    def __init__(self, path: Path, origin_s: float) -> None:
        self._origin_s = origin_s
        self._container = av.open(str(path), "w")
        self._stream = self._container.add_stream("h264", rate=10, options={"preset": "veryfast"})
        self._stream.width = self._stream.height = SIDE_PX
        self._stream.codec_context.time_base = _TIME_BASE

    def add(self, record: MagnifiedPicture) -> None:
        """Add a picture to the video."""
        zoom = SIDE_PX / max(record.pixels.shape[:2])
        fitted = np.atleast_3d(cv2.resize(record.pixels, None, fx=zoom, fy=zoom))
        top, left = ((SIDE_PX - side) // 2 for side in fitted.shape[:2])
        canvas = np.zeros((SIDE_PX, SIDE_PX, 3), np.uint8)
        canvas[top : top + fitted.shape[0], left : left + fitted.shape[1]] = fitted
        frame = av.VideoFrame.from_ndarray(canvas, format="rgb24")
        frame.time_base = _TIME_BASE
        frame.pts = round((record.stamp_s - self._origin_s) / _TIME_BASE)
        self._container.mux(self._stream.encode(frame))

    def close(self) -> None:
        """Finish the video."""
        self._container.mux(self._stream.encode())
        self._container.close()
