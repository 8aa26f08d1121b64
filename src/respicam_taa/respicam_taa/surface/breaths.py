"""Pairs each breath with the frames that show it."""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from respicam_core.records import Breath, SurfaceMotion
from respicam_core.surface.snapshot import Layout, Snapshot, merged
from respicam_taa.surface.displacement import Displacement, DisplacementMeter
from respicam_taa.surface.field import MotionField
from respicam_taa.surface.history import SurfaceHistory, covers

RECENT_BREATHS = 9  # of which the median retraction is taken
RECENT_S = 60.0
EARLY_S = 3.0  # a breath comes at most this long before its last frame
BEYOND_SHARE = 0.2  # of a breath, to each side, steadies the fit at its ends
END_SHARE = 0.05  # of a breath, to each side of its start and peak, is averaged against noise


@dataclass(frozen=True)
class SeenBreath:
    """All that the frames show of one breath. Its scene flow is worked out when asked for."""

    breath: Breath
    displacement: Displacement | None
    layout: Layout
    ends: tuple[list[Snapshot], list[Snapshot]]  # the frames round its start, and round its peak

    @cached_property
    def field(self) -> MotionField | None:
        """The motion from its start to its peak; None if too little of the torso is seen."""
        return MotionField.between(self.layout, *map(merged, self.ends))

    @property
    def motion(self) -> SurfaceMotion | None:
        """What that field says of the surface."""
        if (field := self.field) is None:
            return None
        return SurfaceMotion(
            stamp_s=self.breath.peak_s,
            frame_id=self.breath.frame_id,
            start_s=self.breath.start_s,
            regions=field.regions(),
            retraction_mm=self.displacement.retraction_mm if self.displacement else math.nan,
            cloud_to_sensor_mm=field.cloud_to_sensor_mm(),
            cloud_to_cloud_mm=field.cloud_to_cloud_mm(),
        )


class BreathSurfaces:
    """Live, a breath may arrive before its last frames or some seconds after them."""

    def __init__(self, history: SurfaceHistory) -> None:
        self._history = history
        self._meter: DisplacementMeter | None = None
        self._waiting: deque[Breath] = deque(maxlen=4)
        self._retractions: deque[tuple[float, float]] = deque(maxlen=RECENT_BREATHS)

    def add(self, breath: Breath) -> None:
        """Take a breath, to be measured once its frames have come."""
        self._waiting.append(breath)

    def completed(self) -> Iterator[SeenBreath]:
        """The waiting breaths whose frames have all come."""
        # One that ends further ahead is from before the stamps went back, and is dropped.
        while self._waiting and not 0 < self._waiting[0].end_s - self._history.latest_s < EARLY_S:
            breath = self._waiting.popleft()
            if measured := self._measured(breath):
                self._history.forget_before(breath.peak_s)
                yield measured

    def retraction_mm(self, now_s: float) -> float:
        """Return the median retraction of the recent breaths; NaN with none."""
        recent_mm = [mm for stamp_s, mm in self._retractions if -1 < now_s - stamp_s < RECENT_S]
        return statistics.median(recent_mm) if recent_mm else math.nan

    def _measured(self, breath: Breath) -> SeenBreath | None:
        layout, span_s = self._history.layout, (breath.start_s, breath.end_s)
        stamps_s = [each.stamp_s for each in self._history.between(*span_s)]
        if layout is None or not covers(stamps_s, *span_s):
            return None
        if self._meter is None or self._meter.layout is not layout:
            self._meter = DisplacementMeter(layout)
        beyond_s = BEYOND_SHARE * (breath.end_s - breath.start_s)
        frames = self._history.between(breath.start_s - beyond_s, breath.end_s + beyond_s)
        if displacement := self._meter.measure(frames, *span_s):
            self._retractions.append((breath.end_s, displacement.retraction_mm))
        reach_s = END_SHARE * (breath.end_s - breath.start_s)
        ends = self._around(breath.start_s, reach_s), self._around(breath.peak_s, reach_s)
        return SeenBreath(breath, displacement, layout, ends)

    def _around(self, stamp_s: float, reach_s: float) -> list[Snapshot]:
        near = self._history.between(stamp_s - reach_s, stamp_s + reach_s)
        return near or [self._history.nearest(stamp_s)]
