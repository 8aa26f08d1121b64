"""The asynchrony stage: band indices each second, surface motion each breath."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from respicam_core.records import (
    Asynchrony,
    BodyView,
    Breath,
    BreathCloud,
    MarkerBelts,
    MotionCloud,
    MotionDrawing,
    MotionPicture,
    Notice,
    Patient,
    Record,
    SurfaceMotion,
    TorsoFrame,
    Vitals,
    VolumeSample,
)
from respicam_core.signal.pacing import Pacer
from respicam_core.stage import Stage
from respicam_taa.bands.indices import PERIOD_S, BandIndices
from respicam_taa.display.viewer import Viewer
from respicam_taa.markers.mode import MarkerMode
from respicam_taa.settings import AsynchronySettings
from respicam_taa.surface.breaths import BreathSurfaces
from respicam_taa.surface.clear_belts import ClearBelts
from respicam_taa.surface.history import SurfaceHistory


class AsynchronyStage(Stage[AsynchronySettings]):
    """Gives the phase angle each second, and the surface's motion with each breath."""

    name = "taa_segmenter"
    settings_type = AsynchronySettings
    inputs = (TorsoFrame, VolumeSample, Breath, Vitals, BodyView, Patient)
    outputs = (
        Asynchrony,
        SurfaceMotion,
        MarkerBelts,
        Notice,
        MotionPicture,
        MotionCloud,
        BreathCloud,
        MotionDrawing,
    )

    def __init__(self, settings: AsynchronySettings) -> None:
        super().__init__(settings)
        self.forget_patient()

    def configure(self, settings: AsynchronySettings) -> None:
        """Take new settings, and look for the stickers afresh if theirs have changed."""
        old = self.settings
        super().configure(settings)
        if (settings.markers, settings.sticker_colours) != (old.markers, old.sticker_colours):
            self._markers = MarkerMode(settings.sticker_colours)

    def push(self, record: Record) -> Sequence[Record]:
        """Take one input, and return the indices, motions and drawings that are due."""
        match record:
            case TorsoFrame():
                return self._on_frame(record)
            case VolumeSample():
                return self._on_sample(record)
            case Breath():
                self._breaths.add(record)
                if record.rate_bpm > 0:
                    self._bands.breaths_bpm.append(record.rate_bpm)
                return self._surface_motions()
            case Vitals():
                self._viewer.vitals, self._bands.rate_bpm = record, record.rate_bpm
            case BodyView():
                self._breaths.indrawing.body = record
            case Patient():
                self.admit(record)
        return ()

    def forget_patient(self) -> None:
        """Drop the belts, the stickers and the frames of the last patient."""
        self._belts = ClearBelts()
        self._bands = BandIndices(self._belts.window)
        self._pace = Pacer(PERIOD_S)
        self._markers = MarkerMode(self.settings.sticker_colours)
        self._history = SurfaceHistory()
        self._breaths = BreathSurfaces(self._history)
        self._viewer = Viewer(self._history, self.draw)

    def _on_frame(self, frame: TorsoFrame) -> list[Record]:
        if (snapshot := self._history.add(frame)) and self._history.layout:
            self._belts.add(self._history.layout, snapshot)
        records = self._surface_motions()
        if self.settings.markers:
            made = self._markers.push(frame, self.settings.phase_method, self.settings.window_s)
            records += map(self._completed, made)
        if any(map(self.is_watched, (MotionPicture, MotionCloud, MotionDrawing))):
            records += self._viewer.of_frame(frame)
        return records

    def _on_sample(self, sample: VolumeSample) -> list[Record]:
        self._bands.add(sample)
        if self._markers.is_in_charge or not self._pace.is_due(sample.stamp_s, sample.state):
            return []
        settings = self.settings
        return [
            self._completed(self._bands.describe(sample, settings.phase_method, settings.window_s))
        ]

    def _surface_motions(self) -> list[Record]:
        records: list[Record] = []
        with_field = self.settings.scene_flow or self.is_watched(BreathCloud)
        for motion, field, _ in self._breaths.completed(with_field):
            records += [motion, *self._viewer.of_breath(motion, field)] if field else [motion]
        return records

    def _completed(self, record: Record) -> Record:
        """Add the retraction and the indrawing to indices that describe breathing."""
        if isinstance(record, Asynchrony):
            if math.isfinite(record.rate_bpm):
                retraction_mm = self._breaths.retraction_mm(record.stamp_s)
                # Where no recent breath was seen on the surface, its indrawing is old too.
                sites: dict[str, Any] = (
                    {} if math.isnan(retraction_mm) else self._breaths.indrawing.values
                )
                record = replace(record, retraction_mm=retraction_mm, **sites)
            self._viewer.asynchrony = record
        return record
