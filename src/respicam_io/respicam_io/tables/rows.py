"""Reads each data row's time and values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from respicam_core.errors import InputError
from respicam_core.records import State
from respicam_io.tables.cells import is_missing
from respicam_io.tables.layout import Column, Layout
from respicam_io.tables.signals import Signals, own_columns
from respicam_io.tables.text import Row
from respicam_io.tables.timeline import Reading, Warn
from respicam_io.tables.times import TimeFormat

MOST_UNREADABLE = 0.1  # of a column's cells; more are a notation that is misread, not stray rows
_STATES = {state.value: state for state in State}


class RowReader:
    def __init__(self, layout: Layout, time: Column, times: TimeFormat, signals: Signals) -> None:
        self._first_line, self._width = layout.lines[0], len(layout.columns)
        self._time_index, self._read_time = time.index, times.read_s
        self._signals = [
            (column.index, layout.number_format(column).read, factor)
            for column, factor in zip(signals.columns, signals.factors, strict=True)
        ]
        own = own_columns(layout)
        self._state, self._quality, self._segment = map(own.get, ("state", "quality", "segment"))
        self._read_quality = layout.number_format(self._quality or time).read
        _check_notation(layout, time, self._read_time)
        for column, (_, read, _) in zip(signals.columns, self._signals, strict=True):
            _check_notation(layout, column, read)

    def read(self, rows: Iterable[Row], warn: Warn) -> Iterator[Reading]:
        for line, cells in rows:
            if line < self._first_line:
                continue
            if len(cells) < self._width:
                cells += [""] * (self._width - len(cells))
            elif len(cells) > self._width and "".join(cells[self._width :]).strip():
                warn(f"Line {line} has more cells than the table has columns. It is left out.")
                continue
            try:
                time_s = self._read_time(cells[self._time_index])
            except ValueError:
                warn(f"Line {line}: {cells[self._time_index][:40]!r} is no time, and is left out.")
                continue
            reading = Reading(line, time_s, self._values(line, cells, warn))
            if self._state:
                self._add_own_fields(reading, cells)
            if math.isfinite(time_s):
                yield reading
            elif reading.values:
                warn(f"Line {line} has no time. It is left out.")

    def _values(self, line: int, cells: list[str], warn: Warn) -> list[float]:
        values = []
        for index, read, factor in self._signals:
            try:
                values.append(read(cells[index]) * factor)
            except ValueError:
                warn(f"Line {line}: {cells[index][:40]!r} is no number. It counts as missing.")
                return []
        return values if math.isfinite(sum(values)) else []

    def _add_own_fields(self, reading: Reading, cells: list[str]) -> None:
        if self._state:
            reading.state = _STATES.get(cells[self._state.index].strip().lower(), State.NO_SIGNAL)
        if reading.state is not State.MEASURING:
            reading.values = []
        with suppress(ValueError):
            if self._quality:
                reading.quality = self._read_quality(cells[self._quality.index])
            if self._segment:
                reading.segment = int(cells[self._segment.index])


def _check_notation(layout: Layout, column: Column, read: Callable[[str], float]) -> None:
    filled = [
        (line, cell)
        for line, cell in zip(layout.lines, column.cells, strict=True)
        if not is_missing(cell)
    ]
    unreadable = []
    for line, cell in filled:
        try:
            read(cell)
        except ValueError:
            unreadable.append((line, cell))
    if len(unreadable) > MOST_UNREADABLE * len(filled):
        line, cell = unreadable[0]
        raise InputError(
            f"Line {line}: cannot read {cell[:40]!r} in {column.label!r}, nor "
            f"{len(unreadable) - 1} more. Write the whole column one way, such as 1234.5, "
            "or choose another with --column."
        )
