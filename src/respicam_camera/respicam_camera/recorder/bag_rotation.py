"""The two ways to record: everything, or only what surrounds an alarm. Both may raise OSError."""

from __future__ import annotations

import math

from respicam_camera.recorder.bag_folder import BagFolder
from respicam_camera.recorder.lead_in import LeadIn
from respicam_camera.recorder.settings import RecorderSettings
from respicam_io.bags.mcap_folder import McapFolder

LONGEST_FILE_S = 3600.0  # a file's index is held in memory until it is closed
AROUND_ALARM_S = 30.0  # before, and after
LEAD_IN_FILE_S = 5.0


class BagRotation:
    """One bag that keeps all that it is given."""

    def __init__(self, folder: BagFolder, settings: RecorderSettings, clock_s: float) -> None:
        self._folder = folder
        self._split_s = clock_s
        self._open(round(settings.split_mb * 1e6))

    def alarm(self, kind: str, clock_s: float) -> None:
        """Notes that an alarm was raised."""

    def is_over(self, clock_s: float) -> bool:
        """Return whether this bag should be closed now."""
        return False

    def split_if_due(self, clock_s: float) -> bool:
        """Whether a new file was begun."""
        return self._split_every(LONGEST_FILE_S, clock_s)

    def close(self) -> None:
        """Finish the bag."""
        self.bag.close()

    def abandon(self) -> None:
        """Let go of a bag whose disk has failed."""
        self.bag.abandon()

    def _open(self, split_bytes: int) -> None:
        self.bag = McapFolder(self._folder.new_path(), compress=True, split_bytes=split_bytes)

    def _split_every(self, period_s: float, clock_s: float) -> bool:
        if clock_s - self._split_s < period_s:
            return False
        self._split_s = clock_s
        self.bag.split()
        return True


class AlarmRotation(BagRotation):
    """A hidden bag whose oldest files are deleted, until an alarm gives it a name and an end.

    The lead-in waits on disk, since half a minute of images is over a gigabyte.
    """

    _end_s = math.inf

    def alarm(self, kind: str, clock_s: float) -> None:
        """Keep the bag, and go on with it until some time after this alarm."""
        if not self._is_kept:
            self._lead_in.keep()
            self.bag.move(self._folder.new_path(kind))
        self._end_s = clock_s + AROUND_ALARM_S

    def is_over(self, clock_s: float) -> bool:
        """Return whether this bag should be closed now."""
        return clock_s >= self._end_s

    def split_if_due(self, clock_s: float) -> bool:
        """Begin a new file if it is time, drop the oldest, and return whether it was."""
        is_split = self._split_every(LEAD_IN_FILE_S, clock_s)
        if not self._is_kept:
            self.bag.keep_last(round(AROUND_ALARM_S / LEAD_IN_FILE_S) + 1)
        return is_split

    def close(self) -> None:
        """Finish the bag, and delete it if no alarm came."""
        self.bag.close()
        if not self._is_kept:
            self._lead_in.delete()

    def abandon(self) -> None:
        """Let go of a bag whose disk has failed."""
        super().abandon()
        self._lead_in.abandon()

    @property
    def _is_kept(self) -> bool:
        return math.isfinite(self._end_s)

    def _open(self, split_bytes: int) -> None:
        self.bag = McapFolder(self._folder.new_path(hidden=True), compress=True)
        self._lead_in = LeadIn(self.bag.path)
