"""The asynchrony stage."""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from respicam_core.records import (
    Asynchrony,
    Breath,
    BreathCloud,
    MarkerBelts,
    MotionCloud,
    MotionDrawing,
    MotionPicture,
    Patient,
    Record,
    SurfaceMotion,
    TorsoFrame,
    Vitals,
    VolumeSample,
)
from respicam_core.stage import Stage
from respicam_taa.bands.indices import BandIndices
from respicam_taa.settings import AsynchronySettings
from respicam_taa.surface.displacement import DisplacementGauge
from respicam_taa.surface.history import History


class AsynchronyStage(Stage[AsynchronySettings]):
    name = "taa_segmenter"
    settings_type = AsynchronySettings
    inputs = (TorsoFrame, VolumeSample, Breath, Vitals, Patient)
    outputs = (
        Asynchrony,
        SurfaceMotion,
        MarkerBelts,
        MotionPicture,
        MotionCloud,
        BreathCloud,
        MotionDrawing,
    )

    def __init__(self, settings: AsynchronySettings) -> None:
        super().__init__(settings)
        self._bands = BandIndices()
        self._history = History()
        self._gauge: DisplacementGauge | None = None
        self._retractions_mm: deque[float] = deque(maxlen=9)
        self._described_s = -math.inf
        self._state: object = None

    def push(self, record: Record) -> Sequence[Record]:
        if isinstance(record, TorsoFrame):
            self._history.add(record)
        elif isinstance(record, VolumeSample):
            self._bands.add(record)
            if not 0 <= record.stamp_s - self._described_s < 1 or record.state is not self._state:
                self._state = record.state
                self._described_s = record.stamp_s
                found = self._bands.describe(
                    record, self.settings.phase_method, self.settings.window_s
                )
                if self._retractions_mm and math.isfinite(found.rate_bpm):
                    found = replace(found, retraction_mm=statistics.median(self._retractions_mm))
                return [found]
        elif isinstance(record, Breath) and (layout := self._history.layout):
            if self._gauge is None or self._gauge.layout is not layout:
                self._gauge = DisplacementGauge(layout)
            frames = self._history.covering(record.start_s, record.end_s)
            if frames and (moved := self._gauge.measure(frames)):
                self._retractions_mm.append(moved.retraction_mm)
                return [
                    SurfaceMotion(
                        stamp_s=record.peak_s,
                        frame_id=record.frame_id,
                        start_s=record.start_s,
                        retraction_mm=moved.retraction_mm,
                    )
                ]
        return ()
