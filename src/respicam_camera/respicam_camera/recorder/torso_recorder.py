"""A night that can be kept: results, the torso, a few whole views, and clips of what matters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from respicam_camera.recorder.bag_folder import BagFolder
from respicam_camera.recorder.bag_recorder import BagRecorder
from respicam_camera.recorder.settings import RecorderSettings
from respicam_core.face import FaceMask
from respicam_core.records import BodyView, MaskedFrame, Record, State, TorsoFrame
from respicam_core.signal.pacing import Pacer
from respicam_io.bag_writer import camera_messages, serialised
from respicam_io.bags.clips import CLIPS_FOLDER
from respicam_io.bags.mcap_folder import Channel

WHOLE_VIEW_EVERY_S = 5.0


class TorsoRecorder(BagRecorder):
    """Also takes torsos and masked frames. The clips are bags in a folder of the night's bag."""

    def __init__(
        self, settings: RecorderSettings, namespace: str, say: Callable[[str, str], None]
    ) -> None:
        self._bed = namespace
        self._masks: dict[type[Record], FaceMask] = {}
        self._views, self._is_searching = Pacer(WHOLE_VIEW_EVERY_S), False
        self._clips: BagRecorder | None = None
        super().__init__(settings, namespace, say)
        if (bag := self._folder.unfinished_bag()) and (bag / CLIPS_FOLDER).is_dir():
            BagFolder(str(bag / CLIPS_FOLDER), namespace).delete_orphaned_lead_ins()

    def write(self, channel: Channel, log_time_ns: int, data: bytes) -> None:
        """Store a result, in the clips too."""
        super().write(channel, log_time_ns, data)
        if self._clips:
            self._clips.write(channel, log_time_ns, data)

    def take(self, record: TorsoFrame | BodyView | MaskedFrame, log_time_ns: int) -> None:
        """Store a torso without the face, or a masked frame. A BodyView tells where the neck is."""
        if isinstance(record, BodyView):
            self._masks.setdefault(TorsoFrame, FaceMask()).body = record
        elif isinstance(record, TorsoFrame):
            if type(record) is TorsoFrame:
                self._is_searching = record.state is State.SEARCHING
            torso = self._masks.setdefault(type(record), FaceMask()).applied(record)
            self._write_own(replace(torso, colour=None), log_time_ns)
        else:
            if self._views.is_due(record.stamp_s):
                self._write_own(record, log_time_ns)
            if self._clips:
                for channel, data in camera_messages(record, self._bed):
                    self._clips.write(channel, log_time_ns, data)

    def alarm(self, kind: str) -> None:
        """Note an alarm, round which a clip is to be kept."""
        super().alarm(kind)
        if self._clips:
            self._clips.alarm(kind)

    def tick(self, clock_s: float) -> None:
        """Go on with the clip for as long as the patient is searched for."""
        super().tick(clock_s)
        if self._clips:
            if self._is_searching:
                self._clips.alarm(State.SEARCHING)
            self._clips.tick(clock_s)

    def close(self) -> None:
        """Finish the bag and its clip."""
        self._close_clips()
        super().close()

    def _begin(self) -> None:
        self._close_clips()
        super()._begin()
        assert self._rotation is not None
        if not self._settings.around_alarms:  # such a bag moves, and is no longer than a clip
            folder = str(self._rotation.bag.path / CLIPS_FOLDER)
            settings = replace(self._settings, folder=folder, around_alarms=True)
            self._clips = BagRecorder(settings, self._bed, self._say)
            self._clips.latched = self.latched
            self._clips.tick(self._clock_s)

    def _close_clips(self) -> None:
        if self._clips:
            self._clips.close()
        self._clips = None

    def _write_own(self, record: Record, log_time_ns: int) -> None:
        channel, data = serialised(record, self._bed)
        super().write(channel, log_time_ns, data)
