"""An .xlsx workbook's sheets as numbered rows of cells, like those of a text file."""

from __future__ import annotations

import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import date, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError
from respicam_io.tables.text import Row

MOST_ROWS = 2**20  # Excel's own limit
LARGEST_SHEET_BYTES = 2**30  # unpacked; sheets are streamed
LARGEST_OTHER_BYTES = 2**26  # unpacked; texts and styles are held in memory
LONGEST_ROW_BYTES = 2**21  # twice a row with numbers in all of Excel's columns


def is_workbook(path: Path) -> bool:
    """Return whether a file is an .xlsx workbook, whatever its name."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


class Workbook:
    """One sheet of a workbook, by default the first. A formula gives its last saved value."""

    separators: tuple[str, ...] = ("",)

    def __init__(self, path: Path, sheet: str = "") -> None:
        self.path = path
        self.progress = 0.0
        _check_rows(path)
        with self._opened() as book:
            self.sheets = [each.title for each in book.worksheets if each.sheet_state == "visible"]
        found = [name for name in self.sheets if sheet.casefold() in ("", name.casefold())]
        if not found:
            raise InputError(f"It has no sheet {sheet!r}. Give --sheet one of {self.sheets}.")
        self.sheet: str = found[0]

    def rows(self, separator: str = "", first_line: int = 1) -> Iterator[Row]:
        """Yield the rows that are not blank, with each cell as text."""
        with self._opened() as book:
            sheet = book[self.sheet]
            stated_rows = sheet.max_row or MOST_ROWS
            sheet.reset_dimensions()  # some programs state a wrong size, which would cut it short
            for line, values in enumerate(islice(sheet.values, MOST_ROWS), 1):
                self.progress = min(line / stated_rows, 1.0)
                cells = list(map(_as_text, values))
                if line >= first_line and "".join(cells).strip():
                    yield line, cells

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import openpyxl

        with self.path.open("rb") as file:
            try:
                with warnings.catch_warnings(action="ignore"):  # about styles and charts
                    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                with closing(book):
                    yield book
            except InputError:
                raise
            except Exception as error:  # on a damaged file, openpyxl fails in every way there is
                raise InputError(
                    f"The workbook is damaged ({error}). Open it, and save it again."
                ) from None


def _check_size(archive: zipfile.ZipFile) -> None:
    for part in archive.infolist():
        is_sheet = part.filename.startswith("xl/worksheets/")
        limit = LARGEST_SHEET_BYTES if is_sheet else LARGEST_OTHER_BYTES
        if part.file_size > limit and part.filename.endswith(".xml"):
            raise InputError(
                f"A part of the workbook unpacks to over {limit >> 20} MB. Save the table as CSV."
            )


def _check_rows(path: Path) -> None:
    """Refuse a row that is far too long, since openpyxl holds all of one in memory."""
    with (
        suppress(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
        zipfile.ZipFile(path) as archive,
    ):
        _check_size(archive)
        for part in archive.infolist():
            if part.filename.startswith("xl/worksheets/") and part.file_size > LONGEST_ROW_BYTES:
                with archive.open(part) as sheet:
                    pieces = iter(partial(sheet.read, LONGEST_ROW_BYTES), b"")
                    if any(
                        len(each) == LONGEST_ROW_BYTES and b"row" not in each for each in pieces
                    ):
                        raise InputError(
                            f"A row of the workbook unpacks to over {LONGEST_ROW_BYTES >> 20} MB. "
                            "Put the samples in a column, or save the table as CSV."
                        )


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)
