"""The newest picture of each kind, and the chest, wanted only while someone looks at them."""

from __future__ import annotations

import asyncio
import math
import time
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from respicam_core.records import (
    DepthPicture,
    MagnifiedPicture,
    MotionPicture,
    Picture,
    Record,
    RegionPicture,
    TorsoFrame,
)

if TYPE_CHECKING:
    from respicam_dashboard.chest import Chest, ChestSurface

PICTURES: dict[str, type[Picture]] = {
    "region": RegionPicture,
    "depth": DepthPicture,
    "motion": MotionPicture,
    "magnified": MagnifiedPicture,
}
KINDS: tuple[type[Picture | TorsoFrame], ...] = (*PICTURES.values(), TorsoFrame)
WANTED_S = 4.0  # after the last request
PATIENCE_S = 2.0  # for the next picture
POLL_S = 0.03
JPEG_QUALITY = 80


@dataclass(frozen=True)
class _Shot:
    picture: Picture

    @cached_property
    def body(self) -> bytes:
        """Return the picture as JPEG, encoded once however many clients ask."""
        import cv2  # here, since a page that shows no picture can do without its memory

        pixels = self.picture.pixels
        if pixels.ndim == 3:
            pixels = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR)
        return cv2.imencode(".jpg", pixels, (cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY))[1].tobytes()


class Pictures:
    """Hands out only what arrives after the request, so that nothing is ever stale."""

    def __init__(self) -> None:
        self._newest: dict[type[Record], _Shot | ChestSurface] = {}
        self._asked_s: dict[type[Record], float] = {}

    @cached_property
    def _chest(self) -> Chest:
        from respicam_dashboard.chest import Chest  # which needs OpenCV too

        return Chest()

    def take(self, record: Picture | TorsoFrame) -> None:
        """Keep a picture, or add a torso frame to the chest."""
        if isinstance(record, Picture):
            self._newest[type(record)] = _Shot(record)
        elif surface := self._chest.take(record):
            self._newest[TorsoFrame] = surface

    def is_wanted(self, kind: type[Record]) -> bool:
        """Return whether a client has lately asked for this kind."""
        return time.monotonic() - self._asked_s.get(kind, -math.inf) < WANTED_S

    async def next_body(self, kind: type[Record]) -> bytes | None:
        """Return the next picture as JPEG or surface as JSON; None if none comes in time."""
        self._asked_s[kind] = asked_s = time.monotonic()
        before = self._newest.get(kind)
        while time.monotonic() - asked_s < PATIENCE_S:
            await asyncio.sleep(POLL_S)
            if (newest := self._newest.get(kind)) and newest is not before:
                return newest.body
        return None
