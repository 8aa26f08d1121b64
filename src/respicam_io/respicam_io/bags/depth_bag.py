"""A bag of a camera's images, as frames."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from respicam_core.errors import InputError
from respicam_core.frame_assembler import FrameAssembler
from respicam_core.messages.camera_info import camera_of, is_rectified
from respicam_core.messages.header import STAMP_END, stamp_of
from respicam_core.messages.images import counts_to_depth_mm
from respicam_core.records import Frame, Record, SecondFrame
from respicam_core.stray_frames import OPENING_FRAMES, StrayFilter, first_sound
from respicam_io import payloads
from respicam_io.bags.bag import Bag
from respicam_io.bags.bag_recording import BagRecording
from respicam_io.bags.realsense_sdk import with_exposure_times
from respicam_io.bags.storage import UNDECODABLE, Stored
from respicam_io.bags.survey import RecordedCamera
from respicam_io.base import Content
from respicam_io.settings import ReadSettings

_OVERRUN_S = 0.5  # read this far beyond the part, for what belongs in it but came apart


class _Message(NamedTuple):
    stamp_s: float
    image: Any  # decoded, but with its pixels still packed
    stored: Stored


class _CameraStream:
    """Turns one camera's messages into frames."""

    def __init__(self, camera: RecordedCamera, kind: type[Frame], settings: ReadSettings) -> None:
        self.camera = camera
        names = camera.depth_topic, camera.info_topic, camera.infrared_topic, camera.colour_topic
        self.topics = [*filter(None, names), *camera.images_by_details]
        self.filter = StrayFilter[_Message]()
        self.assembler = FrameAssembler(kind)
        self.assembler.camera = camera.model
        self.depth_stamp_s = math.nan  # the latest
        self.has_warned = False  # of infrared or colour that does not pair
        self._settings = settings
        self._calibration = b""

    def calibrate(self, info: Stored) -> None:
        calibration = bytes(info.data[STAMP_END:])
        if calibration != self._calibration:
            self._calibration = calibration
            self.assembler.camera = None  # which stands if the new one is refused
            self.assembler.camera = camera_of(info.decoded(), is_rectified(self.camera.depth_topic))

    def add(self, message: _Message) -> list[Frame]:
        stamp_s, image, stored = message
        if stored.topic == self.camera.infrared_topic:
            return self.assembler.add_infrared(stamp_s, payloads.infrared_of(image))
        if stored.topic == self.camera.colour_topic:
            frames = self.assembler.add_colour(stamp_s, payloads.rgb_of(image))
            return [frame for frame in frames if frame.depth_mm is not None]
        unit_mm = self._settings.depth_unit_or(stored.depth_unit_mm or self.camera.depth_unit_mm)
        depth_mm = counts_to_depth_mm(payloads.depth_mm_of(image), unit_mm)
        return self.assembler.add_depth(stamp_s, depth_mm, image.header.frame_id)


class DepthBag(BagRecording):
    """The frames of one or two cameras, without the few that are repeated or misdated."""

    content = Content.DEPTH

    def __init__(self, bag: Bag, settings: ReadSettings, cameras: Sequence[RecordedCamera]):
        self._cameras, self._is_stamped = cameras, True
        opening = list(islice(self._main_times_s(bag), OPENING_FRAMES))
        if not opening:
            raise InputError(f"{bag.path} has no whole depth frame. Record or copy it again.")
        # A first stamp of 0 may be the start of a simulation; a second one is an omission.
        self._is_stamped = len(opening) == 1 or any(stamp_s for stamp_s, _ in opening)
        stamps_s = [times_s[0 if self._is_stamped else 1] for times_s in opening]
        first = first_sound(stamps_s)
        super().__init__(bag, settings, stamps_s[first], opening[first][1])

    def _read(self) -> Iterator[Record]:
        streams = [
            _CameraStream(camera, kind, self.settings)
            for camera, kind in zip(self._cameras, (Frame, SecondFrame), strict=False)
        ]
        if not self._is_stamped:
            self.warn("The images have no stamps. Their times of arrival were used instead.")
        for stream, message in self._without_strays(streams):
            topic = message.stored.topic
            if topic == self._cameras[0].depth_topic and self.is_late(message.stamp_s - _OVERRUN_S):
                break
            try:
                if topic == stream.camera.info_topic:
                    stream.calibrate(message.stored)
                elif topic == stream.camera.depth_topic:
                    stream.depth_stamp_s = message.stamp_s
                    if not (self.is_early(message.stamp_s) or self.is_late(message.stamp_s)):
                        yield from stream.add(message)
                # Infrared and colour may be on another clock, so the depth tells where they lie.
                elif not self.is_early(stream.depth_stamp_s + _OVERRUN_S):
                    yield from stream.add(message)
            except UNDECODABLE as error:
                self._skip(message.stored, error)
            if not stream.has_warned and stream.assembler.warning:
                stream.has_warned = True
                self.warn(stream.assembler.warning)
        for stream in streams:
            yield from stream.assembler.flush()
        if strays := sum(stream.filter.strays for stream in streams):
            self.warn(f"Repeated, misplaced or misdated depth images were left out: {strays}.")

    def _without_strays(
        self, streams: Sequence[_CameraStream]
    ) -> Iterator[tuple[_CameraStream, _Message]]:
        """Yield the cameras' messages in order, but for stray depth images."""
        by_topic = {topic: stream for stream in streams for topic in stream.topics}
        details = {t: image for c in self._cameras for t, image in c.images_by_details.items()}
        from_s = self._log_time_to_skip_to(lambda at: next(self._main_times_s(self._bag, at))[0])
        if not from_s:
            streams[0].filter = StrayFilter(self.origin_s)
        for stored in with_exposure_times(self._messages(by_topic, from_s), details):
            stream = by_topic[stored.topic]
            try:
                is_info = stored.topic == stream.camera.info_topic
                message = _Message(math.nan, None, stored) if is_info else self._image(stored)
            except UNDECODABLE as error:
                self._skip(stored, error)
                continue
            is_depth = stored.topic == stream.camera.depth_topic
            for each in stream.filter.admitted(message) if is_depth else [message]:
                yield stream, each

    def _main_times_s(self, bag: Bag, from_s: float = 0.0) -> Iterator[tuple[float, float]]:
        """Yield the stamp and the log time of each of the main camera's depth images."""
        main = self._cameras[0]
        messages = bag.messages([main.depth_topic, *main.images_by_details], from_s=from_s)
        for stored in with_exposure_times(messages, main.images_by_details):
            with suppress(*UNDECODABLE):
                yield self._image(stored).stamp_s, stored.log_time_s

    def _image(self, stored: Stored) -> _Message:
        image = stored.decoded()
        own_s = stamp_of(image) if stored.exposure_s is None else stored.exposure_s
        return _Message(own_s if self._is_stamped else stored.log_time_s, image, stored)
