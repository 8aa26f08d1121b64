"""Works out from the top of a file how its table is laid out."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate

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
from respicam_io.tables.text import WHITESPACE, Row, TextFile

SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)  # the earlier wins a tie
SNIFFED_CELLS, STUDIED_CELLS = 1500, 12_000
FEWEST_ROWS, MOST_COLUMNS = 200, 1000
NUMBERS_IN_PROSE = 0.3  # a line with a smaller share of numbers among its words is no row
STEADY_ROWS = 5  # so many rows of numbers in a run are data, and no longer export details


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    group: str  # the title above the name
    unit: str  # from a row of units, or from beside the numbers
    cells: tuple[str, ...]  # of the rows that were studied

    @property
    def label(self) -> str:
        return self.name or f"column {self.index + 1}"

    @property
    def values(self) -> list[str]:
        return [cell for cell in self.cells if is_value(cell)]


@dataclass(frozen=True)
class Layout:
    separator: str
    lines: tuple[int, ...]  # of the rows that were studied; the data starts on the first
    columns: tuple[Column, ...]

    def number_format(self, column: Column) -> NumberFormat:
        """By the column's own numbers, or else by the other columns'."""
        unit = unit_beside(next(iter(column.values), ""))
        mark = decimal_mark(column.cells) or decimal_mark_by_zeros(column.cells)
        mark = mark or decimal_mark(cell for other in self.columns for cell in other.cells)
        for line, cell in zip(self.lines, column.cells, strict=True):
            if not mark and "," in cell and is_value(cell) and not is_clock(cell):
                raise InputError(
                    f"Line {line}: the comma in {cell!r} may mark decimals or thousands. "
                    "Save the table with decimal points and no thousands separators."
                )
        return NumberFormat(mark or ".", unit)


def find_layout(file: TextFile) -> Layout:
    separator = max(SEPARATORS, key=lambda each: _fitness(file, each))
    rows = list(_head(file, separator, STUDIED_CELLS))
    if separator == WHITESPACE:  # a comment sign before the names is no column
        rows = [(line, cells[cells[0] in ("#", "%") :]) for line, cells in rows]
    first = _first_data_row(rows, NUMBERS_IN_PROSE if separator == WHITESPACE else 0.0)
    data = rows[first:]
    groups, names, unit_row = _headings([cells for _, cells in rows[:first]])
    widths = sorted(_width(cells) for _, cells in data)
    if names and widths[len(widths) // 2] > len(names):
        line, cells = next(row for row in data if _width(row[1]) > len(names))
        raise InputError(
            f"Line {line} ({separator.join(cells)[:60]!r}) has more cells than the header has "
            "names. Name every column; if the commas are decimal, put semicolons between cells."
        )
    columns = []
    for index in range(len(names) or widths[len(widths) // 2]):
        cells = [_at(cells, index) for _, cells in data]
        unit = _at(unit_row, index) or unit_beside(next(filter(is_value, cells), ""))
        columns.append(Column(index, _at(names, index), _at(groups, index), unit, tuple(cells)))
    return Layout(separator, tuple(line for line, _ in data), tuple(columns))


def _head(file: TextFile, separator: str, most_cells: int) -> Iterator[Row]:
    """The first rows, tidied: as many as hold this many cells, or more of a wide table."""
    cell_count = 0
    for row_count, (line, cells) in enumerate(file.rows(separator)):
        yield line, [tidy(cell) for cell in cells[:MOST_COLUMNS]]
        cell_count += len(cells)
        if cell_count > (most_cells if row_count > FEWEST_ROWS else 5 * STUDIED_CELLS):
            return


def _fitness(file: TextFile, separator: str) -> tuple[float, float]:
    """The right separator makes the last rows rows of numbers, with little else."""
    rows: deque[Row] = deque(maxlen=50)
    with suppress(InputError):  # if no separator fares better, it comes up again
        rows.extend(_head(file, separator, SNIFFED_CELLS))
    counts = [sum(map(is_value, cells)) for _, cells in rows]
    filled = sum(bool(cell) for _, cells in rows for cell in cells)
    fitting = sum(count >= 2 for count in counts)
    return round(fitting / max(len(rows), 1), 1), sum(counts) / max(filled, 1)


def _first_data_row(rows: list[Row], least_share: float) -> int:
    is_data = [sum(map(is_value, cells)) >= max(2, least_share * len(cells)) for _, cells in rows]
    steady = (at for at in range(len(rows)) if sum(is_data[at : at + STEADY_ROWS]) == STEADY_ROWS)
    first = next(steady, is_data.index(True) if any(is_data) else None)
    if first is None:
        raise InputError(
            "It has no rows of numbers. A table needs a column of times and one of the breathing "
            "signal, with a sample to each row; save it as CSV."
        )
    numeric = [index for index, cell in enumerate(rows[first][1]) if is_value(cell)]
    while first and any(is_value(_at(rows[first - 1][1], index)) for index in numeric):
        first -= 1  # a data row in which a value is missing
    return first


def _headings(above: list[list[str]]) -> tuple[list[str], list[str], list[str]]:
    """Group titles, names and units, from the rows above the data. Any may be lacking."""
    unit_row: list[str] = []
    if len(above) > 1 and _is_unit_row(above[-1]) and _width(above[-2]) >= _width(above[-1]):
        *above, unit_row = above
    if not above or _width(above[-1]) < 2:
        return [], [], []
    names = list(above[-1])
    names[0] = names[0].lstrip("#% ")
    titles = above[-2] if len(above) > 1 and len(above[-2]) == len(names) else []
    return list(accumulate(titles, _spanning)), names, unit_row


def _spanning(left_title: str, title: str) -> str:
    """A title holds for the columns to its right, up to the next one."""
    return title or left_title


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    bracketed = all(re.fullmatch(r"[\[(].*[\])]", cell) or is_missing(cell) for cell in filled)
    known = any(cell.casefold() in units.KNOWN for cell in filled)
    return bracketed or (known and not any(map(units.is_time_word, filled)))


def _width(cells: list[str]) -> int:
    """Up to the last cell that is filled."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""
