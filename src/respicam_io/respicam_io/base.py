"""What every kind of recording offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import UTC, date, datetime
from enum import StrEnum

from respicam_core.records import Record

UNKNOWN_DATE = date(1900, 1, 1)  # in `start_local`, where only the time of day is known
_CALENDAR_STAMPS_S = (946_684_800, 4_102_444_800)  # the years 2000 to 2100


class Content(StrEnum):
    """What a recording's records are."""

    DEPTH = "depth"  # Frames, and SecondFrames if there are two cameras
    VIDEO = "video"  # Frames with only colour
    TABLE = "table"  # VolumeSamples
    RESULTS = "results"  # what a monitor published
    TORSO = "torso"  # what the region stage made of frames that are gone


class Recording(ABC):
    """An input that has been opened and found readable. It holds no file open between reads."""

    content: Content
    origin_s: float  # the first stamp of the whole input; start_s, end_s and results count from it
    start_utc: datetime | None = None  # of origin_s, if the input tells
    start_local: datetime | None = None  # of origin_s, if the input's clock has no time zone
    progress: float = 0.0  # 0 to 1, as read so far

    @property
    def duration_s(self) -> float:
        """The length of the whole input, from `origin_s`; NaN if it is unknown."""
        return math.nan

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """Yield the part from start_s to end_s, afresh on each call. Warnings are Notices."""

    def in_blocks(self, longest_s: float = math.inf) -> Iterator[Record]:
        """Yield the same, with the samples of a table joined into blocks."""
        return self.records()


def calendar_time(stamp_s: float) -> datetime | None:
    """Return a stamp as a date, or None if it counts from something else, such as power-up."""
    earliest_s, latest_s = _CALENDAR_STAMPS_S
    return datetime.fromtimestamp(stamp_s, UTC) if earliest_s < stamp_s < latest_s else None
