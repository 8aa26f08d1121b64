"""From torso frames to the volume waveform, and how far it can be trusted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from respicam_core.quality import quality
from respicam_core.records import (
    BodyView,
    MeshDrawing,
    Notice,
    Patient,
    Posture,
    Record,
    Scale,
    SecondTorsoFrame,
    State,
    TorsoFrame,
    View,
    VolumeAccuracy,
    VolumeSample,
)
from respicam_core.signal.pacing import Pacer
from respicam_core.stage import Stage
from respicam_volume.accuracy import assess
from respicam_volume.calibration.applied import AppliedCalibration
from respicam_volume.calibration.file import read_calibration
from respicam_volume.conditions import LastingCondition
from respicam_volume.gain import SteplessGain
from respicam_volume.hidden.correction import Correction
from respicam_volume.integrator import VolumeIntegrator
from respicam_volume.mesh.drawing import mesh_drawing
from respicam_volume.plausibility import implausibility, is_someone_elses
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
ACCURACY_EVERY_S = 1.0
DRAW_EVERY_S = 0.5  # a marker of thousands of triangles is slow to build and to send


class VolumeStage(Stage[VolumeSettings]):
    """Gives one volume sample for each frame of whichever camera leads, and their accuracy."""

    name = "volume_estimator"
    settings_type = VolumeSettings
    inputs = (TorsoFrame, SecondTorsoFrame, BodyView, View, Patient)
    outputs = (VolumeSample, VolumeAccuracy, Notice, MeshDrawing)

    def __init__(self, settings: VolumeSettings) -> None:
        super().__init__(settings)
        self._calibration = _calibration_of(settings)
        self._view: View | None = None
        self._body: BodyView | None = None
        self._accuracy = VolumeAccuracy(stamp_s=math.nan)
        self._segment = 0
        self._accuracy_turns, self._drawing_turns = Pacer(ACCURACY_EVERY_S), Pacer(DRAW_EVERY_S)
        self._restart()

    def configure(self, settings: VolumeSettings) -> None:
        """Take new settings, and measure afresh if any has changed."""
        if settings.calibration != self.settings.calibration:
            self._calibration = _calibration_of(settings)
        if settings != self.settings:
            super().configure(settings)
            self._restart()

    def push(self, record: Record) -> Sequence[Record]:
        """Take one input, and return the sample, accuracy and notices that follow from it."""
        match record:
            case TorsoFrame():
                outcome = self._rig.push(record, self._body)
                if isinstance(outcome, Measurement):
                    return list(self._report(outcome))
                return () if outcome is None else [self._blank(record, outcome)]
            case BodyView():
                self._body = record
            case View():
                self._view = record
            case Patient():
                renamed = record.subject != self.patient.subject
                self.admit(record)
                if renamed and self._calibration:
                    self._restart()
        return ()

    def forget_patient(self) -> None:
        """Measure afresh, and let go of a calibration that was the last patient's."""
        if self._calibration:
            self._calibration.discharge()
        self._restart()

    def _restart(self) -> None:
        self._rig = Rig(self.settings.method, may_go_on=self._calibration is None)
        self._gain, self._posture = SteplessGain(), Posture.UNKNOWN
        self.correction: Correction | None = None  # the latest, whether it is applied or not
        self._little_seen, self._not_fused = LastingCondition(), LastingCondition()
        self._is_foreign = False
        self._warnings = {"calibration": "", "implausible": ""}

    def _report(self, measurement: Measurement) -> Iterator[Record]:
        integrator, self.correction = measurement.integrator, measurement.correction
        torso = integrator.torso
        fit = integrator.cells.fit
        fit.pattern.is_stirred = fit.is_swaying or bool(self._view and self._view.stirring)
        turned = integrator.body.posture not in (self._posture, Posture.UNKNOWN)
        if measurement.starts_segment or turned:
            yield from self._begin_segment(integrator)
        if self._accuracy_turns.is_due(torso.stamp_s):
            yield from self._assessed(measurement)
        if self._is_foreign:
            yield self._blank(torso, State.OCCLUDED)
            return
        yield (sample := self._sample(measurement))
        if self._little_seen.arises(torso.stamp_s, sample.inferred_share > MOST_INFERRED_SHARE):
            yield _notice(torso, "little_seen", LITTLE_SEEN)
        if self._not_fused.arises(torso.stamp_s, measurement.unfused):
            yield _notice(torso, "cameras_not_fused", NOT_FUSED)
        due = self.is_watched(MeshDrawing) and self._drawing_turns.is_due(torso.stamp_s)
        if due and (mesher := integrator.mesher):
            paint = partial(mesh_drawing, mesher, integrator.latest.swept_ml, torso)
            yield from self.draw(MeshDrawing, paint)

    def _begin_segment(self, integrator: VolumeIntegrator) -> Iterator[Notice]:
        self._segment += 1
        self._gain, self._posture = SteplessGain(), integrator.body.posture
        self._accuracy_turns.reset()
        if self._calibration:
            torso, subject = integrator.torso, self.patient.subject
            warning = self._calibration.begin_segment(
                torso, subject, integrator.method, self._posture
            )
            yield from self._warned(torso, "calibration", warning, warning)

    def _assessed(self, measurement: Measurement) -> Iterator[Record]:
        integrator = measurement.integrator
        fault = implausibility(integrator, self._view, self.patient)
        self._is_foreign = is_someone_elses(integrator, self.patient)
        cause, message = fault[:2] if fault else ("", "")
        yield from self._warned(integrator.torso, "implausible", cause, message)
        self._accuracy = assess(
            measurement, self._segment, self._holding_calibration, fault, self.settings.infer_hidden
        )
        yield self._accuracy

    def _warned(self, torso: TorsoFrame, kind: str, cause: str, message: str) -> Iterator[Notice]:
        """Yield a notice when a cause arises, and none while it lasts."""
        if cause and cause != self._warnings[kind]:
            yield _notice(torso, kind, message)
        self._warnings[kind] = cause

    @property
    def _holding_calibration(self) -> AppliedCalibration | None:
        return self._calibration if self._calibration and self._calibration.holds else None

    def _sample(self, measurement: Measurement) -> VolumeSample:
        integrator, parts_ml, accuracy = (
            measurement.integrator,
            measurement.parts_ml,
            self._accuracy,
        )
        torso, hidden_share = integrator.torso, integrator.cells.fit.hidden_share
        if calibration := self._holding_calibration:
            parts_ml = calibration(torso.stamp_s, parts_ml)
        elif self.settings.infer_hidden:
            parts_ml = self._gain(parts_ml, measurement.correction.factor)
        left_thorax, right_thorax, left_abdomen, right_abdomen = parts_ml.tolist()
        evidence = 1.0 if math.isnan(torso.quality) else torso.quality
        return VolumeSample(
            stamp_s=torso.stamp_s,
            frame_id=torso.frame_id,
            state=State.MEASURING,
            segment=self._segment,
            quality=quality(evidence, accuracy.low_ratio, accuracy.high_ratio),
            evidence=evidence,
            source=integrator.method,
            scale=Scale.CALIBRATED if calibration else Scale.GEOMETRIC,
            head_known=measurement.head_known,
            volume_ml=left_thorax + right_thorax + left_abdomen + right_abdomen,
            thorax_ml=left_thorax + right_thorax,
            abdomen_ml=left_abdomen + right_abdomen,
            left_ml=left_thorax + left_abdomen,
            right_ml=right_thorax + right_abdomen,
            swaying=integrator.cells.fit.is_swaying or integrator.body.borne,
            area_cm2=integrator.area_cm2,
            inferred_share=1 - measurement.correction.seen_share * (1 - hidden_share),
        )

    def _blank(self, torso: TorsoFrame, state: State) -> VolumeSample:
        return VolumeSample(
            stamp_s=torso.stamp_s,
            frame_id=torso.frame_id,
            state=state,
            segment=self._segment,
            source=self.settings.method,
            scale=Scale.CALIBRATED if self._holding_calibration else Scale.GEOMETRIC,
        )


def _calibration_of(settings: VolumeSettings) -> AppliedCalibration | None:
    if not settings.calibration:
        return None
    return AppliedCalibration(read_calibration(Path(settings.calibration).expanduser()))


def _notice(torso: TorsoFrame, kind: str, message: str) -> Notice:
    return Notice(stamp_s=torso.stamp_s, frame_id=torso.frame_id, kind=kind, message=message)
