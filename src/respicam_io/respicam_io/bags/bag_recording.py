"""What a bag of frames and a bag of records share."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import cached_property

from respicam_core.errors import InputError
from respicam_io.bags.bag import Bag
from respicam_io.bags.storage import UNDECODABLE, Stored
from respicam_io.base import calendar_time
from respicam_io.settings import ReadSettings
from respicam_io.streaming import StreamedRecording

_LEAD_IN_S = 2.0  # of log time that is read before the start, for messages that came early


class BagRecording(StreamedRecording):
    """A recording in a bag, whose first measurement has this stamp and this log time."""

    def __init__(self, bag: Bag, settings: ReadSettings, origin_s: float, log_time_s: float):
        super().__init__(bag.path, settings, origin_s)
        self.start_utc = calendar_time(origin_s) or calendar_time(log_time_s)
        self._bag = bag
        self._first_log_time_s = log_time_s

    @cached_property
    def duration_s(self) -> float:
        """How long the recorder ran after the first measurement; NaN if the bag is cut off."""
        return max(self._bag.last_log_time_s() - self._first_log_time_s, 0.0)

    def _messages(self, topics: Collection[str], from_s: float) -> Iterator[Stored]:
        if self._bag.missing_files:
            self.warn(f"The bag lacks {', '.join(self._bag.missing_files)}. The rest was read.")
        for stored in self._bag.messages(topics, self.warn, from_s):
            self.progress = self._bag.progress
            yield stored

    def _log_time_to_skip_to(self, first_stamp_s: Callable[[float], float]) -> float:
        """Return a log time before which nothing is wanted, or 0 to read from the beginning.

        Log time need not keep pace with the stamps, so `first_stamp_s` from there must be early.
        """
        from_s = self._first_log_time_s + self.settings.start_s - _LEAD_IN_S
        with suppress(StopIteration, *UNDECODABLE):
            if self.settings.start_s > _LEAD_IN_S and self.is_early(first_stamp_s(from_s)):
                return from_s
        return 0.0

    def _skip(self, stored: Stored, error: Exception) -> None:
        reason = f" {error}" if isinstance(error, InputError) else ""
        self.warn(f"Unreadable messages on {stored.topic} were left out.{reason}")
