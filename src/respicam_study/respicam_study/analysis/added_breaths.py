"""Puts the breaths that a reader added among those that the stages found."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from respicam_core.arrays import Array
from respicam_core.intervals import with_interval
from respicam_core.records import (
    Breath,
    Notice,
    Patient,
    Record,
    VolumeAccuracy,
    VolumeSample,
    WaveformSample,
)
from respicam_core.records.blocks import TIME, WaveformBlock
from respicam_parameters.by_hand import marked_breath, shortened
from respicam_study.results.corrections import Correction
from respicam_study.results.exclusions import ADDED

MARGIN_S = 3.0  # of the waveform round a breath, for its filters


@dataclass
class _Mark:
    start_s: float
    end_s: float
    rows: list[Array] = field(default_factory=list)
    like: WaveformSample | None = None
    accuracy: VolumeAccuracy | None = None
    weight_kg: float = math.nan


def with_added_breaths(
    records: Iterable[Record], corrections: Iterable[Correction], origin_s: float
) -> Iterator[Record]:
    """Yield the records, each added breath in its place, and its neighbours cut back to it."""
    spans_s = sorted({(origin_s + c.start_s, origin_s + c.end_s) for c in corrections})
    marks = [_Mark(*span_s) for span_s in spans_s]
    waiting, accuracy, weight_kg = deque(marks), None, math.nan
    for record in records:
        if isinstance(record, WaveformSample | WaveformBlock):
            for mark in waiting:
                if record.stamp_s < mark.end_s + MARGIN_S and _take(mark, record):
                    mark.accuracy, mark.weight_kg = accuracy, weight_kg
        elif isinstance(record, Breath):
            while waiting and waiting[0].end_s < record.peak_s:
                yield _measured(waiting.popleft(), origin_s)
            record = _beside(record, marks)
        elif isinstance(record, VolumeAccuracy):
            accuracy = record
        elif isinstance(record, Patient):
            weight_kg = record.weight_kg
        yield record
    yield from (_measured(mark, origin_s) for mark in waiting)


def _take(mark: _Mark, samples: WaveformSample | WaveformBlock) -> bool:
    """Keep the rows near a mark, and return whether any lie within it."""
    block = WaveformBlock.of(samples) if isinstance(samples, WaveformSample) else samples
    if block.end_s < mark.start_s - MARGIN_S:
        return False
    times_s = block.rows[:, TIME]
    is_near = (times_s > mark.start_s - MARGIN_S) & (times_s < mark.end_s + MARGIN_S)
    mark.rows.append(block.rows[is_near])
    if is_within := block.end_s >= mark.start_s and block.stamp_s <= mark.end_s:
        mark.like = block.like
    return is_within


def _measured(mark: _Mark, origin_s: float) -> Breath | Notice:
    if like := mark.like:
        rows = np.concatenate(mark.rows)
        sample = VolumeSample(
            stamp_s=mark.end_s,
            state=like.state,
            segment=like.segment,
            scale=like.scale,
            source=ADDED,
        )
        if found := marked_breath(rows, sample, (mark.start_s, mark.end_s), mark.weight_kg):
            return with_interval(found[0], mark.accuracy, found[1])
    message = (
        f"No breath was added at {mark.start_s - origin_s:.1f} s, as the waveform there has a gap "
        "or no peak. Mark it from one trough to the next."
    )
    return Notice(stamp_s=mark.end_s, kind="correction", message=message)


def _beside(breath: Breath, marks: list[_Mark]) -> Breath:
    start_s = max([breath.start_s, *(m.end_s for m in marks if m.end_s < breath.peak_s)])
    end_s = min([breath.end_s, *(m.start_s for m in marks if m.start_s > breath.peak_s)])
    is_whole = (start_s, end_s) == (breath.start_s, breath.end_s)
    return breath if is_whole else shortened(breath, start_s, end_s)
