"""Puts a camera's separate images together into frames."""

from __future__ import annotations

from collections import deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import Frame

SAME_INSTANT_S = 0.015  # under half a frame at 30 fps; colour is exposed a little off depth
SYNCHRONISED_S = 0.001  # stamps this close are of one exposure, whatever the offset has been
LONGEST_PERIOD_S = 0.25  # a longer step between depth images is a gap, not the frame period
KEPT_IMAGES = 16  # how far another stream may run ahead of depth
PATIENCE_FRAMES = 5  # a stream that is silent for this many frames is no longer waited for


class _Image(NamedTuple):
    stamp_s: float
    pixels: Array
    frame_id: str


class _Companion:
    """A stream whose images go with depth, though its stamps may be offset from depth's."""

    def __init__(self, name: str) -> None:
        self.images: deque[_Image] = deque(maxlen=KEPT_IMAGES)
        self.tolerance_s = SAME_INSTANT_S
        self.warning = ""
        self._name = name
        self._offset_s = 0.0
        self._misses = PATIENCE_FRAMES - 1  # the first frame waits, to learn what there is
        self._has_news = False
        self._unpaired = 0  # frames since the last pair during which an image did come

    def add(self, image: _Image) -> None:
        self.images.append(image)
        self._misses, self._has_news = 0, True

    def is_awaited(self, depth: _Image) -> bool:
        return self._misses < PATIENCE_FRAMES and self._match(depth) is None

    def take(self, depth: _Image) -> Array | None:
        """Return the image of that instant, if it is aligned with depth. Older ones are let go."""
        self._unpaired, self._has_news = self._unpaired + self._has_news, False
        if self._unpaired >= PATIENCE_FRAMES and self._match(depth) is None:
            # Both streams flow and their stamps never meet, so go by which arrived together.
            self._offset_s = self.images[-1].stamp_s - depth.stamp_s
        if (index := self._match(depth)) is None:
            self._misses += 1
            return None
        image = [self.images.popleft() for _ in range(index + 1)][-1]
        self._unpaired = 0
        apart_s = image.stamp_s - depth.stamp_s
        # Following the offset keeps the pairs steady where it is near half a frame period.
        self._offset_s = 0.0 if abs(apart_s) < SYNCHRONISED_S else (self._offset_s + apart_s) / 2
        is_aligned = image.pixels.shape[:2] == depth.pixels.shape
        self.warning = self._offset_warning() if is_aligned else self._size_warning(image, depth)
        return image.pixels if is_aligned else None

    def _match(self, depth: _Image) -> int | None:
        if not self.images:
            return None
        for offset_s, within_s in ((0.0, SYNCHRONISED_S), (self._offset_s, self.tolerance_s)):
            apart_s = [abs(image.stamp_s - offset_s - depth.stamp_s) for image in self.images]
            if (nearest_s := min(apart_s)) < within_s:
                return apart_s.index(nearest_s)
        return None

    def _offset_warning(self) -> str:
        if abs(self._offset_s) < 2 * self.tolerance_s:
            return ""
        return (
            f"The {self._name} images are stamped {self._offset_s:+.3f} s from the depth images "
            "that arrive with them, and are paired by arrival. Turn on the driver's frame sync."
        )

    def _size_warning(self, image: _Image, depth: _Image) -> str:
        own, wanted = ("{1}×{0}".format(*each.pixels.shape) for each in (image, depth))
        return (
            f"The {self._name} images are {own} and the depth images {wanted}, so the "
            f"{self._name} is not used. Have the driver align them."
        )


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
        self._depth_stamps_s: deque[float] = deque(maxlen=PATIENCE_FRAMES + 1)
        self._infrared = _Companion("infrared")
        self._colour = _Companion("colour")

    @property
    def warning(self) -> str:
        """Why infrared or colour is not paired by its stamps, in sentences; empty if it is."""
        return f"{self._infrared.warning} {self._colour.warning}".strip()

    def add_depth(self, stamp_s: float, depth_mm: Array, frame_id: str = "") -> list[Frame]:
        """Take a depth picture, and return the frames that are now complete."""
        overdue = self.flush()
        self._follow_frame_rate(stamp_s)
        self._waiting = _Image(stamp_s, depth_mm, frame_id)
        self._has_depth, self._plain_video = True, False
        return overdue + self._completed()

    def add_infrared(self, stamp_s: float, pixels: Array, frame_id: str = "") -> list[Frame]:
        """Take an infrared picture, and return the frames that are now complete."""
        self._infrared.add(_Image(stamp_s, pixels, frame_id))
        return self._completed()

    def add_colour(self, stamp_s: float, rgb: Array, frame_id: str = "") -> list[Frame]:
        """Take a colour picture, and return the frames that are now complete."""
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

    def _follow_frame_rate(self, stamp_s: float) -> None:
        """Images within half a frame period of each other belong together."""
        self._depth_stamps_s.append(stamp_s)
        steps_s = (later - earlier for earlier, later in pairwise(self._depth_stamps_s))
        if periods_s := [step for step in steps_s if 0 < step < LONGEST_PERIOD_S]:
            tolerance_s = max(SAME_INSTANT_S, median(periods_s) / 2)
            self._infrared.tolerance_s = self._colour.tolerance_s = tolerance_s

    def _completed(self) -> list[Frame]:
        depth = self._waiting
        if depth is None or self._infrared.is_awaited(depth) or self._colour.is_awaited(depth):
            return []
        return self.flush()
