"""Small tables that people type: study sheets, exclusions and scored episodes."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice, repeat
from pathlib import Path

from respicam_core.errors import InputError
from respicam_io.tables import units
from respicam_io.tables.cells import NumberFormat, decimal_mark, is_value, tidy
from respicam_io.tables.spreadsheet import Workbook, is_workbook
from respicam_io.tables.text import WHITESPACE, Row, TextFile

MOST_TITLE_ROWS = 50
MOST_ROWS = 100_000  # far more than a night has episodes, or a study patients
# The columns of a table of stretches, under the names that people and programs give them.
_STRETCH_COLUMNS = {
    **dict.fromkeys(("start", "onset", "begin", "from"), "start"),
    **dict.fromkeys(("end", "stop", "to"), "end"),
    "duration": "duration",
    **dict.fromkeys(("reason", "kind", "type", "event", "label", "description"), "text"),
}


@dataclass(frozen=True)
class Sheet:
    """The rows under a header. Each is its line's number and its filled cells, by column name."""

    path: Path
    names: list[str]
    rows: list[tuple[int, dict[str, str]]]
    decimal_mark: str  # empty if no cell proves it

    def number(self, cell: str) -> float:
        """Return a cell's number. A unit beside it is an error."""
        with suppress(ValueError):
            if "," in cell and not self.decimal_mark:
                raise ValueError
            if math.isfinite(number := NumberFormat(self.decimal_mark or ".")(cell)):
                return number
        raise InputError(f"Cannot read {cell[:40]!r} as a number. Write it like 1234.5.")

    @contextmanager
    def at_line(self, line: int) -> Iterator[None]:
        """Put the file and the line before any refusal in the block."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}, line {line}: {error}") from None


def column_key(name: str) -> str:
    """Return a column's name in one spelling: `Weight (kg)` is `weight_kg`."""
    return "_".join(units.words(name))


def read_sheet(
    path: Path, is_header: Callable[[Collection[str]], bool], needs: str, listing: str = ""
) -> Sheet:
    """Read a text table or .xlsx. `is_header` tells the row of names from titles above it.

    A row with the word `listing` may have a list in its last column, spread over further cells.
    """
    try:
        rows = _rows_from_header(path.expanduser(), is_header)
        header = next(rows, None)
        body = list(islice(rows, MOST_ROWS + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if header is None:
        raise InputError(f"{path} needs a header row with the columns {needs}.")
    if len(body) > MOST_ROWS:
        raise InputError(f"{path} has over {MOST_ROWS} rows. Check that it is the right file.")
    names = [tidy(name) for name in header[1]]
    if body and _is_unit_row(found := [units.words(cell) for cell in body[0][1]]):
        names = [
            " ".join([name, *unit])
            for name, unit in zip(names, chain(found, repeat([])), strict=False)
        ]
        del body[0]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"{path} has two columns named {twice[0]!r}. Remove or rename one.")
    named = []
    for line, cells in body:
        if listing and listing in map(column_key, cells) and len(cells) > len(names):
            last = len(names) - 1
            cells = [*cells[:last], " ".join(cells[last:])]
        if "".join(cells[len(names) :]).strip():
            raise InputError(
                f"{path}, line {line}: there are more cells than the header has names. Put text "
                "that holds a comma in quotation marks, and write numbers like 1234.5."
            )
        filled = {n: cell.strip() for n, cell in zip(names, cells, strict=False) if cell.strip()}
        if cells != header[1] and filled and not cells[0].startswith("# "):
            named.append((line, filled))
    mark = decimal_mark(tidy(cell) for _, cells in named for cell in cells.values())
    return Sheet(path, names, named, mark)


def read_stretches(path: Path) -> list[tuple[float, float, str]]:
    """Read rows of a start, an end or a duration, and a text. Times become seconds."""
    sheet = read_sheet(path, names_stretches, "start_s and end_s")
    text = _stretch_columns(tuple(sheet.names)).get("text", "")
    stretches = []
    for line, cells in sheet.rows:
        with sheet.at_line(line):
            stretches.append((*stretch_of(sheet, cells), cells.get(text, "")))
    return stretches


def stretch_of(
    sheet: Sheet, cells: Mapping[str, str], *, may_be_endless: bool = False
) -> tuple[float, float]:
    """Return a row's start and end in seconds. If it `may_be_endless`, an empty end is infinite."""
    columns = _stretch_columns(tuple(sheet.names))
    start_s, last = (
        _seconds(sheet, cells, columns["start"]),
        columns.get("end") or columns["duration"],
    )
    if may_be_endless and last not in cells:
        return start_s, math.inf
    end_s = _seconds(sheet, cells, last) + (0.0 if "end" in columns else start_s)
    if end_s < start_s:
        raise InputError(f"It ends ({end_s:g} s) before it starts ({start_s:g} s).")
    return start_s, end_s


def names_stretches(names: Collection[str]) -> bool:
    """Return whether these are the column names of a table of stretches."""
    columns = _stretch_columns(tuple(names))
    return "start" in columns and ("end" in columns or "duration" in columns)


def has_header(path: Path, is_header: Callable[[Collection[str]], bool]) -> bool:
    """Return whether a file is a sheet with such a header."""
    with suppress(OSError, InputError):
        return next(_rows_from_header(path, is_header), None) is not None
    return False


def _rows_from_header(path: Path, is_header: Callable[[Collection[str]], bool]) -> Iterator[Row]:
    file = Workbook(path) if is_workbook(path) else TextFile(path)
    readings = [file.rows(separator) for separator in file.separators if separator != WHITESPACE]
    found: list[tuple[Row, Iterator[Row]]] = []
    for rows in readings:
        header = next((row for row in islice(rows, MOST_TITLE_ROWS) if is_header(row[1])), None)
        found += [(header, rows)] if header else []
    if found:
        header, rows = max(found, key=lambda each: len(each[0][1]))
        yield header
        yield from rows


def _is_unit_row(words_by_cell: list[list[str]]) -> bool:
    words = set(chain(*words_by_cell))
    return bool(words) and words <= {*units.SECONDS, "kg", "days", "weeks", "months", "years"}


@lru_cache(maxsize=1)  # each row asks
def _stretch_columns(names: tuple[str, ...]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for name in names:
        first, *rest = units.words(name) or [""]
        if first in _STRETCH_COLUMNS and all(w in units.SECONDS or w == "time" for w in rest):
            columns.setdefault(_STRETCH_COLUMNS[first], name)
    return columns


def _seconds(sheet: Sheet, cells: Mapping[str, str], name: str) -> float:
    if name not in cells:
        raise InputError(f"{name!r} is empty. Fill it in, or remove the row.")
    cell = tidy(cells[name])
    if ":" in cell:
        raise InputError(
            f"{cell[:40]!r} may be a time of day or a time since the start. "
            "Write the seconds since the recording began, as the results do."
        )
    number = cell.rstrip("hmins ")
    own_unit_s = units.SECONDS.get(cell[len(number) :].strip()) if is_value(cell) else None
    return sheet.number(number if own_unit_s else cell) * (
        own_unit_s or units.seconds_in(name) or 1
    )
