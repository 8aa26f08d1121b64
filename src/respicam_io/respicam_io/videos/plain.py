"""An ordinary video: colour, with no depth and no calibration."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av

from respicam_core.errors import InputError
from respicam_core.messages.images import LARGEST_SIDE_PX, check_size
from respicam_core.records import Frame
from respicam_io.base import Content
from respicam_io.settings import ReadSettings
from respicam_io.videos.container import VideoRecording, opened, time_s

LONGEST_SIDE_PX = 960  # breathing and stickers show at this size; more only costs time


class PlainVideo(VideoRecording):
    """The first picture track, shrunk to at most LONGEST_SIDE_PX."""

    content = Content.VIDEO

    def __init__(self, path: Path, settings: ReadSettings, container: Any) -> None:
        tracks = container.streams.video
        for track in tracks[:1]:
            if max(size := (track.width, track.height)) > LARGEST_SIDE_PX:
                raise InputError(
                    f"{path} has {size[0]}×{size[1]} pixels, and the limit is {LARGEST_SIDE_PX} a "
                    "side. Export it at 4K or less."
                )
        first = next(container.decode(tracks[0]), None) if tracks else None
        if first is None or first.pts is None:
            raise InputError(f"{path} holds no timed pictures. Give a video of the patient.")
        check_size(first.width, first.height)
        super().__init__(path, settings, container, time_s(first))
        shrink = math.ceil(max(first.width, first.height) / LONGEST_SIDE_PX)
        self._size = {"width": first.width // shrink or 1, "height": first.height // shrink or 1}

    def _read(self) -> Iterator[Frame]:
        converter = av.video.reformatter.VideoReformatter()
        for picture in self._pictures():
            stamp_s = self._stamp_s(picture)
            if self.is_late(stamp_s):
                return
            if not self.is_early(stamp_s):
                rgb = converter.reformat(
                    picture, format="rgb24", interpolation="AREA", **self._size
                )
                yield Frame(stamp_s=stamp_s, frame_id="video", colour=rgb.to_ndarray().copy())

    def _pictures(self) -> Iterator[Any]:
        with opened(self.path) as container:
            container.streams.video[0].thread_type = "AUTO"  # decodes ahead, on other cores
            for packet in self._packets(container, container.streams.video[:1]):
                try:
                    yield from (each for each in packet.decode() if each.pts is not None)
                except av.FFmpegError:
                    self.warn(f"Damaged pictures in {self.path.name} were left out.")
