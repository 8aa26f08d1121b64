"""Frames in which someone drew the region, for the body model to learn from."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.records import ActionKind, Frame, Record
from respicam_io.bags.clips import Clips
from respicam_io.recording import Content, open_recording
from respicam_io.streaming import StreamedRecording
from respicam_roi.settings import RegionSettings, zoomed
from respicam_study.analysis.drawn_regions import session_of
from respicam_study.analysis.options import Job
from respicam_study.results.corrections import Action, read_corrections

FRAMES_PER_REGION = 6
TRUSTED_S = 30.0  # after a region's start; later, the patient may have moved out of it


def drawn_frames(job: Job) -> Iterator[tuple[Frame, Array]]:
    """Yield frames with a region's corners, be it from the corrections or from the bedside."""
    recording, file = open_recording(job.input, job.reading), job.excluding.corrections
    regions = [c for c in read_corrections(Path(file)) if c.action is Action.REGION] if file else []
    actions = session_of(job, recording, regions).actions
    drawings = [each for each in actions if each.kind is ActionKind.DRAW_REGION]
    clips = Clips(job.input) if recording.content is Content.TORSO else None
    for drawing, ends_s in zip(
        drawings, [*(d.stamp_s for d in drawings[1:]), np.inf], strict=False
    ):
        if not (corners := drawing.values.get("region_px")):
            continue
        first_s = max(drawing.stamp_s, recording.origin_s)
        last_s = min(first_s + TRUSTED_S, ends_s, recording.origin_s + recording.duration_s)
        if last_s <= first_s:
            continue
        for stamp_s in np.linspace(first_s, last_s, FRAMES_PER_REGION, endpoint=False).tolist():
            assert isinstance(recording, StreamedRecording)
            part = recording.part(stamp_s - recording.origin_s, last_s - recording.origin_s + 0.001)
            frame = _first_frame(clips.frames(stamp_s, last_s) if clips else part.records())
            if frame and frame.camera and frame.depth_mm is not None:
                zoom = frame.camera.width / (
                    drawing.values.get("image_width") or frame.camera.width
                )
                polygon_px = RegionSettings(region_px=zoomed(corners, zoom)).polygon_px()
                assert polygon_px is not None
                yield frame, polygon_px


def _first_frame(records: Iterator[Record]) -> Frame | None:
    with suppress(InputError):  # the recording has ended
        return next((each for each in records if type(each) is Frame), None)
    return None
