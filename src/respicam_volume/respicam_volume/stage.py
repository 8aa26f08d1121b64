"""From torso frames to the volume waveform."""

from __future__ import annotations

from collections.abc import Sequence

from respicam_core.continuity import Continuity
from respicam_core.records import (
    MeshDrawing,
    Notice,
    Patient,
    Record,
    SecondTorsoFrame,
    State,
    TorsoFrame,
    VolumeSample,
)
from respicam_core.stage import Stage
from respicam_volume.settings import VolumeSettings
from respicam_volume.swept import SweptVolume


class VolumeStage(Stage[VolumeSettings]):
    """Gives one volume sample for each torso frame."""

    name = "volume_estimator"
    settings_type = VolumeSettings
    inputs = (TorsoFrame, SecondTorsoFrame, Patient)
    outputs = (VolumeSample, Notice, MeshDrawing)

    def __init__(self, settings: VolumeSettings) -> None:
        super().__init__(settings)
        self._continuity = Continuity()
        self._swept: SweptVolume | None = None
        self._segment = 0

    def push(self, record: Record) -> Sequence[Record]:
        return [self._sample(record)] if type(record) is TorsoFrame else []

    def _sample(self, torso: TorsoFrame) -> VolumeSample:
        stamp_s, frame_id, state = torso.stamp_s, torso.frame_id, torso.state
        camera, depth_mm, labels = torso.camera, torso.depth_mm, torso.labels
        if state is not State.MEASURING:
            return VolumeSample(stamp_s=stamp_s, frame_id=frame_id, state=state)
        if camera is None or depth_mm is None or labels is None or not labels.any():
            return VolumeSample(stamp_s=stamp_s, frame_id=frame_id, state=State.SEARCHING)
        if self._continuity.step_s(stamp_s, torso.segment) is None or self._swept is None:
            self._swept = SweptVolume(camera, labels)
            self._segment += 1
        parts = self._swept.measure(depth_mm, torso.drift_mm).tolist()
        left_thorax, right_thorax, left_abdomen, right_abdomen = parts
        return VolumeSample(
            stamp_s=stamp_s,
            frame_id=frame_id,
            state=state,
            segment=self._segment,
            quality=torso.quality,
            source="swept",
            head_known=torso.head_known,
            volume_ml=sum(parts),
            thorax_ml=left_thorax + right_thorax,
            abdomen_ml=left_abdomen + right_abdomen,
            left_ml=left_thorax + left_abdomen,
            right_ml=right_thorax + right_abdomen,
            area_cm2=self._swept.area_cm2,
            inferred_share=0.0,
        )
