"""The newest picture of each kind, wanted only while someone looks at it."""

from __future__ import annotations

import asyncio
import math
import time
from dataclasses import dataclass
from functools import cached_property

import cv2

from respicam_core.records import (
    DepthPicture,
    MagnifiedPicture,
    MotionPicture,
    Picture,
    RegionPicture,
)

PICTURES: dict[str, type[Picture]] = {
    "region": RegionPicture,
    "depth": DepthPicture,
    "motion": MotionPicture,
    "magnified": MagnifiedPicture,
}
WANTED_S = 4.0  # after the last request
PATIENCE_S = 2.0  # for the next picture
POLL_S = 0.03
JPEG_QUALITY = 80


@dataclass(frozen=True)
class _Shot:
    picture: Picture

    @cached_property
    def jpeg(self) -> bytes:
        """Encoded once, however many clients ask."""
        pixels = self.picture.pixels
        if pixels.ndim == 3:
            pixels = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR)
        return cv2.imencode(".jpg", pixels, (cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY))[1].tobytes()


class Pictures:
    """Hands out only pictures that arrive after the request, so none is ever stale."""

    def __init__(self) -> None:
        self._shots: dict[type[Picture], _Shot] = {}
        self._asked_s: dict[type[Picture], float] = {}

    def take(self, picture: Picture) -> None:
        self._shots[type(picture)] = _Shot(picture)

    def is_wanted(self, kind: type[Picture]) -> bool:
        return time.monotonic() - self._asked_s.get(kind, -math.inf) < WANTED_S

    async def next_jpeg(self, kind: type[Picture]) -> bytes | None:
        """The next picture, or None if none comes in time."""
        self._asked_s[kind] = asked_s = time.monotonic()
        before = self._shots.get(kind)
        while time.monotonic() - asked_s < PATIENCE_S:
            await asyncio.sleep(POLL_S)
            if (shot := self._shots.get(kind)) and shot is not before:
                return shot.jpeg
        return None
