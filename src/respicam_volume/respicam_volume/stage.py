"""From torso frames to the volume waveform."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from respicam_core.records import (
    MeshDrawing,
    Notice,
    Patient,
    Record,
    Scale,
    SecondTorsoFrame,
    Shape,
    ShapeKind,
    State,
    TorsoFrame,
    VolumeSample,
)
from respicam_core.stage import Stage
from respicam_volume.calibration.applied import AppliedCalibration
from respicam_volume.calibration.file import read_calibration
from respicam_volume.conditions import LastingCondition
from respicam_volume.gauge import Gauge
from respicam_volume.rig import Measurement, Rig
from respicam_volume.settings import VolumeSettings

MOST_INFERRED_SHARE = 0.4  # beyond this, a flank's worth of the volume rests on assumptions
LITTLE_SEEN = (
    "Much of the breathing surface is out of sight, so its volume is inferred. "
    "Clear the view, move the camera over the chest, or add a second camera."
)
NOT_FUSED = (
    "The two cameras cannot be fused, so only the main one is used. "
    "Check that both see the front of the same chest, and that their clocks agree."
)
DRAW_EVERY_S = 0.5  # a marker of thousands of triangles is slow to build and to send
MESH_RGBA = (0.35, 0.65, 0.9, 0.6)


class VolumeStage(Stage[VolumeSettings]):
    """Gives one volume sample for each frame of whichever camera leads."""

    name = "volume_estimator"
    settings_type = VolumeSettings
    inputs = (TorsoFrame, SecondTorsoFrame, Patient)
    outputs = (VolumeSample, Notice, MeshDrawing)

    def __init__(self, settings: VolumeSettings) -> None:
        super().__init__(settings)
        self._calibration = _calibration_of(settings)
        self._patient: Patient | None = None
        self._segment = 0
        self._drawn_s = -math.inf
        self._forget()

    def configure(self, settings: VolumeSettings) -> None:
        if settings.calibration != self.settings.calibration:
            self._calibration = _calibration_of(settings)
        if settings != self.settings:
            super().configure(settings)
            self._forget()

    def push(self, record: Record) -> Sequence[Record]:
        if isinstance(record, Patient):
            self._admit(record)
            return ()
        assert isinstance(record, TorsoFrame)
        outcome = self._rig.push(record)
        if isinstance(outcome, Measurement):
            return list(self._report(outcome))
        return () if outcome is None else [self._blank(record, outcome)]

    def _forget(self) -> None:
        self._rig = Rig(self.settings.method)
        self._little_seen, self._not_fused = LastingCondition(), LastingCondition()
        self._calibration_warning = ""

    def _admit(self, patient: Patient) -> None:
        before, self._patient = self._patient, patient
        readmitted = before is not None and patient.admission != before.admission
        if readmitted and self._calibration:
            self._calibration.discharge()
        renamed = patient.subject != (before.subject if before else "")
        if readmitted or (renamed and self._calibration):
            self._forget()

    def _report(self, measurement: Measurement) -> Iterator[Record]:
        gauge = measurement.gauge
        torso = gauge.torso
        if measurement.starts_segment:
            self._segment += 1
            yield from self._review_calibration(gauge)
        yield (sample := self._sample(measurement))
        if self._little_seen.arises(torso.stamp_s, sample.inferred_share > MOST_INFERRED_SHARE):
            yield _notice(torso, "little_seen", LITTLE_SEEN)
        if self._not_fused.arises(torso.stamp_s, measurement.unfused):
            yield _notice(torso, "cameras_not_fused", NOT_FUSED)
        if not 0 <= torso.stamp_s - self._drawn_s < DRAW_EVERY_S and self.is_watched(MeshDrawing):
            self._drawn_s = torso.stamp_s
            yield from _drawing(gauge)

    def _review_calibration(self, gauge: Gauge) -> Iterator[Notice]:
        if self._calibration:
            subject = self._patient.subject if self._patient else ""
            warning = self._calibration.begin_segment(gauge.torso, subject, gauge.method)
            if warning and warning != self._calibration_warning:
                yield _notice(gauge.torso, "calibration", warning)
            self._calibration_warning = warning

    def _sample(self, measurement: Measurement) -> VolumeSample:
        gauge, parts_ml, scale = measurement.gauge, measurement.parts_ml, Scale.GEOMETRIC
        torso, hidden_share = gauge.torso, gauge.cells.hidden_share
        if self._calibration and self._calibration.holds:
            parts_ml, scale = self._calibration(torso.stamp_s, parts_ml), Scale.CALIBRATED
        left_thorax, right_thorax, left_abdomen, right_abdomen = parts_ml.tolist()
        inferred_share = 1 - (1 - measurement.inferred_share) * (1 - hidden_share)
        return VolumeSample(
            stamp_s=torso.stamp_s,
            frame_id=torso.frame_id,
            state=State.MEASURING,
            segment=self._segment,
            # The region's own quality may already allow for what is hidden.
            quality=min(1 - inferred_share, torso.quality),
            source=gauge.method,
            scale=scale,
            head_known=measurement.head_known,
            volume_ml=left_thorax + right_thorax + left_abdomen + right_abdomen,
            thorax_ml=left_thorax + right_thorax,
            abdomen_ml=left_abdomen + right_abdomen,
            left_ml=left_thorax + left_abdomen,
            right_ml=right_thorax + right_abdomen,
            area_cm2=gauge.area_cm2,
            inferred_share=inferred_share,
        )

    def _blank(self, torso: TorsoFrame, state: State) -> VolumeSample:
        calibrated = self._calibration and self._calibration.holds
        return VolumeSample(
            stamp_s=torso.stamp_s,
            frame_id=torso.frame_id,
            state=state,
            segment=self._segment,
            source=self.settings.method,
            scale=Scale.CALIBRATED if calibrated else Scale.GEOMETRIC,
        )


def _calibration_of(settings: VolumeSettings) -> AppliedCalibration | None:
    if not settings.calibration:
        return None
    return AppliedCalibration(read_calibration(Path(settings.calibration).expanduser()))


def _notice(torso: TorsoFrame, kind: str, message: str) -> Notice:
    return Notice(stamp_s=torso.stamp_s, frame_id=torso.frame_id, kind=kind, message=message)


def _drawing(gauge: Gauge) -> Iterator[MeshDrawing]:
    if gauge.mesher:
        mesh, torso = gauge.mesher.in_optical_axes(sketch=True), gauge.torso
        corners_mm = mesh.vertices_mm[mesh.faces.ravel()]
        shape = Shape(name="torso", kind=ShapeKind.TRIANGLES, points_mm=corners_mm, rgba=MESH_RGBA)
        yield MeshDrawing(stamp_s=torso.stamp_s, frame_id=torso.frame_id, shapes=(shape,))
