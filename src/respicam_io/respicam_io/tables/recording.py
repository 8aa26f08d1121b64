"""A waveform table as a stream of volume samples."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.errors import InputError
from respicam_core.records import Notice, Record, Scale, VolumeSample
from respicam_io.recording import Content, Recording
from respicam_io.settings import ReadSettings
from respicam_io.tables.columns import time_column
from respicam_io.tables.flow import integrated
from respicam_io.tables.layout import find_layout
from respicam_io.tables.rows import RowReader
from respicam_io.tables.signals import find_signals, own_columns
from respicam_io.tables.text import TextFile
from respicam_io.tables.timeline import Reading, Warn, in_order, spread, with_gaps
from respicam_io.tables.times import find_time_format

MOST_WARNINGS = 10
# A longer step, of at least GAP_STEPS usual ones, is a gap. Flow that is missed is volume lost.
GAP_S, FLOW_GAP_S = 0.6, 0.1
GAP_STEPS = 3.5


def open_table(path: Path, settings: ReadSettings) -> Recording:
    with _naming(path):
        return TableRecording(path, settings)


class TableRecording(Recording):
    content = Content.TABLE

    def __init__(self, path: Path, settings: ReadSettings) -> None:
        self._settings = settings
        self._file = TextFile(path)
        self._layout = layout = find_layout(self._file)
        self._signals = find_signals(self._file, layout, settings)
        time = time_column(layout, self._signals.columns[0])
        if time in self._signals.columns:
            raise InputError(f"{time.label!r} holds the times. Choose the breathing signal.")
        self._times = find_time_format(layout, time, settings.time_unit)
        self._rows = RowReader(layout, time, self._times, self._signals)
        self.origin_s, self.start_utc = self._times.first_s, self._times.start_utc
        self._head_known = bool(settings.thorax)

    def records(self) -> Iterator[Record]:
        warnings = _Warnings()
        if self._signals.advice:
            warnings.add(self._signals.advice)
        stamp_s = start_s = self.origin_s + self._settings.start_s
        end_s = self.origin_s + self._settings.end_s
        valued = False
        with _naming(self._file.path):
            for reading in self._readings(warnings.add):
                if reading.time_s > end_s:
                    break
                self.progress = self._file.progress
                if reading.time_s >= start_s:
                    stamp_s, valued = reading.time_s, valued or bool(reading.values)
                    if warnings.waiting:
                        yield from warnings.notices(stamp_s)
                    yield self._sample(reading)
            if not valued and not own_columns(self._layout):
                raise InputError(
                    f"{self._signals.columns[0].label!r} has no numbers in the part that was asked "
                    "for. Check --column, --start and --end."
                )
        self.progress = 1.0
        yield from warnings.notices(stamp_s, last=True)

    def _readings(self, warn: Warn) -> Iterator[Reading]:
        is_flow = self._settings.kind == "flow"
        gap_s = max(FLOW_GAP_S if is_flow else GAP_S, GAP_STEPS * self._times.step_s)
        readings = self._rows.read(self._file.rows(self._layout.separator), warn)
        readings = spread(in_order(readings, self._times, warn), self._times)
        readings = with_gaps(readings, min(gap_s, LONGEST_STEP_S))
        return integrated(readings) if is_flow else readings

    def _sample(self, reading: Reading) -> VolumeSample:
        values = reading.values
        if len(values) == 2:
            values = [sum(values), *values]
        total, thorax, abdomen = (*values, math.nan, math.nan, math.nan)[:3]
        if self._signals.scale is Scale.RELATIVE:
            traces = {
                "relative_total": total,
                "relative_thorax": thorax,
                "relative_abdomen": abdomen,
            }
        else:
            traces = {"volume_ml": total, "thorax_ml": thorax, "abdomen_ml": abdomen}
        return VolumeSample(
            stamp_s=reading.time_s,
            frame_id="",
            state=reading.state,
            segment=reading.segment,
            quality=reading.quality,
            source="table",
            scale=self._signals.scale,
            head_known=self._head_known,
            **traces,
        )


class _Warnings:
    """The first few in full, and a count of the rest."""

    def __init__(self) -> None:
        self.waiting: list[str] = []
        self._count = 0

    def add(self, message: str) -> None:
        self._count += 1
        if self._count <= MOST_WARNINGS:
            self.waiting.append(message)

    def notices(self, stamp_s: float, last: bool = False) -> list[Notice]:
        messages, self.waiting = self.waiting, []
        if last and self._count > MOST_WARNINGS:
            messages.append(f"{self._count - MOST_WARNINGS} more rows had such faults.")
        return [Notice(stamp_s=stamp_s, kind="table", message=message) for message in messages]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Puts the file's name before a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
