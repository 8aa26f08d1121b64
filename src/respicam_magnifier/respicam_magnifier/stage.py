"""Torso crops in; a trace of the chest that owes nothing to depth, and a magnified picture, out."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan

from respicam_core.arrays import Array
from respicam_core.continuity import Continuity
from respicam_core.records import (
    ImageMotion,
    MagnifiedPicture,
    Patient,
    Record,
    RegionSource,
    State,
    TorsoFrame,
)
from respicam_core.signal.pacing import Pacer
from respicam_core.stage import Stage
from respicam_magnifier.ages import band_for
from respicam_magnifier.averaging import FrameAverage
from respicam_magnifier.camera_motion import CameraMotion
from respicam_magnifier.channel import ImageChannel
from respicam_magnifier.display import magnified
from respicam_magnifier.eulerian import detail_of
from respicam_magnifier.settings import MagnifierSettings

PERIOD_S = 0.095  # just under a tenth of a second, so that 10 and 30 fps both give ten
_STEADY = (State.MEASURING, State.SEARCHING)


class MagnifierStage(Stage[MagnifierSettings]):
    """Gives an ImageMotion ten times a second, and a magnified picture while one is watched."""

    name = "magnifier"
    settings_type = MagnifierSettings
    inputs = (TorsoFrame, Patient)
    outputs = (ImageMotion, MagnifiedPicture)

    def __init__(self, settings: MagnifierSettings) -> None:
        super().__init__(settings)
        self._band = band_for(nan)
        self._average, self._turns = FrameAverage(), Pacer(PERIOD_S)
        self._continuity = Continuity()
        self._channel: ImageChannel | None = None
        self._camera_motion: CameraMotion | None = None
        self._crop: object = None
        self._segment = 0

    def push(self, record: Record) -> Sequence[Record]:
        """Take a torso frame or a patient, and return the motion and picture that are due."""
        if isinstance(record, Patient):
            self.admit(record)
            self._band = band_for(record.age_days)
            return ()
        assert isinstance(record, TorsoFrame)
        steady = record.state in _STEADY
        if steady and record.infrared is not None:
            self._follow_crop((record.camera, record.infrared.shape))
            self._average.add(record.infrared)
        else:
            self._average.take()
            self._continuity.interrupt()
        if not self._turns.is_due(record.stamp_s):
            return ()
        if (picture := self._average.take()) is None:
            return [self._motion(record, State.NO_SIGNAL if steady else record.state)]
        return self._measure(record, picture)

    def forget_patient(self) -> None:
        """Drop the last patient's breathing pattern."""
        self._channel = None

    def _follow_crop(self, crop: object) -> None:
        """New labels on the same cells change nothing here, so segments are not what counts."""
        if crop != self._crop:
            self._crop, self._channel = crop, None
            self._average.take()

    def _measure(self, frame: TorsoFrame, picture: Array) -> list[Record]:
        now_s = frame.stamp_s
        step_s = self._continuity.step_s(now_s, segment=0)
        is_video = _is_plain_video(frame)
        if self._channel is None or self._camera_motion is None:
            # The detector's box may hold nearly all that a video shows, so it keeps its say.
            self._camera_motion = CameraMotion(picture, None if is_video else frame.labels)
        detail, light = detail_of(self._camera_motion.steadied(picture, step_s or 0.0))
        channel = self._channel = self._channel or ImageChannel(detail, now_s, is_video)
        if step_s is None:
            channel.resume(detail, now_s)
        if channel.footage:  # not steadied, as a curtain that is taken for the camera moves all
            channel.footage.add(picture, now_s)
        state = channel.push(detail, light, self._band, now_s, step_s or 0.0)
        channel.study(frame.labels, self._band, now_s)
        shown = frame.colour if frame.colour is not None and is_video else picture
        motion, region = channel.band_pass.motion, channel.lock.region if channel.lock else None

        def paint() -> list[Record]:
            pixels = magnified(shown, motion, self.settings.gain, region)
            return [MagnifiedPicture(stamp_s=now_s, frame_id=frame.frame_id, pixels=pixels)]

        return [self._motion(frame, state), *self.draw(MagnifiedPicture, paint)]

    def _motion(self, frame: TorsoFrame, state: State) -> ImageMotion:
        source = "luminance" if _is_plain_video(frame) else "infrared"
        lock = self._channel.lock if self._channel else None
        if lock is None or state is not State.MEASURING:
            return ImageMotion(
                stamp_s=frame.stamp_s, frame_id=frame.frame_id, state=state, source=source
            )
        earlier = lock.take_earlier()
        self._segment += earlier is not None
        stamps_s, motions = (tuple(each[:-1].tolist()) for each in earlier) if earlier else ((), ())
        return ImageMotion(
            stamp_s=frame.stamp_s,
            frame_id=frame.frame_id,
            state=state,
            source=source,
            quality=lock.tuning.quality,
            motion=lock.motion,
            noise=lock.noise,
            segment=self._segment,
            earlier_stamps_s=stamps_s,
            earlier_motions=motions,
        )


def _is_plain_video(frame: TorsoFrame) -> bool:
    return frame.source is RegionSource.PICTURE
