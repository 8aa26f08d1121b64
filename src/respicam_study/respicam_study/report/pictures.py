"""The pictures that the report shows."""

from __future__ import annotations

import base64
import math
import tempfile
from array import array
from typing import Self

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import DepthPicture, Picture, RegionPicture, State, View
from respicam_study.results.sink import Sink

SMALL_EVERY_S = 5.0  # half the shortest episode of an adult
SMALL_WIDTH_PX = 200
SMALL_JPEG_QUALITY = 70  # about 4 kB each


class FirstPicture(Sink):
    """The first picture taken while measuring; failing that, the very first."""

    def __init__(self, infrared: bool) -> None:
        self.kinds = (View, RegionPicture if infrared else DepthPicture)
        self._pixels: Array | None = None
        self._measuring = self._final = False

    def add(self, record: View | Picture) -> None:
        """Follow the view, and keep the picture if one is still wanted."""
        if isinstance(record, View):
            self._measuring = record.state is State.MEASURING
        elif self.hungry:
            self._pixels, self._final = record.pixels, self._measuring
        self.hungry = self._pixels is None or (self._measuring and not self._final)

    def data_url(self) -> str:
        """Return the picture for an img element, or an empty text if there is none."""
        return "" if self._pixels is None else _data_url(_jpeg(self._pixels, quality=95))


class SmallPictures(Sink):
    """A small depth picture every few seconds, and at each change of state.

    Which of them the report needs is known only at the end, so they wait in a temporary file.
    """

    kinds = (View, DepthPicture)

    def __init__(self, origin_s: float) -> None:
        self._origin_s = origin_s
        self._times_s, self._offsets = array("d"), array("q", [0])
        self._state: State | None = None
        self._due_s = -math.inf

    def __enter__(self) -> Self:
        self._file = tempfile.TemporaryFile()
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, record: View | DepthPicture) -> None:
        """Follow the view, and keep a small picture whenever one is due."""
        if isinstance(record, View):
            self.hungry |= record.state is not self._state or record.stamp_s >= self._due_s
            self._state = record.state
        elif self.hungry:
            zoom = min(SMALL_WIDTH_PX / record.pixels.shape[1], 1.0)
            small = cv2.resize(record.pixels, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
            self._offsets.append(
                self._offsets[-1] + self._file.write(_jpeg(small, SMALL_JPEG_QUALITY))
            )
            self._times_s.append(record.stamp_s - self._origin_s)
            self.hungry, self._due_s = False, record.stamp_s + SMALL_EVERY_S

    def of_stretch(self, start_s: float, end_s: float) -> tuple[float, str] | None:
        """Return the time and data URL of the picture nearest a stretch's middle, if any is."""
        distances_s = np.abs(np.asarray(self._times_s) - (start_s + end_s) / 2)
        if distances_s.min(initial=math.inf) > (end_s - start_s) / 2 + SMALL_EVERY_S:
            return None
        index = int(distances_s.argmin())
        self._file.seek(self._offsets[index])
        jpeg = self._file.read(self._offsets[index + 1] - self._offsets[index])
        return self._times_s[index], _data_url(jpeg)


def _jpeg(pixels: Array, quality: int) -> bytes:
    bgr = pixels[..., ::-1] if pixels.ndim == 3 else pixels
    return cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()


def _data_url(jpeg: bytes) -> str:
    return f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"
