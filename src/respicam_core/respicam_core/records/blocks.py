"""Many records in one, so that a file passes the stages as whole arrays. No topic carries them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records.base import Record, Scale
from respicam_core.records.breathing import VolumeSample, WaveformSample

# The columns of a block's rows. The last is a volume's evidence, or a waveform's flow.
TIME, TOTAL, THORAX, ABDOMEN, QUALITY, EVIDENCE = range(6)
FLOW = EVIDENCE
TRACES = slice(TOTAL, ABDOMEN + 1)
_SHARED = attrgetter("state", "segment", "scale", "source", "head_known", "frame_id")


@dataclass(frozen=True, kw_only=True, eq=False)
class Block(Record):
    """Records that follow each other with no gap, from `stamp_s` to `end_s`."""

    end_s: float

    @property
    def kinds(self) -> tuple[type[Record], ...]:
        """The classes of those records."""
        raise NotImplementedError

    def records(self) -> Iterator[Record]:
        """Yield the records that this stands for."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleBlock(Block):
    """Samples that differ from `like` only in the columns of their rows."""

    like: Any
    rows: Array

    @property
    def kinds(self) -> tuple[type[Record], ...]:
        """The class of the samples."""
        return (type(self.like),)

    def records(self) -> Iterator[Record]:
        """Yield the samples."""
        kind, shared = type(self.like), vars(self.like)
        for row in self.rows.tolist():
            yield kind(**shared | dict(zip(self.columns, row, strict=False)))

    @property
    def columns(self) -> tuple[str, ...]:
        """The fields that the rows fill."""
        if self.like.scale is Scale.RELATIVE:
            return "stamp_s", "relative_total", "relative_thorax", "relative_abdomen", "quality"
        last = "flow_ml_s" if isinstance(self, WaveformBlock) else "evidence"
        return "stamp_s", "volume_ml", "thorax_ml", "abdomen_ml", "quality", last


class VolumeBlock(SampleBlock):
    """VolumeSamples of one state and segment."""

    @classmethod
    def of(cls, like: VolumeSample, rows: Array | None = None) -> VolumeBlock:
        """Return these rows as a block, or with none, the sample itself."""
        if rows is None:
            return cls.joined([like])
        return cls(stamp_s=rows.item(0, TIME), end_s=rows.item(-1, TIME), like=like, rows=rows)

    @classmethod
    def joined(cls, samples: Sequence[VolumeSample]) -> VolumeBlock:
        """Return samples, each of which `may_join` the one before, as a block."""
        rows = [[each.stamp_s, *each.traces, each.quality, each.evidence] for each in samples]
        return cls.of(samples[0], np.array(rows))

    @staticmethod
    def may_join(last: VolumeSample, sample: VolumeSample) -> bool:
        """Return whether a measured sample goes on from the last, and differs only in its row."""
        is_measured = math.isfinite(sum(last.traces) + sum(sample.traces))
        return is_measured and sample.stamp_s > last.stamp_s and _SHARED(last) == _SHARED(sample)


class WaveformBlock(SampleBlock):
    """WaveformSamples of one state and segment."""

    @classmethod
    def of(cls, like: WaveformSample, rows: Array | None = None) -> WaveformBlock:
        """Return these rows as a block, or with none, the sample itself."""
        if rows is None:
            traces = like.volume_ml, like.thorax_ml, like.abdomen_ml
            if like.scale is Scale.RELATIVE:
                traces = like.relative_total, like.relative_thorax, like.relative_abdomen
            rows = np.array([[like.stamp_s, *traces, like.quality, like.flow_ml_s]])
        return cls(stamp_s=rows.item(0, TIME), end_s=rows.item(-1, TIME), like=like, rows=rows)


@dataclass(frozen=True, kw_only=True, eq=False)
class Repeats(Block):
    """Records that have been given before, and hold unchanged at each of these stamps."""

    originals: tuple[Record, ...]
    stamps_s: list[float]

    @property
    def kinds(self) -> tuple[type[Record], ...]:
        """The classes of the records."""
        return tuple(map(type, self.originals))

    def records(self) -> Iterator[Record]:
        """Yield them, stamp by stamp."""
        for stamp_s in self.stamps_s:
            yield from (replace(each, stamp_s=stamp_s) for each in self.originals)


def unpacked(records: Iterable[Record], but: type[Block] | tuple[()] = ()) -> Iterator[Record]:
    """Yield the records, with each block's own in its place, `but` for blocks of one class."""
    for record in records:
        if isinstance(record, Block) and not isinstance(record, but):
            yield from record.records()
        else:
            yield record
