"""Any input as a stream of records."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path

from respicam_core.errors import InputError
from respicam_core.records import Record
from respicam_io.settings import ReadSettings

_BAG_SUFFIXES = (".mcap", ".db3", ".zstd", ".bag", ".active")
_BAG_MAGIC = (b"\x89MCAP", b"SQLite format 3", b"#ROSBAG")
_VIDEO_SUFFIXES = (
    *(".mkv", ".mp4", ".m4v", ".mov", ".avi", ".webm"),
    *(".mpg", ".mpeg", ".mts", ".m2ts", ".ts", ".wmv", ".flv", ".3gp"),
)
_CALENDAR_STAMPS_S = (946_684_800, 4_102_444_800)  # the years 2000 to 2100
_WHOLE = ReadSettings()


class Content(StrEnum):
    """What a recording's records are."""

    DEPTH = "depth"  # Frames, and SecondFrames if there are two cameras
    VIDEO = "video"  # Frames with only colour
    TABLE = "table"  # VolumeSamples
    RESULTS = "results"  # what a monitor published


class Recording(ABC):
    """An input that has been opened and found readable. It holds no file open between reads."""

    content: Content
    origin_s: float  # the first stamp of the whole input; start_s, end_s and results count from it
    start_utc: datetime | None = None  # of origin_s, if the input tells
    progress: float = 0.0  # 0 to 1, as read so far

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """Streams the part from start_s to end_s, afresh on each call. Warnings are Notices."""


def open_recording(path: str | os.PathLike[str], settings: ReadSettings = _WHOLE) -> Recording:
    """Opens a bag, a Kinect recording, a video or a table, or says why it cannot."""
    try:
        return _open(Path(path).expanduser(), settings)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from None


def calendar_time(stamp_s: float) -> datetime | None:
    """A stamp as a date, unless it counts from something else, such as a camera's power-up."""
    earliest_s, latest_s = _CALENDAR_STAMPS_S
    return datetime.fromtimestamp(stamp_s, UTC) if earliest_s < stamp_s < latest_s else None


def _open(path: Path, settings: ReadSettings) -> Recording:
    # Each reader is imported when needed: their libraries take longer to load than a short read.
    if path.name == "metadata.yaml" and path.exists():
        path = path.parent
    if path.is_dir() or _is_bag_file(path):
        from respicam_io.bags import open_bag

        return open_bag(path, settings)
    if path.suffix.lower() in _VIDEO_SUFFIXES:
        from respicam_io.videos import open_video

        return open_video(path, settings)
    from respicam_io.tables import open_table

    return open_table(path, settings)


def _is_bag_file(path: Path) -> bool:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save its data to a file first.")
    with path.open("rb") as file:
        head = file.read(16)
    if not head:
        raise InputError(f"{path} is empty. Record or copy it again.")
    return head.startswith(_BAG_MAGIC) or path.suffix.lower() in _BAG_SUFFIXES
