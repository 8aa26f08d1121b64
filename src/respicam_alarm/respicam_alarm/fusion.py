"""What the depth and image channels say together. docs/alarms.md states the rule."""

from __future__ import annotations

from math import inf, isfinite, isnan, nan
from typing import NamedTuple

from respicam_alarm.stillness import Stillness
from respicam_alarm.timeline import Moment
from respicam_core.records import (
    Breath,
    FusedVitals,
    ImageMotion,
    Presence,
    RegionSource,
    State,
    View,
    Vitals,
)

TRUSTED = 0.5  # the quality from which a channel, or a breath, counts as evidence
AS_USUAL = 0.7  # of the usual quality: enough for a breath, in a view that never gives more
USUAL_BREATHS = 10
POOR = 0.25  # below this quality, depth may lose the breathing
STILL_TRUSTED = 0.45  # an image channel that was trusted stays so down to this
CONVINCING = 0.7  # the quality that the image needs to overrule a poor depth channel's pause
IMAGE_AGE_S = 1.5  # the most that the two channels' stamps may differ
RATES_AGREE = 0.15  # of the higher rate
SETTLING_S = 20.0  # after a pause, which depth counts in its rate and the image does not
PAUSES_AGREE_S = 5.0
EDGE_S = 1.0  # the channels may place the start of a pause this far apart
PROOF_BREATHS = 2.0  # periods that depth may need to finish a breath and so prove the image blind
_NO_IMAGE = ImageMotion(stamp_s=nan, state=State.NO_SIGNAL)


class ChannelReading(NamedTuple):
    """What one channel says at a moment."""

    quality: float
    rate_bpm: float
    still_s: float
    breathing: bool


