"""A waveform in rows of cells: a text file, or a sheet of a workbook."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC
from itertools import islice
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.records import Scale
from respicam_io.settings import ReadSettings
from respicam_io.tables import units
from respicam_io.tables.cells import LARGEST, NumberFormat, is_missing, is_value, tidy
from respicam_io.tables.columns import only_signal
from respicam_io.tables.export_header import is_comment, stated_interval_s
from respicam_io.tables.layout import Column, TableLayout
from respicam_io.tables.signals import Signals, find_signals
from respicam_io.tables.source import NO_SIGNAL, STATES, Source, Warn, new_block
from respicam_io.tables.spreadsheet import Workbook
from respicam_io.tables.text import Row, TextFile
from respicam_io.tables.time_axis import SAME_STEP, find_time_axis
from respicam_io.tables.timeline import in_order, spread, unbunched
from respicam_io.tables.times import LATEST_S

MOST_UNREADABLE = 0.1  # of a column's cells; more are a notation that is misread, not stray rows
BLOCK_CELLS = 16384
_OWN_VOLUMES = ("volume_ml", "thorax_ml", "abdomen_ml")
_OWN_RELATIVE = ("relative_total", "relative_thorax", "relative_abdomen")
_OWN_HEADER = {"time_s", "state", *_OWN_VOLUMES}
_STATE_NUMBERS = {state.value: number for number, state in enumerate(STATES)}

Read = Callable[[str], float]


class _BareRows(Sequence[Row]):
    """Lines of bare numbers, which were read all at once and have no cells left to look at."""

    def __init__(self, first_line: int, numbers: Array) -> None:
        self.lines, self.numbers = range(first_line, first_line + len(numbers)), numbers

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, at: Any) -> Any:
        return self.lines[at], []


class CellTable(Source):
    """Reads each data row's time and values. respicam's own waveform.csv also gives its states."""

    def __init__(
        self,
        file: TextFile | Workbook,
        layout: TableLayout,
        settings: ReadSettings,
        advice: str = "",
    ) -> None:
        self._file, self._layout = file, layout
        by_name = {"_".join(units.words(column.name)): column for column in layout.columns}
        self._own = by_name if by_name.keys() >= _OWN_HEADER else {}
        as_written = settings.column in ("", "volume_ml") and not settings.thorax
        if self._own and as_written and settings.kind != "flow" and not settings.unit:
            self.signals = self._own_signals(-1.0 if settings.invert else 1.0)
        else:
            self.signals = find_signals(layout.columns, settings, lambda: self._likeliest(settings))
        self._axis = find_time_axis(layout, self.signals.columns, settings)
        self._advice = list(filter(None, (advice, self._axis.warning)))
        self.step_s, self.may_be_empty = self._axis.step_s, bool(self._own)
        if self._axis.column and (times := self._axis.times):
            _check_notation(layout, self._axis.column, times.read)
            self.origin_s = times.first_s
            if times.start and times.start.tzinfo:
                self.start_utc = times.start.astimezone(UTC)
            else:
                self.start_local = times.start
        self._reads = [layout.number_format(column) for column in self.signals.columns]
        for column, read in zip(self.signals.columns, self._reads, strict=True):
            _check_notation(layout, column, read)

    def blocks(self, warn: Warn) -> Iterator[Array]:
        """Yield the times and the chosen signals, some rows at a time."""
        for message in self._advice:
            warn(message)
        if times := self._axis.times:
            blocks = in_order(self._timed_blocks(warn), times, warn)
            return (
                unbunched(blocks, self.step_s) if self._axis.is_bunched else spread(blocks, times)
            )
        return self._even_blocks(warn)

    def _likeliest(self, settings: ReadSettings) -> list[Column]:
        numeric = [each for each in self._layout.columns if each.values]
        candidates = [each for each in numeric if not units.names_time(each.name)]
        varying = [each for each in candidates if not self._layout.counts_up(each)]
        return only_signal(candidates, varying, settings.kind)

    def _own_signals(self, sign: float) -> Signals:
        """Return the traces of a waveform.csv. Its first row with numbers tells which it uses."""
        for _, cells in self._file.rows(self._layout.separator):
            filled = {name for name, each in self._own.items() if _has_value(cells, each)}
            for names, scale in ((_OWN_VOLUMES, Scale.GEOMETRIC), (_OWN_RELATIVE, Scale.RELATIVE)):
                if names[0] in filled:
                    used = names if filled.issuperset(names) else names[:1]
                    return Signals(
                        tuple(map(self._own.__getitem__, used)), (sign,) * len(used), scale
                    )
        return Signals((self._own["volume_ml"],), (sign,), Scale.GEOMETRIC)

    def _timed_blocks(self, warn: Warn) -> Iterator[Array]:
        column, times = self._axis.column, self._axis.times
        assert column and times
        for rows in self._row_batches(warn):
            numbers, unreadable = _numbers(rows, column, times.read)
            for at in unreadable:
                line, cells = rows[at]
                warn(f"Line {line}: {cells[column.index][:40]!r} is no time, and is left out.")
            if unreadable:
                rows = [row for at, row in enumerate(rows) if at not in unreadable]
                numbers = np.delete(numbers, list(unreadable))
            block = self._block(rows, numbers * times.unit_s, warn)
            timed = np.abs(block["time_s"]) <= LATEST_S
            for line in block["line"][~timed & np.isfinite(block["traces"][:, 0])]:
                warn(f"Line {line} has no time. It is left out.")
            yield block[timed]

    def _even_blocks(self, warn: Warn) -> Iterator[Array]:
        count, first_line, has_warned = 0, self._layout.lines[0], False
        for rows in self._row_batches(warn):
            block = self._block(rows, (count + np.arange(len(rows))) * self.step_s, warn)
            for at in np.flatnonzero(np.isnan(block["traces"][:, 0])):
                self._check_interval(*rows[at])
            count += len(rows)
            if rows and rows[-1][0] - first_line >= count and not has_warned:
                has_warned = True
                warn(
                    "There are empty lines among the rows, and they take no time. "
                    "If they stand for missing samples, write NaN in them."
                )
            yield block

    def _check_interval(self, line: int, cells: list[str]) -> None:
        """Refuse a later header, as each block of a LabChart file has, with another interval."""
        interval_s = stated_interval_s([" ".join(cells)]) or self.step_s
        if not math.isclose(interval_s, self.step_s, rel_tol=SAME_STEP):
            raise InputError(
                f"From line {line} on, the samples are {interval_s:g} s apart, and no longer "
                f"{self.step_s:g} s. Export it with a column of times, or each part by itself."
            )

    def _row_batches(self, warn: Warn) -> Iterator[Sequence[Row]]:
        """Yield the data rows, each as wide as the table. One that is wider has no values."""
        first_line, width = self._layout.lines[0], len(self._layout.columns)
        separator, count = self._layout.separator, max(BLOCK_CELLS // width, 64)
        reads = [*self._reads, *([self._axis.times.read] if self._axis.times else [])]
        is_plain = all(
            isinstance(read, NumberFormat) and read.decimal_mark == "." for read in reads
        )
        if isinstance(self._file, TextFile) and is_plain and not self._own:
            for numbers in self._file.bare_numbers(separator, first_line, count):
                if numbers.shape[1] != width:
                    break
                self.progress = self._file.progress
                yield _BareRows(first_line, numbers)
                first_line += len(numbers)
        rows = self._file.rows(separator, first_line)
        while batch := list(islice(rows, count)):
            self.progress = self._file.progress
            for line, cells in [row for row in batch if len(row[1]) != width]:
                if (surplus := "".join(cells[width:]).strip()) and not is_comment(surplus):
                    warn(f"Line {line} has more cells than the table has columns. It is left out.")
                    cells.clear()
                cells += [""] * (width - len(cells))
            yield batch

    def _block(self, rows: Sequence[Row], times_s: Array, warn: Warn) -> Array:
        block = new_block(times_s)
        block["line"] = (
            np.arange(rows.lines.start, rows.lines.stop)
            if isinstance(rows, _BareRows)
            else [line for line, _ in rows]
        )
        values = []
        problems: dict[int, str] = {}
        for column, read in zip(self.signals.columns, self._reads, strict=True):
            numbers, unreadable = _numbers(rows, column, read)
            values.append(numbers)
            problems |= {rows[at][0]: rows[at][1][column.index] for at in unreadable}
        for line, cell in sorted(problems.items()):
            warn(f"Line {line}: {cell[:40]!r} is no number. It counts as missing.")
        block["traces"] = self.signals.traces(values)
        if state := self._own.get("state"):
            names = (cells[state.index].strip().lower() for _, cells in rows)
            block["state"] = [_STATE_NUMBERS.get(name, NO_SIGNAL) for name in names]
        if quality := self._own.get("quality"):
            block["quality"] = _numbers(rows, quality, lambda n: float(n.replace(",", ".")))[0]
        if segment := self._own.get("segment"):
            block["segment"] = np.nan_to_num(_numbers(rows, segment, lambda n: int(n) % 2**32)[0])
        return block


def _numbers(rows: Sequence[Row], column: Column, read: Read) -> tuple[Array, dict[int, None]]:
    """Return a column's numbers, and in order the places of the cells that could not be read."""
    index, numbers = column.index, list[float]()
    if isinstance(rows, _BareRows):
        return np.where(np.abs(bare := rows.numbers[:, index]) < LARGEST, bare, math.nan), {}
    unreadable: dict[int, None] = {}
    for _, cells in rows:
        try:
            numbers.append(read(cells[index]))
        except ValueError:
            unreadable[len(numbers)] = None
            numbers.append(math.nan)
    return np.array(numbers, float), unreadable


def _has_value(cells: list[str], column: Column) -> bool:
    return column.index < len(cells) and is_value(tidy(cells[column.index]))


def _check_notation(layout: TableLayout, column: Column, read: Read) -> None:
    cells = zip(layout.lines, column.cells, strict=True)
    filled = [(line, [cell]) for line, cell in cells if not is_missing(cell)]
    _, unreadable = _numbers(filled, Column(0, ""), read)
    if len(unreadable) > MOST_UNREADABLE * len(filled):
        line, (cell,) = filled[next(iter(unreadable))]
        raise InputError(
            f"Line {line}: cannot read {cell[:40]!r} in {column.label!r}, nor "
            f"{len(unreadable) - 1} more. Write the whole column one way, such as 1234.5, "
            "or choose another with --column."
        )
