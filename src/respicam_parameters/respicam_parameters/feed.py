"""Cuts a stream of samples into unbroken runs for a channel, and makes the waveform to show."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.records import (
    ImageMotion,
    Patient,
    Record,
    Scale,
    State,
    VolumeSample,
    WaveformSample,
)
from respicam_core.records.blocks import EVIDENCE, THORAX, TIME, TOTAL, VolumeBlock, WaveformBlock
from respicam_core.signal.screening import Screen
from respicam_parameters.channel import Channel
from respicam_parameters.intake import Decimator, screened
from respicam_parameters.waveform import WaveformSmoother


@dataclass
class Piece:
    """Rows of one state that the channel has taken, and what is to be published with them."""

    like: VolumeSample
    state: State
    rows: Array
    records: list[Record]
    is_new: bool  # a run, or another state, begins with it


class Feed:
    """A channel, with all that comes before it."""

    def __init__(self, is_shown: bool = True) -> None:
        self.channel, self._is_shown = Channel(), is_shown
        self._screen: Screen[Array] = Screen()
        self._screened: tuple[object, ...] = ()  # the kind of sample that the screen knows
        self._kind: tuple[object, ...] = ()  # and that of the present run
        self._last_s = math.nan
        self._decimator, self._smoother = Decimator(), WaveformSmoother()
        self._shown = WaveformSample(stamp_s=math.nan, state=State.NO_SIGNAL)

    def push(self, block: VolumeBlock, patient: Patient, trend_s: float) -> Iterator[Piece]:
        """Yield a block's pieces. Each must be looked at before the next is asked for."""
        like, rows = block.like, block.rows
        if like.state is not State.MEASURING or not math.isfinite(rows.item(TOTAL) + block.stamp_s):
            state = State.NO_SIGNAL if like.state is State.MEASURING else like.state
            yield self._lose(like, state, rows, patient, trend_s)
            return
        kind = like.segment, like.scale, math.isfinite(rows.item(THORAX))
        if kind != self._screened:
            self._screen, self._screened = Screen(), kind
        for stretch, is_measured in screened(self._screen, rows):
            if not is_measured:
                yield self._lose(like, State.NO_SIGNAL, stretch, patient, trend_s)
                continue
            step_s = stretch.item(0, TIME) - self._last_s
            is_new = kind != self._kind or not 0 < step_s <= LONGEST_STEP_S
            records = self._begin(like, State.MEASURING, kind, patient, trend_s) if is_new else []
            self._last_s = stretch.item(-1, TIME)
            if len(kept := self._decimator.push(stretch)):
                self.channel.add(like, kept, patient)
                records += self._waveform(self._smoother.push(kept)) if self._is_shown else []
                yield Piece(like, State.MEASURING, kept, records, is_new)

    def finish(self, patient: Patient, trend_s: float) -> list[Record]:
        """End the run, and return what it held back."""
        self._kind = ()
        if not self.channel.is_running:
            return []
        return [*self._waveform(self._smoother.flush()), *self.channel.finish(patient, trend_s)]

    def _lose(
        self, like: VolumeSample, state: State, rows: Array, patient: Patient, trend_s: float
    ) -> Piece:
        kind = state, like.segment
        is_new = self._kind[:1] != kind[:1]
        records = self._begin(like, state, kind, patient, trend_s) if kind != self._kind else []
        blanks = np.full_like(rows, math.nan)
        blanks[:, TIME] = rows[:, TIME]
        return Piece(like, state, blanks, records + self._waveform(blanks), is_new)

    def _begin(
        self,
        like: VolumeSample,
        state: State,
        kind: tuple[object, ...],
        patient: Patient,
        trend_s: float,
    ) -> list[Record]:
        records, self._kind = self.finish(patient, trend_s), kind
        self._decimator, self._smoother = Decimator(), WaveformSmoother()
        self._shown = WaveformSample(
            stamp_s=math.nan,
            frame_id=like.frame_id,
            state=state,
            segment=like.segment,
            scale=like.scale,
        )
        return records

    def _waveform(self, rows: Array) -> list[Record]:
        return [WaveformBlock.of(self._shown, rows)] if len(rows) else []


def motion_blocks(motion: ImageMotion, channel: Channel) -> Iterator[tuple[VolumeBlock, bool]]:
    """Yield the picture's motion as samples without a unit, each with whether it is past."""
    like = VolumeSample(
        stamp_s=motion.stamp_s,
        frame_id=motion.frame_id,
        state=motion.state,
        segment=motion.segment,
        source=motion.source,
        scale=Scale.RELATIVE,
        relative_total=motion.motion,
    )
    if motion.earlier_stamps_s:
        rows = np.full((len(motion.earlier_stamps_s), EVIDENCE + 1), math.nan)
        rows[:, TIME], rows[:, TOTAL] = motion.earlier_stamps_s, motion.earlier_motions
        if len(rows := rows[~(rows[:, TIME] <= channel.last_s)]):
            yield VolumeBlock.of(like, rows), True
    yield VolumeBlock.of(like), False
