"""Works out from the top of a file how its table is laid out."""

from __future__ import annotations

import math
import re
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from respicam_core.errors import InputError
from respicam_io.tables import units
from respicam_io.tables.cells import (
    NumberFormat,
    decimal_mark,
    decimal_mark_by_zeros,
    is_clock,
    is_missing,
    is_value,
    tidy,
    unit_beside,
)
from respicam_io.tables.export_header import is_comment, is_keyed, labchart_channels
from respicam_io.tables.spreadsheet import Workbook
from respicam_io.tables.text import SEPARATORS, WHITESPACE, Row, TextFile

__all__ = ["SEPARATORS", "Column", "TableLayout", "find_layout"]

SNIFFED_CELLS, STUDIED_CELLS = 1500, 12_000  # to find the separator, and then all else
FEWEST_ROWS = 200  # that are studied, unless the table is so wide that this would be slow
MOST_COLUMNS = 5000
NUMBERS_IN_PROSE = 0.3  # a line with a smaller share of numbers among its words is no row
STEADY_ROWS = 5  # so many rows of numbers in a run are data, and no longer export details
_MARK_FOR_NONE = re.compile(r"(?i:nan|n/?a|-?inf(inity)?)|#[A-Z/0]+[!?]?")  # which takes its time


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table, or a signal of an EDF or WFDB file."""

    index: int
    name: str
    group: str = ""  # the title above the name
    unit: str = ""  # from a row of units, or from beside the numbers
    cells: tuple[str, ...] = ()  # of the rows that were studied

    @property
    def label(self) -> str:
        """The column's name, or its number if it has none."""
        return self.name or f"column {self.index + 1}"

    @cached_property
    def values(self) -> list[str]:
        """The cells that hold a number or a time."""
        return [cell for cell in self.cells if is_value(cell)]


@dataclass(frozen=True)
class TableLayout:
    """Where a table's data begins, and what its columns hold."""

    separator: str
    lines: tuple[int, ...]  # of the rows that were studied; the data starts on the first
    columns: tuple[Column, ...]
    details: tuple[str, ...]  # the lines above the data

    def number_format(self, column: Column) -> NumberFormat:
        """Return how a column is written, by its own numbers or else by the other columns'."""
        unit = unit_beside(next(iter(column.values), ""))
        mark = decimal_mark(column.cells) or decimal_mark_by_zeros(column.cells) or self._usual_mark
        for line, cell in zip(self.lines, column.cells, strict=True):
            if not mark and "," in cell and is_value(cell) and not is_clock(cell):
                raise InputError(
                    f"Line {line}: the comma in {cell!r} may mark decimals or thousands. "
                    "Save the table with decimal points and no thousands separators."
                )
        return NumberFormat(mark or ".", unit)

    def numbers(self, column: Column) -> list[float]:
        """Return the numbers that can be read in a column's studied cells."""
        read, numbers = self.number_format(column), []
        for cell in column.values:
            with suppress(ValueError):
                numbers.append(read(cell))
        return [number for number in numbers if math.isfinite(number)]

    def counts_up(self, column: Column) -> bool:
        """Return whether a column rises as times and counters do, but for a stray row."""
        changes = len(set(column.values)) > 1
        if not changes or is_clock(column.values[0]):
            return changes
        numbers = self.numbers(column)
        return sum(later < earlier for earlier, later in pairwise(numbers)) <= len(numbers) // 100

    @cached_property
    def _usual_mark(self) -> str:
        return decimal_mark(cell for column in self.columns for cell in column.cells)


