"""The pictures that the report shows: a stage takes them from the stream, and a sink keeps them."""

from __future__ import annotations

import base64
import math
import tempfile
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import DepthPicture, Picture, Record, RegionPicture, State, View
from respicam_core.settings import Settings
from respicam_core.stage import Stage
from respicam_study.results.sink import Sink

SMALL_EVERY_S = 5.0  # half the shortest episode of an adult
SMALL_WIDTH_PX = 200
SMALL_JPEG_QUALITY = 70  # about 4 kB each


@dataclass(frozen=True, kw_only=True, eq=False)
class ReportPicture(Record):
    """The large picture at the report's top, or a small one for an episode."""

    pixels: Array
    is_large: bool


class PictureTaker(Stage[Settings]):
    """Takes a small picture every few seconds and at each change of state.

    The large one is the first that is taken while measuring; failing that, the very first.
    """

    name = "report/pictures"
    inputs = (View, DepthPicture, RegionPicture)
    outputs = (ReportPicture,)

    def __init__(self, infrared: bool) -> None:
        super().__init__(Settings())
        self._large_kind = RegionPicture if infrared else DepthPicture
        self._state: State | None = None
        self._large_state: State | None = None  # when the large one was taken
        self._small_due_s = -math.inf
        self._wants_large = self._wants_small = True

    def __contains__(self, kind: object) -> bool:
        """Return whether a record of this kind would be used now, and so is worth making."""
        is_small = kind is DepthPicture and self._wants_small
        return is_small or (kind is self._large_kind and self._wants_large)

    def push(self, record: Record) -> Sequence[Record]:
        """Follow the view, and return the pictures that are due."""
        if isinstance(record, View):
            is_better = record.state is State.MEASURING and self._large_state is not State.MEASURING
            self._wants_large = self._large_state is None or is_better
            self._wants_small |= record.state is not self._state
            self._wants_small |= record.stamp_s >= self._small_due_s
            self._state = record.state
            return ()
        assert isinstance(record, Picture)
        taken, stamp_s, pixels = [], record.stamp_s, record.pixels
        if type(record) is self._large_kind and self._wants_large:
            self._wants_large, self._large_state = False, self._state or State.NO_SIGNAL
            taken.append(ReportPicture(stamp_s=stamp_s, pixels=pixels, is_large=True))
        if type(record) is DepthPicture and self._wants_small:
            self._wants_small, self._small_due_s = False, stamp_s + SMALL_EVERY_S
            taken.append(ReportPicture(stamp_s=stamp_s, pixels=_small(pixels), is_large=False))
        return taken


class Album(Sink):
    """Which small pictures the report needs is known only at the end, so they wait in a file."""

    kinds = (ReportPicture,)

    def __init__(self, origin_s: float) -> None:
        self._origin_s = origin_s
        self._times_s, self._offsets = array("d"), array("q", [0])
        self.large = ""  # as a data URL, if there is one

    def __enter__(self) -> Self:
        self._file = tempfile.TemporaryFile()
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, record: ReportPicture) -> None:
        """Keep a picture."""
        if record.is_large:
            self.large = _data_url(jpeg(record.pixels, 95))
        else:
            small = jpeg(record.pixels, SMALL_JPEG_QUALITY)
            self._offsets.append(self._offsets[-1] + self._file.write(small))
            self._times_s.append(record.stamp_s - self._origin_s)

    def of_stretch(self, start_s: float, end_s: float) -> tuple[float, str] | None:
        """Return the time and data URL of the picture nearest a stretch's middle, if any is."""
        distances_s = np.abs(np.asarray(self._times_s) - (start_s + end_s) / 2)
        if distances_s.min(initial=math.inf) > (end_s - start_s) / 2 + SMALL_EVERY_S:
            return None
        index = int(distances_s.argmin())
        self._file.seek(self._offsets[index])
        jpeg = self._file.read(self._offsets[index + 1] - self._offsets[index])
        return self._times_s[index], _data_url(jpeg)


def _small(pixels: Array) -> Array:
    while pixels.shape[1] > 2 * SMALL_WIDTH_PX:  # halving is far quicker than any other zoom
        pixels = cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    zoom = min(SMALL_WIDTH_PX / pixels.shape[1], 1.0)
    return cv2.resize(pixels, None, fx=zoom, fy=zoom)


def jpeg(pixels: Array, quality: int) -> bytes:
    """Return a grey or RGB picture as a JPEG file's bytes."""
    bgr = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR) if pixels.ndim == 3 else pixels
    return cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()


def _data_url(jpeg: bytes) -> str:
    return f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"
