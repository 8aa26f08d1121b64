"""What both kinds of video file share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import av

from respicam_core.errors import InputError
from respicam_core.messages.images import LARGEST_SIDE_PX
from respicam_io.base import calendar_time
from respicam_io.settings import ReadSettings
from respicam_io.streaming import StreamedRecording

# A playlist under a video's name would have FFmpeg open other files, or the network.
_OPTIONS = {
    "format_whitelist": "matroska,webm,mov,mp4,avi,mpeg,mpegts,asf,flv",
    "max_pixels": str(LARGEST_SIDE_PX**2),
}
_MISSING_END_S = 1.0  # frames may stop this far short of the stated length


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Give a video file's container. What FFmpeg cannot read raises InputError."""
    try:
        with av.open(str(path.resolve()), options=_OPTIONS, metadata_errors="replace") as container:
            yield container
    except av.FFmpegError as error:
        raise InputError(
            f"{path} is not a readable video ({error.strerror}). If it was cut off, record or "
            "copy it again; otherwise convert it to MP4."
        ) from None


class VideoRecording(StreamedRecording):
    """A video file, whose stamps count from the date in it if it has one."""

    def __init__(self, path: Path, settings: ReadSettings, container: Any, first_s: float):
        self.start_utc = _creation_time(container)
        super().__init__(path, settings, self.start_utc.timestamp() if self.start_utc else 0.0)
        self._first_s = first_s
        self._speed = _real_over_stored(container)
        self._duration_s = self._speed * (container.duration or math.nan) / av.time_base

    @property
    def duration_s(self) -> float:
        """The length of the whole input."""
        return self._duration_s

    def _stamp_s(self, timed: Any) -> float:
        """Return the stamp of a packet or a decoded frame."""
        return self.origin_s + self._speed * (time_s(timed) - self._first_s)

    def _packets(self, container: Any, streams: Sequence[Any]) -> Iterator[Any]:
        """Yield these tracks' packets up to any damage, and warn of that."""
        size, reached_s = self.path.stat().st_size, 0.0
        try:
            for packet in container.demux(streams):
                if packet.pts is not None:
                    reached_s = max(reached_s, time_s(packet) - self._first_s)
                self.progress = max(self.progress, (packet.pos or 0) / size)
                yield packet
        except av.FFmpegError:
            self.warn(f"{self.path.name} is damaged. Only the part before that was read.")
        main = streams[0]
        stated_s = (
            float(main.duration * main.time_base)
            if main.duration
            else (container.duration or 0) / av.time_base - self._first_s
        )
        if reached_s < stated_s - _MISSING_END_S:
            self.warn(f"{self.path.name} is cut off after {reached_s:.1f} of {stated_s:.1f} s.")


def time_s(timed: Any) -> float:
    """Return the time of a packet or a decoded frame, on the file's own clock."""
    return float(timed.pts * timed.time_base)


def _real_over_stored(container: Any) -> float:
    """Return how much real time a second of the file holds: less in a phone's slow motion."""
    with suppress(ValueError, TypeError, ZeroDivisionError, LookupError):
        filmed_hz = float(container.metadata["com.android.capture.fps"])
        share = float(container.streams.video[0].average_rate) / filmed_hz
        if 0 < share < 0.55:  # a dark room may also lower the stored rate, but not by half
            return share
    return 1.0


def _creation_time(container: Any) -> datetime | None:
    with suppress(ValueError):
        made = datetime.fromisoformat(container.metadata.get("creation_time", ""))
        return calendar_time(made.replace(tzinfo=made.tzinfo or UTC).timestamp())
    return None
