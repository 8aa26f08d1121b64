"""When each record of a recording is due."""

from __future__ import annotations

import math
from collections.abc import Iterator

from respicam_core.records import (
    AlarmState,
    Frame,
    Record,
    TorsoFrame,
    View,
    VolumeSample,
    WaveformSample,
)

LONGEST_GAP_S = 60.0  # a longer silence is cut short; by then every alarm for it has sounded
LONGEST_BURST_S = 0.25  # a player that is further behind slows down: a burst would overflow queues
STEP_AT_A_JUMP_S = 0.03
# Other records may carry old stamps, or those of another clock, and go out with their neighbours.
_PACEMAKERS = (Frame, TorsoFrame, VolumeSample, WaveformSample, View)


class Playback:
    """Is told how much of the recording's time has passed, and gives the records due."""

    def __init__(self, records: Iterator[Record]) -> None:
        self._newest_s = math.nan
        self._last_stamps_s: dict[type[Record], float] = {}
        self._records = records
        self.next: Record | None = None  # None once it is over
        self.wait_s = 0.0  # until the next is due
        self._fetch()

    @property
    def time_s(self) -> float:
        """Return the present, on the stamps' clock; NaN until there is one."""
        return self._newest_s - max(self.wait_s, 0.0)

    def advance(self, elapsed_s: float) -> Iterator[Record]:
        """Yield the records that fall due in this much of the recording's time."""
        self.wait_s = max(self.wait_s - elapsed_s, -LONGEST_BURST_S)
        while self.next is not None and self.wait_s <= 0:
            yield self.next
            self._fetch()

    def _fetch(self) -> None:
        self.next = record = next(self._records, None)
        if isinstance(record, AlarmState):  # the heartbeat goes on while the camera is silent
            self._wait_for(record.stamp_s)
        elif record and (kind := type(record)) in _PACEMAKERS:
            if record.stamp_s < self._last_stamps_s.get(kind, -math.inf):
                self.wait_s += STEP_AT_A_JUMP_S
                self._newest_s = math.nan
            if math.isnan(self._newest_s):
                self._newest_s = record.stamp_s
            self._wait_for(record.stamp_s)
            self._last_stamps_s[kind] = record.stamp_s

    def _wait_for(self, stamp_s: float) -> None:
        if stamp_s > self._newest_s:
            self.wait_s += min(stamp_s - self._newest_s, LONGEST_GAP_S)
            self._newest_s = stamp_s