class ChannelFusion:
    """Weighs the depth and image channels into one rate and one pause timer."""

    def __init__(self) -> None:
        self.breathing = False  # the channel that is believed saw effort just now
        self.period_s = 0.0  # of the last known breaths, not stretched by a pause
        self._image = _NO_IMAGE
        # Depth's timer also restarts when its region changes, so one restart proves nothing.
        self._depth_stillness, self._image_stillness = Stillness(2), Stillness(1)
        self._usual_quality = nan  # of depth's breaths, while the image saw them too
        self._settling_s = 0.0
        self._sound_peak_s = -inf

    def push(self, record: ImageMotion | Breath) -> None:
        """Take the image channel's latest, or a breath that depth has found."""
        if isinstance(record, ImageMotion):
            self._image = record
            return
        usual = self._usual_quality
        if not record.quality < TRUSTED or record.quality >= AS_USUAL * usual:
            self._sound_peak_s = record.peak_s
        if self._image.still_s < record.stamp_s - record.peak_s and isfinite(record.quality):
            usual = record.quality if isnan(usual) else usual
            self._usual_quality = usual + (record.quality - usual) / USUAL_BREATHS

    def resume(self, still_s: float) -> None:
        """Go on with a pause from before a restart. Only depth can find a chest that is still."""
        self._depth_stillness.resume(still_s)

    def forget_image(self) -> None:
        """Drop the image channel's last word, which is out of date."""
        self._image = _NO_IMAGE

    def fuse(self, vitals: Vitals, view: View | None, moment: Moment) -> FusedVitals:
        """Return what both channels say together at this moment."""
        depth = self._depth_reading(vitals, moment)
        image = self._image_reading(vitals, view, moment)
        if depth and image:
            source, reading = self._weighed(depth, image, moment.now_s)
        elif either := depth or image:
            source, reading = "depth" if depth else "image", either
        else:
            self.breathing = False
            state = self._blind_state(vitals, view, moment.now_s)
            return FusedVitals(stamp_s=moment.now_s, frame_id=vitals.frame_id, state=state)
        self.breathing = reading.breathing
        paused = reading.still_s > max(self.period_s, EDGE_S)
        self._settling_s = SETTLING_S if paused else self._settling_s - moment.step_s
        if reading.rate_bpm > 0:
            period_s = 60 / reading.rate_bpm
            stretched = self._settling_s > 0 and 0 < self.period_s < period_s
            self.period_s = self.period_s if stretched else period_s
        return FusedVitals(
            stamp_s=moment.now_s,
            frame_id=vitals.frame_id,
            state=State.MEASURING,
            quality=reading.quality,
            source=source,
            rate_bpm=reading.rate_bpm,
            still_s=reading.still_s,
            channels_disagree=bool(depth and image and self._disagree(depth, image)),
        )

    def _disagree(self, depth: ChannelReading, image: ChannelReading) -> bool:
        settled = self._settling_s <= 0
        return not _pauses_agree(depth, image) or (settled and _rates_differ(depth, image))

    def _blind_state(self, vitals: Vitals, view: View | None, now_s: float) -> State:
        """Why there are no numbers. Depth tells, unless there is none to be expected."""
        image = self._image
        if is_plain_video(view) and abs(now_s - image.stamp_s) <= IMAGE_AGE_S:
            return State.SEARCHING if image.state is State.MEASURING else image.state
        return State.NO_SIGNAL if vitals.state is State.MEASURING else vitals.state

    def _depth_reading(self, vitals: Vitals, moment: Moment) -> ChannelReading | None:
        sighted = vitals.state is State.MEASURING and isfinite(vitals.still_s)
        still_s = self._depth_stillness.update(vitals.still_s if sighted else nan, moment.step_s)
        breathing = self._depth_stillness.breathing
        return (
            ChannelReading(vitals.quality, vitals.rate_bpm, still_s, breathing) if sighted else None
        )

    def _image_reading(
        self, vitals: Vitals, view: View | None, moment: Moment
    ) -> ChannelReading | None:
        image = self._image
        age_s = moment.now_s - image.stamp_s
        # What moves in the picture of an empty bed, or of a carer's arm, is not the patient.
        empty = view is not None and view.presence is Presence.ABSENT
        sighted = (
            image.state is State.MEASURING
            and image.quality >= (STILL_TRUSTED if self._image_stillness.sighted else TRUSTED)
            and isfinite(image.still_s)
            and abs(age_s) <= IMAGE_AGE_S
            and vitals.state not in (State.OCCLUDED, State.MOVING)
            and (vitals.state is State.MEASURING or not empty)
        )
        own_s = max(image.still_s + age_s, 0.0) if sighted else nan
        still_s = self._image_stillness.update(own_s, moment.step_s)
        breathing = self._image_stillness.breathing
        return (
            ChannelReading(image.quality, image.rate_bpm, still_s, breathing) if sighted else None
        )

    def _weighed(
        self, depth: ChannelReading, image: ChannelReading, now_s: float
    ) -> tuple[str, ChannelReading]:
        """The longer pause stands, unless the other channel proves that there was breathing."""
        if image.still_s > depth.still_s:
            disproved = now_s - image.still_s + EDGE_S < self._sound_peak_s <= now_s + IMAGE_AGE_S
            too_soon = image.still_s < PROOF_BREATHS * self.period_s
            believed = depth if disproved or too_soon else image
        elif depth.quality < POOR and image.quality >= CONVINCING and image.rate_bpm > 0:
            believed = image
        else:
            believed = depth
        if not _pauses_agree(depth, image):
            return "depth" if believed is depth else "image", believed
        if _rates_differ(depth, image):
            source, better = ("image", image) if depth.quality < POOR else ("depth", depth)
            return source, believed._replace(quality=better.quality, rate_bpm=better.rate_bpm)
        quality = max(image.quality, depth.quality)
        return "both", believed._replace(quality=quality, rate_bpm=_mean_rate_bpm(depth, image))


def is_plain_video(view: View | None) -> bool:
    """Return whether the camera gives pictures without depth."""
    return view is not None and view.source is RegionSource.PICTURE


def _mean_rate_bpm(depth: ChannelReading, image: ChannelReading) -> float:
    if isnan(depth.rate_bpm) or isnan(image.rate_bpm):
        return image.rate_bpm if isnan(depth.rate_bpm) else depth.rate_bpm
    weight = 1.0 if isnan(depth.quality) else max(depth.quality, 0.0)
    return (weight * depth.rate_bpm + image.quality * image.rate_bpm) / (weight + image.quality)


def _rates_differ(depth: ChannelReading, image: ChannelReading) -> bool:
    return abs(depth.rate_bpm - image.rate_bpm) > RATES_AGREE * max(depth.rate_bpm, image.rate_bpm)


def _pauses_agree(depth: ChannelReading, image: ChannelReading) -> bool:
    return abs(depth.still_s - image.still_s) <= PAUSES_AGREE_S
