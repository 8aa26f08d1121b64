"""Keeps recording through whatever the disk does, and says what happened."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from respicam_camera.recorder.bag_folder import BagFolder
from respicam_camera.recorder.bag_rotation import AlarmRotation, BagRotation
from respicam_camera.recorder.settings import RecorderSettings
from respicam_core.records import DrawnRegion, Patient
from respicam_core.topics import RESULT_TOPICS
from respicam_io.bags.mcap_folder import Channel

FLUSH_S = 1.0  # call `tick` this often: a kill loses what came since
FIRST_RETRY_S = 10.0
LONGEST_RETRY_S = 600.0
_PUBLISHED_ONCE = (RESULT_TOPICS[Patient].message, RESULT_TOPICS[DrawnRegion].message)


class BagRecorder:
    """Takes serialised messages, and never raises. `say` is given each notice's kind and text."""

    def __init__(
        self, settings: RecorderSettings, namespace: str, say: Callable[[str, str], None]
    ) -> None:
        self.problem = ""
        self._settings = settings
        self._say = say
        self._folder = BagFolder(settings.folder, namespace)
        self._rotation: BagRotation | None = None
        self.latched: dict[Channel, bytes] = {}  # the last of each that is published only once
        self._clock_s, self._log_time_ns = 0.0, 0
        self._retry_at_s, self._retry_s = -math.inf, FIRST_RETRY_S
        if self._folder.delete_orphaned_lead_ins():
            say("recording_interrupted", "The last recorder was cut short between alarms.")
        elif bag := self._folder.unfinished_bag():
            say("recording_interrupted", f"{bag} was cut short. It may lack its last 2 s.")

    def write(self, channel: Channel, log_time_ns: int, data: bytes) -> None:
        """Store one serialised message, if the disk allows."""
        self._log_time_ns = log_time_ns
        with self._guarded():
            if self._rotation is None and self._clock_s >= self._retry_at_s:
                self._begin()
            if self._rotation:
                self._rotation.bag.write(channel, log_time_ns, data)
        if channel.type_name in _PUBLISHED_ONCE:
            self.latched[channel] = data

    def alarm(self, kind: str) -> None:
        """Note an alarm, round which a bag is to be kept."""
        with self._guarded():
            if self._rotation:
                self._rotation.alarm(kind, self._clock_s)

    def tick(self, clock_s: float) -> None:
        """The clock counts from the recorder's making."""
        self._clock_s = clock_s
        if (rotation := self._rotation) is None:
            return
        if rotation.is_over(clock_s):
            self.close()
            return
        with self._guarded():
            if rotation.split_if_due(clock_s):
                self._repeat_latched(rotation)
            rotation.bag.flush()
            self._folder.check_room()
            if self.problem:
                self.problem = ""
                self._say("recording_resumed", f"Recording again, into {self._folder.path}.")

    def close(self) -> None:
        """Finish the bag."""
        with self._guarded():
            if self._rotation:
                self._rotation.close()
            self._rotation = None

    def _begin(self) -> None:
        self._folder.check_room()
        kind = AlarmRotation if self._settings.around_alarms else BagRotation
        self._rotation = kind(self._folder, self._settings, self._clock_s)
        self._repeat_latched(self._rotation)

    def _repeat_latched(self, rotation: BagRotation) -> None:
        """A file may have to stand alone."""
        for channel, data in self.latched.items():
            rotation.bag.write(channel, self._log_time_ns, data)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self._rotation:
                self._rotation.abandon()
                self._retry_s = min(2 * self._retry_s, LONGEST_RETRY_S)  # each try leaves a bag
            self._rotation, self._retry_at_s = None, self._clock_s + self._retry_s
            if not self.problem:
                self.problem = (
                    f"Recording into {self._folder.path} has stopped: {error.strerror or error}. "
                    "Monitoring goes on. Make room or mend the disk, and recording resumes."
                )
                self._say("recording_failed", self.problem)
