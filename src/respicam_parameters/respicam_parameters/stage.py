"""The estimator: traces in; the waveform, the breaths and the verdict on the breathing out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from respicam_core.arrays import Array
from respicam_core.records import (
    Activity,
    Breath,
    FusedVitals,
    ImageMotion,
    Patient,
    Presence,
    Record,
    State,
    View,
    Vitals,
    VolumeAccuracy,
    VolumeSample,
    WaveformSample,
)
from respicam_core.records.blocks import TIME, Repeats, VolumeBlock, WaveformBlock, unpacked
from respicam_core.signal.pacing import Pacer
from respicam_core.stage import Stage
from respicam_parameters.channel import Reading
from respicam_parameters.feed import Feed, Piece, motion_blocks
from respicam_parameters.priors import Priors
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.verdict import Verdict

VITALS_EVERY_S = 0.2
IMAGE_AGE_S = 1.5  # the most that the two channels' stamps may differ
VIEW_AGE_S = 3.0
VIDEO = "luminance"  # the source of a plain video's motion, which is its only trace


class ParameterStage(Stage[ParameterSettings]):
    """Says whether the patient is breathing, and finds and measures the breaths."""

    name = "parameter_calculator"
    settings_type = ParameterSettings
    inputs = (VolumeSample, Patient, VolumeAccuracy, ImageMotion, View)
    outputs = (WaveformSample, Breath, Vitals, FusedVitals)
    blocks = (VolumeBlock,)

    def __init__(self, settings: ParameterSettings) -> None:
        super().__init__(settings)
        self._empty_s = self._video_s = -math.inf  # the bed was last empty; a video last spoke
        self._is_stirred = False
        self._pacer, self._image_pacer = Pacer(VITALS_EVERY_S), Pacer(VITALS_EVERY_S)
        self.forget_patient()

    def forget_patient(self) -> None:
        """Drop all that was learned, and any breath that is under way."""
        self._main, self._image, self._verdict = Feed(), Feed(is_shown=False), Verdict()
        self._gathered: list[VolumeSample] = []
        self._said: tuple[Vitals, FusedVitals] | None = None
        self._basis: tuple[object, ...] = ()  # of what was said

    def push(self, record: Record) -> Sequence[Record]:
        """Take one input or a block of samples, and return what follows, in the same form."""
        match record:
            case VolumeBlock():
                return [*self._take(record)]
            case VolumeSample() if abs(record.stamp_s - self._video_s) > IMAGE_AGE_S:
                return [*self._gather(record)]
            case ImageMotion(source=source) if source == VIDEO:
                self._video_s = record.stamp_s
                return [*unpacked(self._take_motion(record, self._main))]
            case ImageMotion():
                return [*unpacked(self._take_motion(record, self._image))]
            case VolumeAccuracy():
                self._main.channel.accuracy = record
            case View():
                self._is_stirred = record.stirring
                self._image.channel.model.stir(record.stirring, is_swayed=False)
                self._empty_s = record.stamp_s if record.presence is Presence.ABSENT else -math.inf
            case Patient():
                last_patients = self.finish() if self.is_someone_new(record) else ()
                self.admit(record)
                self._main.channel.model.priors = Priors.of(record, self._main.channel.like)
                return last_patients
        return ()

    def finish(self) -> Sequence[Record]:
        """End the run. A breath that is under way is dropped."""
        made = [*self._take_gathered()]
        return [*made, *unpacked(self._main.finish(self.patient, self.settings.trend_s))]

    def _gather(self, sample: VolumeSample) -> Iterator[Record]:
        """Take a sample. Where it may, it waits for the next look."""
        if self._gathered and not VolumeBlock.may_join(self._gathered[-1], sample):
            yield from self._take_gathered()
        self._gathered.append(sample)
        if not (self.may_gather and self._pacer.is_early(sample.stamp_s)):
            yield from self._take_gathered()

    def _take_gathered(self) -> Iterator[Record]:
        samples, self._gathered = self._gathered, []
        if samples:
            self._main.channel.model.stir(self._is_stirred, samples[-1].swaying)
            made = self._take(VolumeBlock.joined(samples))
            yield from unpacked(made, but=WaveformBlock if len(samples) > 1 else ())

    def _take_motion(self, motion: ImageMotion, feed: Feed) -> Iterator[Record]:
        patient, trend_s = self.patient, self.settings.trend_s
        for block, is_past in motion_blocks(motion, feed.channel):
            if feed is self._main and not is_past:
                yield from self._take(block)
                continue
            for piece in feed.push(block, patient, trend_s):
                looks_s = self._image_pacer.turns(piece.rows[:, TIME].tolist())
                for _, breaths in feed.channel.look(looks_s, patient, trend_s):
                    yield from breaths if feed is self._main else ()
        feed.channel.model.stated_noise = 2 * motion.noise**2 if motion.noise > 0 else 0.0

    def _take(self, block: VolumeBlock) -> Iterator[Record]:
        for piece in self._main.push(block, self.patient, self.settings.trend_s):
            yield from piece.records
            if piece.is_new:
                self._pacer.reset()
            if len(piece.rows) and (looks_s := self._looks_s(piece.rows)):
                yield from self._look(piece, looks_s)

    def _looks_s(self, rows: Array) -> list[float]:
        return self._pacer.turns(rows[:, TIME].tolist()) if math.isfinite(rows.item(TIME)) else []

    def _look(self, piece: Piece, looks_s: list[float]) -> Iterator[Record]:
        """Yield the breaths and the vitals of these looks. Only news makes new vitals."""
        channel, done = self._main.channel, 0
        reading = channel.reading
        for at, breaths in channel.look(looks_s, self.patient, self.settings.trend_s):
            yield from self._say(piece, reading, looks_s[done:at])
            yield from breaths
            done, reading = at, channel.reading
        yield from self._say(piece, reading, looks_s[done:])

    def _say(self, piece: Piece, reading: Reading, looks_s: list[float]) -> Iterator[Record]:
        if not looks_s:
            return
        like, stamp_s = piece.like, looks_s[0]
        basis = reading, self._image_reading(piece.state, stamp_s), piece.state
        if self._said is None or piece.is_new or basis != self._basis:
            fused, believed = self._verdict.weigh(stamp_s, like.frame_id, piece.state, *basis[:2])
            if like.source == VIDEO and fused.source:
                fused = replace(
                    fused,
                    source="image",
                    depth_activity=Activity.UNSEEN,
                    depth_evidence=math.nan,
                    image_activity=fused.depth_activity,
                    image_evidence=fused.depth_evidence,
                )
            values = {name: value for name, value in believed.trends.items() if name != "evidence"}
            vitals = Vitals(
                stamp_s=stamp_s,
                frame_id=like.frame_id,
                state=fused.state,
                source=like.source,
                scale=like.scale,
                still_s=fused.still_s,
                **{"quality": fused.quality} | values,
            )
            self._said, self._basis, looks_s = (vitals, fused), basis, looks_s[1:]
            piece.is_new = False
            yield from self._said
        if looks_s:
            yield Repeats(
                stamp_s=looks_s[0], end_s=looks_s[-1], originals=self._said, stamps_s=looks_s
            )

    def _image_reading(self, state: State, stamp_s: float) -> Reading | None:
        """Return the image's word, unless it is of an empty bed, a carer's arm or a toy."""
        is_empty = state is not State.MEASURING and abs(stamp_s - self._empty_s) <= VIEW_AGE_S
        is_fresh = abs(stamp_s - self._image.channel.last_s) <= IMAGE_AGE_S
        is_mixed = state in (State.OCCLUDED, State.MOVING) or self._main.channel.model.is_stirred
        counts = is_fresh and not (is_empty or is_mixed)
        return self._image.channel.reading if counts else None
