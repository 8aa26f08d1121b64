"""Makes the display records, and only those that someone watches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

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
from respicam_core.signal.pacing import Pacer
from respicam_core.stage import Paint
from respicam_core.surface.snapshot import Layout, Snapshot, merged
from respicam_taa.display import colouring, drawing
from respicam_taa.surface.field import MotionField
from respicam_taa.surface.history import SurfaceHistory

PERIOD_S = 0.2
SPAN_S = 0.25  # the motion shown is over this time: one frame's is lost in the noise
AVERAGED_S = 0.07  # at each end of the span
LEAST_FULL_SCALE_MM = 1.0  # so that noise on a still chest stays pale
SCALE_MEMORY = 0.98  # from one picture to the next: the scale outlasts a breath's turning points
STALE_S = 3.0  # older values are left out of the text


class Viewer:
    """Chooses the frames to show. Their scene flow is worked out where the host paints."""

    def __init__(
        self, history: SurfaceHistory, draw: Callable[[type[Record], Paint], Sequence[Record]]
    ) -> None:
        self.vitals: Vitals | None = None
        self.asynchrony: Asynchrony | None = None
        self._history = history
        self._draw = draw
        self._pacer = Pacer(PERIOD_S)
        self._full_scale_mm = LEAST_FULL_SCALE_MM  # only painting reads and changes it

    def of_frame(self, frame: TorsoFrame) -> list[Record]:
        """Return the picture, cloud and drawing of the latest motion, when they are due."""
        if not self._pacer.is_due(frame.stamp_s):
            return []
        motion, vitals, asynchrony = self._recent_motion(frame), self.vitals, self.asynchrony
        stamp_s, frame_id = frame.stamp_s, frame.frame_id

        def picture() -> Iterator[Record]:
            if field := motion():
                pixels = colouring.picture(field, self._full_scale_mm)
                yield MotionPicture(stamp_s=stamp_s, frame_id=frame_id, pixels=pixels)

        def cloud() -> Iterator[Record]:
            if field := motion():
                points = colouring.cloud(field, self._full_scale_mm)
                yield MotionCloud(stamp_s=stamp_s, frame_id=frame_id, **points)

        def markers() -> Iterator[Record]:
            text = _text(frame, vitals, asynchrony)
            if field := motion():
                shapes = drawing.motion_shapes(field, self._full_scale_mm, text)
            else:
                shapes = (drawing.text_shape(text),)
            yield MotionDrawing(stamp_s=stamp_s, frame_id=frame_id, shapes=shapes)

        jobs = (MotionPicture, picture), (MotionCloud, cloud), (MotionDrawing, markers)
        return [record for kind, paint in jobs for record in self._draw(kind, paint)]

    def of_breath(self, motion: SurfaceMotion, field: MotionField) -> Sequence[Record]:
        """Return the cloud of a breath's motion from its start to its peak."""

        def cloud() -> Iterator[Record]:
            points = colouring.cloud(field, max(field.greatest_mm, LEAST_FULL_SCALE_MM))
            yield BreathCloud(stamp_s=motion.stamp_s, frame_id=motion.frame_id, **points)

        return self._draw(BreathCloud, cloud)

    def _recent_motion(self, frame: TorsoFrame) -> Callable[[], MotionField | None]:
        """Return a function that works the motion out, once, from the frames as they are now."""
        history, now_s = self._history, frame.stamp_s
        layout, after = history.layout, history.between(now_s - AVERAGED_S, now_s)
        if frame.state is not State.MEASURING or layout is None or not after:
            return lambda: None
        then_s = history.nearest(now_s - SPAN_S).stamp_s
        return cache(
            partial(self._field, layout, history.between(then_s - AVERAGED_S, then_s), after)
        )

    def _field(
        self, layout: Layout, before: list[Snapshot], after: list[Snapshot]
    ) -> MotionField | None:
        if field := MotionField.between(layout, merged(before), merged(after)):
            remembered_mm = SCALE_MEMORY * self._full_scale_mm
            self._full_scale_mm = max(LEAST_FULL_SCALE_MM, remembered_mm, 0.8 * field.greatest_mm)
        return field


def _text(frame: TorsoFrame, vitals: Vitals | None, asynchrony: Asynchrony | None) -> str:
    def is_current(record: Record | None) -> bool:
        return record is not None and abs(frame.stamp_s - record.stamp_s) < STALE_S

    return drawing.vitals_text(
        frame.state,
        vitals if is_current(vitals) else None,
        asynchrony if is_current(asynchrony) else None,
    )
