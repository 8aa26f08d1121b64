"""A waveform as a stream of volume samples."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.errors import InputError
from respicam_core.records import Notice, Record, Scale, VolumeSample
from respicam_io.base import Content, Recording
from respicam_io.settings import ReadSettings
from respicam_io.tables.flow import integrated, screened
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
        warnings = _Warnings()
        stamp_s = self.origin_s + self._settings.start_s
        for block in self.blocks(warnings.add):
            yield from warnings.notices(float(block["time_s"][0]))
            yield from self._samples(block)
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
            blocks = screened(source.blocks(warn)) if signals.is_flow else source.blocks(warn)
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

    def _samples(self, block: Array) -> Iterator[VolumeSample]:
        scale, head_known = self._source.signals.scale, bool(self._settings.thorax)
        traces = [block["traces"], np.full_like(block["traces"], math.nan)]
        columns = np.hstack(traces[::-1] if scale is Scale.RELATIVE else traces).T.tolist()
        columns += [block[name].tolist() for name in ("time_s", "state", "segment", "quality")]
        for (
            ml,
            thorax_ml,
            abdomen_ml,
            total,
            thorax,
            abdomen,
            time_s,
            state,
            segment,
            quality,
        ) in zip(*columns, strict=True):
            yield VolumeSample(
                stamp_s=time_s,
                state=STATES[state],
                segment=segment,
                quality=quality,
                source="table",
                scale=scale,
                head_known=head_known,
                volume_ml=ml,
                thorax_ml=thorax_ml,
                abdomen_ml=abdomen_ml,
                relative_total=total,
                relative_thorax=thorax,
                relative_abdomen=abdomen,
            )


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
