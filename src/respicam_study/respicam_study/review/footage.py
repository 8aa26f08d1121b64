"""The picture and the chest at any moment, read from the recording when they are asked for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

import numpy as np

from respicam_core.errors import InputError
from respicam_core.graph.parameters import merged
from respicam_core.records import Frame, Record, TorsoFrame
from respicam_dashboard.chest import SPEED_WINDOW_S, ChestSurface, SpeedScale
from respicam_io.bags.clips import Clips
from respicam_io.bags.record_bag import RecordBag
from respicam_io.recording import Content, open_recording
from respicam_io.streaming import StreamedRecording
from respicam_roi.output.pictures import plain_picture
from respicam_study.analysis.graph import region_pipeline
from respicam_study.analysis.options import Job
from respicam_study.report.pictures import jpeg

JPEG_QUALITY = 85
NEAR_S = 1.0  # a picture from further off is of another moment
WHOLE_VIEW_AGE_S = 5.0  # but a bag of the torso has no more than one in this time
FINDING_S = 1.4  # for a drawn region to be taken up, and its motion to be seen


class Footage:
    """One recording's pictures. Times are seconds from its first stamp."""

    def __init__(self, job: Job) -> None:
        recording = open_recording(job.input, job.reading)
        if recording.content in (Content.TABLE, Content.RESULTS):
            raise InputError("This recording holds no pictures.")
        assert isinstance(recording, StreamedRecording)
        self._recording, self._parameters, self._scale = recording, job.parameters, SpeedScale()
        self._clips = Clips(job.input) if recording.content is Content.TORSO else None

    def picture(self, time_s: float) -> bytes | None:
        """Return the whole view as JPEG: depth, or a plain video's own picture."""
        frames = self._frames(time_s)
        frame = next((each for each in frames if isinstance(each, Frame)), None)
        pixels = plain_picture(frame) if frame else None
        return None if pixels is None else jpeg(pixels, JPEG_QUALITY)

    def chest(self, time_s: float, outline_px: list[float]) -> bytes | None:
        """Return the chest's surface within the region, as the bedside page's JSON."""
        records = _part(self._recording, time_s - SPEED_WINDOW_S, time_s)
        if self._recording.content is Content.DEPTH and outline_px:
            records = self._measured(_part(self._recording, time_s - FINDING_S, time_s), outline_px)
        torsos = [each for each in records if type(each) is TorsoFrame]
        if not torsos or torsos[-1].labels is None or torsos[-1].depth_mm is None:
            return None
        last = torsos[-1]
        recent = takewhile(
            lambda each: (
                (each.segment, each.state) == (last.segment, last.state)
                and last.stamp_s - each.stamp_s <= SPEED_WINDOW_S
            ),
            reversed(torsos),
        )
        return ChestSurface([*recent][::-1], self._scale).body

    def _frames(self, time_s: float) -> Iterator[Record]:
        recording = self._recording
        if self._clips and isinstance(recording, RecordBag):
            stamp_s = recording.origin_s + time_s
            yield from self._clips.frames(stamp_s, stamp_s + NEAR_S)
            yield from _part(recording.whole_views(), time_s - WHOLE_VIEW_AGE_S, time_s + NEAR_S)
        else:
            yield from _part(recording, time_s, time_s + NEAR_S)

    def _measured(self, frames: Iterator[Record], outline_px: list[float]) -> Iterator[Record]:
        corners = ",".join(map(str, np.maximum(outline_px, 0)))
        parameters = merged(self._parameters, {"roi_detector": {"region_px": corners}})
        return region_pipeline(parameters).run(frames)


def _part(recording: StreamedRecording, from_s: float, until_s: float) -> Iterator[Record]:
    with suppress(InputError):  # there is a gap
        yield from recording.part(max(from_s, 0.0), max(until_s, NEAR_S)).records()
