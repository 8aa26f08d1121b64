"""Puts a camera's separate images together into frames."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import Frame

SAME_INSTANT_S = 0.015  # under half a frame at 30 fps; colour is exposed a little off depth
KEPT_IMAGES = 16  # how far another stream may run ahead of depth
PATIENCE_FRAMES = 5  # a stream that is silent for this many frames is no longer waited for


class _Image(NamedTuple):
    stamp_s: float
    pixels: Array
    frame_id: str


class _Companion:
    """A stream whose images go with depth."""

    def __init__(self) -> None:
        self.images: deque[_Image] = deque(maxlen=KEPT_IMAGES)
        self._misses = PATIENCE_FRAMES - 1  # the first frame waits, to learn what there is

    def add(self, image: _Image) -> None:
        self.images.append(image)
        self._misses = 0

    def is_awaited(self, depth: _Image) -> bool:
        return self._misses < PATIENCE_FRAMES and self._match(depth) is None

    def take(self, depth: _Image) -> Array | None:
        """The image of that instant, if it is aligned with depth. Older ones are let go."""
        index = self._match(depth)
        if index is None:
            self._misses += 1
            return None
        pixels = [self.images.popleft() for _ in range(index + 1)][-1].pixels
        return pixels if pixels.shape[:2] == depth.pixels.shape else None

    def _match(self, depth: _Image) -> int | None:
        apart_s = [abs(image.stamp_s - depth.stamp_s) for image in self.images]
        nearest_s = min(apart_s, default=SAME_INSTANT_S)
        return apart_s.index(nearest_s) if nearest_s < SAME_INSTANT_S else None


class FrameAssembler:
    """Takes images in any order, and gives a frame for each depth image, in order of arrival.

    A depth image waits for its infrared and colour until the next one comes, and no longer.
    If depth never comes, as from a plain video, the colour images become frames by themselves.
    Set `camera` from each CameraInfo.
    """

    def __init__(self, kind: type[Frame] = Frame) -> None:
        self.camera: CameraModel | None = None
        self._kind = kind
        self._waiting: _Image | None = None
        self._has_depth = False
        self._plain_video = False
        self._infrared = _Companion()
        self._colour = _Companion()

    def add_depth(self, stamp_s: float, depth_mm: Array, frame_id: str = "") -> list[Frame]:
        overdue = self.flush()
        self._waiting = _Image(stamp_s, depth_mm, frame_id)
        self._has_depth, self._plain_video = True, False
        return overdue + self._completed()

    def add_infrared(self, stamp_s: float, pixels: Array, frame_id: str = "") -> list[Frame]:
        self._infrared.add(_Image(stamp_s, pixels, frame_id))
        return self._completed()

    def add_colour(self, stamp_s: float, rgb: Array, frame_id: str = "") -> list[Frame]:
        self._colour.add(_Image(stamp_s, rgb, frame_id))
        images = self._colour.images
        self._plain_video |= not self._has_depth and len(images) == KEPT_IMAGES
        if not self._plain_video:
            return self._completed()
        frames = [self._kind(stamp_s=s, frame_id=name, colour=each) for s, each, name in images]
        images.clear()
        return frames

    def flush(self) -> list[Frame]:
        """Gives the frame that still waits, with what it has. Call it when the input ends."""
        depth, self._waiting = self._waiting, None
        if depth is None:
            return []
        frame = self._kind(
            stamp_s=depth.stamp_s,
            frame_id=depth.frame_id,
            camera=self.camera,
            depth_mm=depth.pixels,
            infrared=self._infrared.take(depth),
            colour=self._colour.take(depth),
        )
        return [frame]

    def _completed(self) -> list[Frame]:
        depth = self._waiting
        if depth is None or self._infrared.is_awaited(depth) or self._colour.is_awaited(depth):
            return []
        return self.flush()
