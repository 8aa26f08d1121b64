"""A text file as numbered rows of cells."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_io.text_files import encoding_of

Row = tuple[int, list[str]]  # the line on which it starts, and its cells

WHITESPACE = " "  # as a separator, any run of it
LONGEST_LINE = 130_000  # characters; the csv module takes no longer cell
LINES_AT_ONCE = 128
MOST_LINES_IN_A_ROW = 20  # a quoted note may hold a few line breaks
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)  # the earlier wins a tie
_OTHER_FORMATS = {
    b"PK\x03\x04": "a ZIP archive, or a spreadsheet other than .xlsx. Save the table as CSV",
    b"\xd0\xcf\x11\xe0": "an old or locked spreadsheet. Save it as .xlsx or CSV, with no password",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"MATLAB": "a MATLAB file. Save the table as CSV",
    b"\x89PNG": "a single picture. Give the folder that holds them all",
}


class TextFile:
    """A table in a text file, whose separator the caller chooses."""

    separators: tuple[str, ...] = SEPARATORS

    def __init__(self, path: Path) -> None:
        self.path = path
        self.progress = 0.0
        with path.open("rb") as file:
            head = file.read(8)
        for magic, problem in _OTHER_FORMATS.items():
            if head.startswith(magic):
                raise InputError(f"It is {problem}.")
        self._encoding = encoding_of(path)

    def rows(self, separator: str, first_line: int = 1) -> Iterator[Row]:
        """Yield the rows that are not blank, from one that starts on this line."""
        with self.path.open(encoding=self._encoding, errors="replace", newline="") as file:
            lines: Iterator[str] = self._lines_from(file, first_line)
            if separator == WHITESPACE:
                lines = (line.replace("\t", " ").strip() for line in lines)
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            line = first_line
            try:
                for cells in reader:
                    if reader.line_num + first_line - line > MOST_LINES_IN_A_ROW:
                        raise csv.Error
                    if "".join(cells).strip():
                        yield line, cells
                    line = reader.line_num + first_line
            except csv.Error:
                raise InputError(
                    f"Line {line} opens a quotation mark that is never closed. Remove or close it."
                ) from None

    def bare_numbers(self, separator: str, first_line: int, count: int) -> Iterator[Array]:
        """Yield `count` lines at a time from one on, as long as they hold only bare numbers."""
        with self.path.open(encoding=self._encoding, errors="replace", newline="") as file:
            lines = self._lines_from(file, first_line)
            while (batch := list(islice(lines, count))) and all(map(str.strip, batch)):
                try:
                    yield np.loadtxt(
                        batch, delimiter=separator.strip(" ") or None, comments=None, ndmin=2
                    )
                except ValueError:
                    return

    def _lines_from(self, file: TextIO, first_line: int) -> Iterator[str]:
        return islice(chain.from_iterable(self._lines(file)), first_line - 1, None)

    def _lines(self, file: TextIO) -> Iterator[list[str]]:
        """Yield the lines, some at a time."""
        size, number = max(self.path.stat().st_size, 1), 1
        lines = iter(partial(file.readline, LONGEST_LINE), "")
        while batch := list(islice(lines, LINES_AT_ONCE)):
            if LONGEST_LINE in (lengths := list(map(len, batch))):
                raise InputError(
                    f"Line {number + lengths.index(LONGEST_LINE)} has over {LONGEST_LINE} "
                    "characters. Save the table with one sample to a row, and with fewer columns."
                )
            self.progress, number = file.buffer.tell() / size, number + len(batch)
            # A logger leaves zero bytes when its power fails.
            yield [line.replace("\0", "") for line in batch] if "\0" in "".join(batch) else batch
