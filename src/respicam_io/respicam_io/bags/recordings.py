"""A bag as frames, or as the results that a monitor recorded."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from respicam_core.errors import InputError
from respicam_core.frame_assembler import FrameAssembler
from respicam_core.messages.camera_info import camera_of
from respicam_core.messages.header import stamp_of
from respicam_core.messages.records import record_of
from respicam_core.records import (
    Frame,
    Patient,
    Record,
    SecondFrame,
    View,
    VolumeSample,
    WaveformSample,
)
from respicam_core.topics import RESULT_TOPICS
from respicam_io import payloads
from respicam_io.bags.bag import Bag
from respicam_io.bags.storage import UNDECODABLE, Stored
from respicam_io.bags.survey import RecordedCamera
from respicam_io.base import Content, calendar_time
from respicam_io.message_types import RESULT_KINDS
from respicam_io.settings import ReadSettings
from respicam_io.streaming import StreamedRecording

_PER_FRAME = (View, VolumeSample, WaveformSample)
_STAMP_END = 12  # bytes into a message with a header, in ROS 1 and 2 alike
_OVERRUN_S = 0.5  # read this far past the end, for what belongs before it but came later


class _BagRecording(StreamedRecording):
    def __init__(self, bag: Bag, settings: ReadSettings, origin_s: float, log_time_s: float):
        super().__init__(bag.path, settings, origin_s)
        self.start_utc = calendar_time(origin_s) or calendar_time(log_time_s)
        self._bag = bag

    def _messages(self, topics: Collection[str]) -> Iterator[Stored]:
        if self._bag.missing_files:
            self.warn(f"The bag lacks {', '.join(self._bag.missing_files)}. The rest was read.")
        for stored in self._bag.messages(topics, self.warn):
            self.progress = self._bag.progress
            yield stored

    def _skip(self, stored: Stored, error: Exception) -> None:
        reason = f" {error}" if isinstance(error, InputError) else ""
        self.warn(f"Unreadable messages on {stored.topic} were left out.{reason}")


class DepthBag(_BagRecording):
    """The frames of one or two cameras."""

    content = Content.DEPTH

    def __init__(self, bag: Bag, settings: ReadSettings, cameras: Sequence[RecordedCamera]):
        main = cameras[0]
        self._cameras = cameras
        self._is_stamped = main.first_stamp_s != 0 or _has_stamps(bag, main.depth_topic)
        origin_s = main.first_stamp_s if self._is_stamped else main.first_log_time_s
        super().__init__(bag, settings, origin_s, main.first_log_time_s)

    def _read(self) -> Iterator[Record]:
        streams = list(map(_CameraStream, self._cameras, (Frame, SecondFrame)))
        by_topic = {topic: stream for stream in streams for topic in stream.topics}
        main_topic = self._cameras[0].depth_topic
        if not self._is_stamped:
            self.warn("The images have no stamps. Their times of arrival were used instead.")
        for stored in self._messages(by_topic):
            stream = by_topic[stored.topic]
            try:
                if stored.topic == stream.camera.info_topic:
                    stream.calibrate(stored)
                    continue
                image = stored.decoded()
                stamp_s = stamp_of(image) if self._is_stamped else stored.log_time_s
                if stored.topic == main_topic and self.is_late(stamp_s - _OVERRUN_S):
                    break
                if not (self.is_early(stamp_s) or self.is_late(stamp_s)):
                    yield from stream.add(stored.topic, stamp_s, image)
            except UNDECODABLE as error:
                self._skip(stored, error)
        for stream in streams:
            yield from stream.assembler.flush()


def _has_stamps(bag: Bag, topic: str) -> bool:
    """A first stamp of 0 may be the start of a simulation; a second one is an omission."""
    with suppress(*UNDECODABLE):
        return all(stamp_of(each.decoded()) for each in islice(bag.messages([topic]), 1, 2))
    return True


class _CameraStream:
    """Turns one camera's messages into frames."""

    def __init__(self, camera: RecordedCamera, kind: type[Frame]) -> None:
        self.camera = camera
        names = camera.depth_topic, camera.info_topic, camera.infrared_topic, camera.colour_topic
        self.topics = [name for name in names if name]
        self.assembler = FrameAssembler(kind)
        self.assembler.camera = camera.model
        self._calibration = b""

    def calibrate(self, info: Stored) -> None:
        calibration = info.data[_STAMP_END:]
        if calibration != self._calibration:
            self._calibration = calibration
            self.assembler.camera = None  # which stands if the new one is refused
            self.assembler.camera = camera_of(info.decoded())

    def add(self, topic: str, stamp_s: float, image: Any) -> list[Frame]:
        if topic == self.camera.infrared_topic:
            return self.assembler.add_infrared(stamp_s, payloads.infrared_of(image))
        if topic == self.camera.colour_topic:
            frames = self.assembler.add_colour(stamp_s, payloads.rgb_of(image))
            return [frame for frame in frames if frame.depth_mm is not None]
        depth_mm = payloads.depth_mm_of(image)
        if self.camera.depth_unit_mm != 1:
            depth_mm = depth_mm * np.float32(self.camera.depth_unit_mm)
        return self.assembler.add_depth(stamp_s, depth_mm, image.header.frame_id)


class ResultsBag(_BagRecording):
    """What one bed's monitor published."""

    content = Content.RESULTS

    def __init__(self, bag: Bag, settings: ReadSettings, topics: Collection[str]) -> None:
        self._topics = topics
        super().__init__(bag, settings, *_first_times_s(bag, topics))

    def _read(self) -> Iterator[Record]:
        patient: Record | None = None  # named before the start, and still in the bed
        for stored in self._messages(self._topics):
            try:
                record = _record(stored)
            except UNDECODABLE as error:
                self._skip(stored, error)
                continue
            if self.is_early(record.stamp_s) or self.is_late(record.stamp_s):
                patient = record if isinstance(record, Patient) else patient
            else:
                if patient:
                    yield patient
                    patient = None
                yield record


def _record(stored: Stored) -> Record:
    return record_of(RESULT_KINDS[stored.type_name], stored.decoded())


def _first_times_s(bag: Bag, topics: Collection[str]) -> tuple[float, float]:
    """The stamp and log time of the first measurement. Latched messages may be far older."""
    for kinds in (_PER_FRAME, RESULT_TOPICS):
        wanted = [topic for topic in topics if RESULT_KINDS[bag.topics[topic]] in kinds]
        for stored in bag.messages(wanted) if wanted else ():
            with suppress(*UNDECODABLE):
                return _record(stored).stamp_s, stored.log_time_s
    raise InputError(f"No result in {bag.path} can be read. Use the respicam that recorded it.")
