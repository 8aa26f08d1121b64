"""What bags and videos share: the part that was asked for, and warnings along the way."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator
from copy import copy
from pathlib import Path
from typing import Self

from respicam_core.errors import InputError
from respicam_core.records import Notice, Record
from respicam_io.base import Recording
from respicam_io.settings import ReadSettings

_STAMP_RESOLUTION_S = 1e-6
_MOST_WARNINGS = 20


class StreamedRecording(Recording):
    """A recording whose subclass reads records, and may `warn` while it does."""

    def __init__(self, path: Path, settings: ReadSettings, origin_s: float) -> None:
        self.path = path
        self.settings = settings
        self.origin_s = origin_s
        self._warnings: list[str] = []

    def records(self) -> Iterator[Record]:
        """Yield the part that was asked for, with a Notice for each warning."""
        self.progress, self._warnings = 0.0, []
        stamp_s, given = math.nan, 0
        for record in self._read():
            stamp_s = record.stamp_s
            if len(self._warnings) > given:
                yield from self._notices(stamp_s, given)
                given = len(self._warnings)
            yield record
        if math.isnan(stamp_s):
            raise InputError(
                f"{self.path} holds nothing readable from {self.settings.start_s:g} s on. "
                + (" ".join(self._warnings) or "Choose an earlier start.")
            )
        yield from self._notices(stamp_s, given)
        self.progress = 1.0

    def part(self, start_s: float, end_s: float) -> Self:
        """Return another part of the same input, without opening it anew."""
        part = copy(self)
        part.settings = self.settings.changed({"start_s": start_s, "end_s": end_s})
        return part

    @abstractmethod
    def _read(self) -> Iterator[Record]:
        """Yield the records that are neither early nor late."""

    def warn(self, message: str) -> None:
        """Put a Notice in the stream, once for each message."""
        if message not in self._warnings and len(self._warnings) < _MOST_WARNINGS:
            self._warnings.append(message)

    def is_early(self, stamp_s: float) -> bool:
        """Return whether a stamp lies before the part that was asked for."""
        # With no start given, stamps that jump back past the origin are still wanted.
        start_s = self.settings.start_s
        return start_s > 0 and stamp_s - self.origin_s < start_s - _STAMP_RESOLUTION_S

    def is_late(self, stamp_s: float) -> bool:
        """Return whether a stamp lies after the part that was asked for."""
        return stamp_s - self.origin_s > self.settings.end_s + _STAMP_RESOLUTION_S

    def _notices(self, stamp_s: float, given: int) -> Iterator[Notice]:
        for message in self._warnings[given:]:
            yield Notice(stamp_s=stamp_s, kind="damaged_input", message=message)
