"""Makes the display records, and only those that someone watches."""

from __future__ import annotations

from collections.abc import Callable

from respicam_core.records import (
    Asynchrony,
    BreathCloud,
    MotionCloud,
    MotionDrawing,
    MotionPicture,
    Record,
    State,
    SurfaceMotion,
    TorsoFrame,
    Vitals,
)
from respicam_taa.display import colouring, drawing
from respicam_taa.pace import Pace
from respicam_taa.surface.field import MotionField
from respicam_taa.surface.history import History, merged

PERIOD_S = 0.19  # five a second, whatever the stamps' jitter
SPAN_S = 0.25  # the motion shown is over this time: one frame's is lost in the noise
AVERAGED_S = 0.07  # at each end of the span
LEAST_FULL_SCALE_MM = 1.0  # so that noise on a still chest stays pale
SCALE_MEMORY = 0.98  # from one picture to the next: the scale outlasts a breath's turning points
STALE_S = 3.0  # older values are left out of the text


class Viewer:
    def __init__(self, history: History, is_watched: Callable[[type[Record]], bool]) -> None:
        self.vitals: Vitals | None = None
        self.asynchrony: Asynchrony | None = None
        self._history = history
        self._is_watched = is_watched
        self._pace = Pace(PERIOD_S)
        self._full_scale_mm = LEAST_FULL_SCALE_MM

    def of_frame(self, frame: TorsoFrame) -> list[Record]:
        if not self._pace.is_due(frame.stamp_s):
            return []
        watched = list(filter(self._is_watched, (MotionPicture, MotionCloud, MotionDrawing)))
        if not watched:
            return []
        field = self._recent_motion(frame)
        stamp_s, frame_id = frame.stamp_s, frame.frame_id
        records: list[Record] = []
        if field and MotionPicture in watched:
            pixels = colouring.picture(field, self._full_scale_mm)
            records.append(MotionPicture(stamp_s=stamp_s, frame_id=frame_id, pixels=pixels))
        if field and MotionCloud in watched:
            cloud = colouring.cloud(field, self._full_scale_mm)
            records.append(MotionCloud(stamp_s=stamp_s, frame_id=frame_id, **cloud))
        if MotionDrawing in watched:
            text = self._text(frame)
            if field:
                shapes = drawing.motion_shapes(field, self._full_scale_mm, text)
            else:
                shapes = (drawing.text_shape(text),)
            records.append(MotionDrawing(stamp_s=stamp_s, frame_id=frame_id, shapes=shapes))
        return records

    def of_breath(self, motion: SurfaceMotion, field: MotionField) -> list[Record]:
        if not self._is_watched(BreathCloud):
            return []
        cloud = colouring.cloud(field, max(field.greatest_mm, LEAST_FULL_SCALE_MM))
        return [BreathCloud(stamp_s=motion.stamp_s, frame_id=motion.frame_id, **cloud)]

    def _recent_motion(self, frame: TorsoFrame) -> MotionField | None:
        history, now_s = self._history, frame.stamp_s
        after = history.between(now_s - AVERAGED_S, now_s)
        if frame.state is not State.MEASURING or history.layout is None or not after:
            return None
        then_s = history.nearest(now_s - SPAN_S).stamp_s
        before = history.between(then_s - AVERAGED_S, then_s)
        if field := MotionField.between(history.layout, merged(before), merged(after)):
            remembered_mm = SCALE_MEMORY * self._full_scale_mm
            self._full_scale_mm = max(LEAST_FULL_SCALE_MM, remembered_mm, 0.8 * field.greatest_mm)
        return field

    def _text(self, frame: TorsoFrame) -> str:
        def is_current(record: Record | None) -> bool:
            return record is not None and abs(frame.stamp_s - record.stamp_s) < STALE_S

        return drawing.vitals_text(
            frame.state,
            self.vitals if is_current(self.vitals) else None,
            self.asynchrony if is_current(self.asynchrony) else None,
        )