def find_layout(file: TextFile | Workbook) -> TableLayout:
    """Return a table's layout, from its first rows. A file with no table raises InputError."""
    separator = max(file.separators, key=lambda each: _fitness(file, each))
    rows = list(_head(file, separator, STUDIED_CELLS))
    if separator == WHITESPACE:  # a comment sign before the names is no column
        rows = [(line, cells[cells[0] in ("#", "%") :] or [""]) for line, cells in rows]
    first = _first_data_row(rows, NUMBERS_IN_PROSE if separator == WHITESPACE else 0.0)
    if separator == "," and _is_one_column_with_decimal_commas(rows, first):
        separator = ";"
        rows = [(line, [",".join(cells)]) for line, cells in rows]
    above, data = [cells for _, cells in rows[:first]], rows[first:]
    width = sorted(_width(cells) for _, cells in data)[len(data) // 2]
    if width > MOST_COLUMNS:
        raise InputError(f"It has over {MOST_COLUMNS} columns. Export only those that you need.")
    groups: list[str] = []
    names, unit_row = labchart_channels(above, width)
    if not names:
        groups, names, unit_row = _headings(above, min(width, 2))
    if names and width > len(names):
        line, cells = next(row for row in data if _width(row[1]) > len(names))
        raise InputError(
            f"Line {line} ({separator.join(cells)[:60]!r}) has more cells than the header has "
            "names. Name every column; if the commas are decimal, put semicolons between cells."
        )
    columns = []
    for index in range(min(len(names), MOST_COLUMNS) or width):
        cells = [_at(cells, index) for _, cells in data]
        unit = _at(unit_row, index) or unit_beside(next(filter(is_value, cells), ""))
        columns.append(Column(index, _at(names, index), _at(groups, index), unit, tuple(cells)))
    details = tuple(" ".join(cells) for cells in above)
    return TableLayout(separator, tuple(line for line, _ in data), tuple(columns), details)


def _head(file: TextFile | Workbook, separator: str, most_cells: int) -> Iterator[Row]:
    """Yield the first rows, tidied: as many as hold this many cells, or more of a wide table."""
    cell_count = 0
    for row_count, (line, cells) in enumerate(file.rows(separator)):
        yield line, [tidy(cell) for cell in cells[: MOST_COLUMNS + 1]]
        cell_count += min(len(cells), MOST_COLUMNS)
        if cell_count > (most_cells if row_count > FEWEST_ROWS else 5 * STUDIED_CELLS):
            return


def _fitness(file: TextFile | Workbook, separator: str) -> tuple[float, float]:
    """Return a score of a separator. The right one makes the last rows rows of numbers."""
    rows: deque[Row] = deque(maxlen=50)
    with suppress(InputError):  # if no separator fares better, it comes up again
        rows.extend(_head(file, separator, SNIFFED_CELLS))
    counts = [sum(map(is_value, cells)) for _, cells in rows]
    filled = sum(bool(cell) for _, cells in rows for cell in cells)
    fitting = sum(count >= 2 for count in counts)
    return round(fitting / max(len(rows), 1), 1), sum(counts) / max(filled, 1)


def _first_data_row(rows: list[Row], least_share: float) -> int:
    numeric = [
        set() if is_keyed(cells) else {at for at, cell in enumerate(cells) if is_value(cell)}
        for _, cells in rows
    ]
    is_data = [
        len(places) >= max(2, least_share * len(cells))
        for places, (_, cells) in zip(numeric, rows, strict=True)
    ]
    if _steady_start(is_data) is None:  # perhaps a signal alone, with no times
        for usual, count in Counter(at for places in numeric for at in places).most_common(1):
            marked = [bool(_MARK_FOR_NONE.fullmatch(_at(cells, usual))) for _, cells in rows]
            if count > max(2 * sum(is_data), (len(rows) - sum(marked)) / 2):
                is_data = [usual in places or m for places, m in zip(numeric, marked, strict=True)]
    if not any(is_data):
        raise InputError(
            "It has no rows of numbers. A table needs a column of the breathing signal, with a "
            "sample to each row; save it as CSV."
        )
    first = _steady_start(is_data)
    first = is_data.index(True) if first is None else first
    columns = numeric[first]
    while first and numeric[first - 1] & columns and not _states_interval(rows, first - 1):
        first -= 1  # a data row in which a value is missing
    return first


def _steady_start(is_data: list[bool]) -> int | None:
    starts = (
        at for at in range(len(is_data)) if sum(is_data[at : at + STEADY_ROWS]) == STEADY_ROWS
    )
    return next(starts, None)


def _is_one_column_with_decimal_commas(rows: list[Row], first: int) -> bool:
    """Return whether a single name stands above cells that are halves of numbers."""
    has_one_name = first > 0 and len(rows[first - 1][1]) == 1
    numbers = (",".join(cells) for _, cells in rows[first:])
    return has_one_name and all(is_value(each) and "." not in each for each in numbers)


def _headings(above: list[list[str]], fewest: int) -> tuple[list[str], list[str], list[str]]:
    """Return group titles, names and units from the rows above the data. Any may be lacking."""
    unit_row: list[str] = []
    if len(above) > 1 and _is_unit_row(above[-1]) and _width(above[-2]) >= _width(above[-1]):
        *above, unit_row = above
    if not above or _width(above[-1]) < fewest or is_keyed(above[-1]):
        return [], [], []
    names = list(above[-1])
    names[0] = names[0].lstrip("#% ")
    titles = above[-2] if len(above) > 1 and len(above[-2]) == len(names) else []
    return list(accumulate(titles, _spanning)), names, unit_row


def _spanning(left_title: str, title: str) -> str:
    """Return a column's title. One holds for the columns to its right, up to the next."""
    return title or left_title


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    bracketed = all(re.fullmatch(r"[\[(].*[\])]", cell) or is_missing(cell) for cell in filled)
    known = any(cell.casefold() in units.KNOWN or _is_interval(cell) for cell in filled)
    return bracketed or (known and not any(map(units.is_time_word, filled)))


def _is_interval(cell: str) -> bool:
    return unit_beside(cell) in units.SECONDS


def _states_interval(rows: list[Row], at: int) -> bool:
    """Return whether a row is one of units that begins like PhysioNet's `0.008 sec`."""
    return _is_interval(rows[at][1][0]) and not _is_interval(rows[at + 1][1][0])


def _width(cells: list[str]) -> int:
    """Return the count of cells up to the last that is filled. A comment at the end is none."""
    filled = (at + 1 for at, cell in enumerate(cells) if cell and not is_comment(cell))
    return max(filled, default=0)


def _at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""
