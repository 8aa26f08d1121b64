"""Pairs each breath with the frames that show it."""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from respicam_core.records import Breath, SurfaceMotion
from respicam_core.surface.snapshot import Layout, Snapshot, merged
from respicam_taa.surface.displacement import Displacement, DisplacementMeter
from respicam_taa.surface.field import MotionField
from respicam_taa.surface.history import SurfaceHistory, covers
from respicam_taa.surface.indrawing import IndrawingMeter

RECENT_BREATHS = 9  # of which the median retraction is taken
RECENT_S = 60.0
EARLY_S = 3.0  # a breath comes at most this long before its last frame
BEYOND_SHARE = 0.2  # of a breath, to each side, steadies the fit at its ends
END_SHARE = 0.05  # of a breath, to each side of its start and peak, is averaged against noise


class SeenBreath(NamedTuple):
    """All that the frames show of one breath."""

    motion: SurfaceMotion
    field: MotionField | None  # from its start to its peak, if it was asked for
    displacement: Displacement | None


class BreathSurfaces:
    """Measures each breath's surface. Live, a breath may come before or after its frames."""

    def __init__(self, history: SurfaceHistory) -> None:
        self._history = history
        self.indrawing = IndrawingMeter()
        self._meter: DisplacementMeter | None = None
        self._waiting: deque[Breath] = deque(maxlen=4)
        self._retractions: deque[tuple[float, float]] = deque(maxlen=RECENT_BREATHS)

    def add(self, breath: Breath) -> None:
        """Take a breath, to be measured once its frames have come."""
        self._waiting.append(breath)

    def completed(self, with_field: bool = True) -> Iterator[SeenBreath]:
        """The waiting breaths whose frames have all come. The retraction needs no field."""
        # One that ends further ahead is from before the stamps went back, and is dropped.
        while self._waiting and not 0 < self._waiting[0].end_s - self._history.latest_s < EARLY_S:
            breath = self._waiting.popleft()
            if measured := self._measured(breath, with_field):
                self._history.forget_before(breath.peak_s)
                yield measured

    def retraction_mm(self, now_s: float) -> float:
        """Return the median retraction of the recent breaths; NaN with none."""
        recent_mm = [mm for stamp_s, mm in self._retractions if -1 < now_s - stamp_s < RECENT_S]
        return statistics.median(recent_mm) if recent_mm else math.nan

    def _measured(self, breath: Breath, with_field: bool) -> SeenBreath | None:
        layout, span_s = self._history.layout, (breath.start_s, breath.end_s)
        stamps_s = [each.stamp_s for each in self._history.between(*span_s)]
        if layout is None or not covers(stamps_s, *span_s):
            return None
        field = self._field(layout, breath) if with_field else None
        if with_field and field is None:
            return None
        if self._meter is None or self._meter.layout is not layout:
            self._meter = DisplacementMeter(layout)
        retraction_mm = math.nan
        beyond_s = BEYOND_SHARE * (breath.end_s - breath.start_s)
        frames = self._history.between(breath.start_s - beyond_s, breath.end_s + beyond_s)
        if displacement := self._meter.measure(frames, *span_s):
            retraction_mm = displacement.retraction_mm
            self._retractions.append((breath.end_s, retraction_mm))
        self.indrawing.add(breath, self._history.between(*span_s), layout, self._history.first)
        motion = SurfaceMotion(
            stamp_s=breath.peak_s,
            frame_id=breath.frame_id,
            start_s=breath.start_s,
            regions=field.regions() if field else (),
            retraction_mm=retraction_mm,
            cloud_to_sensor_mm=field.cloud_to_sensor_mm() if field else math.nan,
            cloud_to_cloud_mm=field.cloud_to_cloud_mm() if field else math.nan,
        )
        return SeenBreath(motion, field, displacement)

    def _field(self, layout: Layout, breath: Breath) -> MotionField | None:
        reach_s = END_SHARE * (breath.end_s - breath.start_s)
        start, peak = (
            self._around(stamp_s, reach_s) for stamp_s in (breath.start_s, breath.peak_s)
        )
        return MotionField.between(layout, start, peak)

    def _around(self, stamp_s: float, reach_s: float) -> Snapshot:
        near = self._history.between(stamp_s - reach_s, stamp_s + reach_s)
        return merged(near) if near else self._history.nearest(stamp_s)
