"""A waveform as a stream of volume samples."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import pairwise

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.errors import InputError
from respicam_core.records import Notice, Record, VolumeSample
from respicam_core.records.blocks import VolumeBlock, unpacked
from respicam_io.base import Content, Recording
from respicam_io.settings import ReadSettings
from respicam_io.tables.flow import integrated, screened
from respicam_io.tables.holds import without_holds
from respicam_io.tables.source import STATES, Source, Warn, has_value
from respicam_io.tables.timeline import with_gaps

MOST_WARNINGS = 10
# A longer step, of at least GAP_STEPS usual ones, is a gap. Flow that is missed is volume lost.
GAP_S, FLOW_GAP_S = 0.6, 0.1
GAP_STEPS = 3.5


class TableRecording(Recording):
    """A waveform from any `Source`, with its gaps marked and any flow integrated."""

    content = Content.TABLE

    def __init__(self, source: Source, name: str, settings: ReadSettings) -> None:
        self._source, self._name, self._settings = source, name, settings
        self.origin_s = source.origin_s
        self.start_utc, self.start_local = source.start_utc, source.start_local

    @cached_property
    def duration_s(self) -> float:
        """The length of the whole input. For a text table, this reads it once."""
        if self._source.duration_s is not None:
            return self._source.duration_s
        last_s = math.nan
        with suppress(InputError):
            for block in filter(len, self._source.blocks(lambda _: None)):
                last_s = float(block["time_s"][-1])
        return last_s - self.origin_s

    def records(self) -> Iterator[Record]:
        """Yield the part that was asked for, with a Notice for each warning."""
        return unpacked(self.in_blocks())

    def in_blocks(self, longest_s: float = math.inf) -> Iterator[Record]:
        """Yield the same, with the samples joined into blocks of at most this length."""
        warnings = _Warnings()
        stamp_s = self.origin_s + self._settings.start_s
        for block in self.blocks(warnings.add):
            yield from warnings.notices(float(block["time_s"][0]))
            yield from self._volume_blocks(block, longest_s)
            stamp_s = float(block["time_s"][-1])
        yield from warnings.notices(stamp_s, last=True)

    def blocks(self, warn: Warn = lambda _: None) -> Iterator[Array]:
        """Yield the part from start_s to end_s as arrays of `source.SAMPLE`, none of them empty."""
        source, signals = self._source, self._source.signals
        start_s = self.origin_s + self._settings.start_s
        end_s = self.origin_s + self._settings.end_s
        gap_s = max(FLOW_GAP_S if signals.is_flow else GAP_S, GAP_STEPS * source.step_s)
        for message in signals.advice:
            warn(message)
        valued = source.may_be_empty
        with naming(self._name):
            blocks = without_holds(source.blocks(warn), signals.is_flow, warn)
            blocks = screened(blocks) if signals.is_flow else blocks
            blocks = with_gaps(blocks, min(gap_s, LONGEST_STEP_S))
            for block in integrated(blocks) if signals.is_flow else blocks:
                late = block["time_s"] > end_s
                block = block[(block["time_s"] >= start_s) & ~late]
                self.progress = source.progress
                if len(block):
                    valued = valued or bool(has_value(block).any())
                    yield block
                if late.any():
                    break
            if not valued:
                raise InputError(
                    f"{signals.columns[0].label!r} has no numbers in the part that was asked "
                    "for. Check --column, --start and --end."
                )
        self.progress = 1.0

    def _volume_blocks(self, block: Array, longest_s: float) -> Iterator[VolumeBlock]:
        times_s, traces = block["time_s"], block["traces"]
        rows = np.column_stack([times_s, traces, block["quality"], np.full(len(block), math.nan)])
        steps_s = np.diff(times_s)
        cuts = (steps_s <= 0) | (steps_s > LONGEST_STEP_S)
        turns = np.floor((times_s - self.origin_s) / longest_s)
        for mark in (block["state"], block["segment"], np.isnan(traces[:, 1]), turns):
            cuts |= mark[1:] != mark[:-1]
        for first, end in pairwise([0, *(np.flatnonzero(cuts) + 1).tolist(), len(block)]):
            like = VolumeSample(
                stamp_s=times_s.item(first),
                state=STATES[block["state"][first]],
                segment=int(block["segment"][first]),
                source="table",
                scale=self._source.signals.scale,
                head_known=bool(self._settings.thorax),
            )
            yield VolumeBlock.of(like, rows[first:end])


class _Warnings:
    """Keeps the first few warnings in full, and a count of the rest."""

    def __init__(self) -> None:
        self._waiting: list[str] = []
        self._count = 0

    def add(self, message: str) -> None:
        self._count += 1
        if self._count <= MOST_WARNINGS:
            self._waiting.append(message)

    def notices(self, stamp_s: float, last: bool = False) -> list[Notice]:
        messages, self._waiting = self._waiting, []
        if last and self._count > MOST_WARNINGS:
            messages.append(f"{self._count - MOST_WARNINGS} more rows had such faults.")
        return [Notice(stamp_s=stamp_s, kind="table", message=message) for message in messages]


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the input's name before any refusal that is raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
