"""A file as numbered rows of cells, whatever its encoding and line ends."""

from __future__ import annotations

import codecs
import csv
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from respicam_core.errors import InputError

Row = tuple[int, list[str]]  # the line on which it starts, and its cells

WHITESPACE = " "  # as a separator, any run of it
LONGEST_LINE = 100_000  # characters
MOST_LINES_IN_A_ROW = 20  # a quoted note may hold a few line breaks
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive. Open it, and save the table as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Open it, and save the table as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"MATLAB": "a MATLAB file. Save the table as CSV",
}
_CONTROL_BYTES = bytes(set(range(32)) - set(b"\t\n\r\0"))


class TextFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.progress = 0.0
        self._encoding = _encoding(path)

    def rows(self, separator: str) -> Iterator[Row]:
        """Those that are not blank."""
        with self.path.open(encoding=self._encoding, errors="replace", newline="") as file:
            lines = self._lines(file)
            if separator == WHITESPACE:
                lines = (line.replace("\t", " ").strip() for line in lines)
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            line = 1
            try:
                for cells in reader:
                    if reader.line_num - line >= MOST_LINES_IN_A_ROW:
                        raise csv.Error
                    if "".join(cells).strip():
                        yield line, cells
                    line = reader.line_num + 1
            except csv.Error:
                raise InputError(
                    f"Line {line} opens a quotation mark that is never closed. Remove or close it."
                ) from None

    def _lines(self, file: TextIO) -> Iterator[str]:
        size = max(self.path.stat().st_size, 1)
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1):
            if len(line) == LONGEST_LINE:
                raise InputError(
                    f"Line {number} has over {LONGEST_LINE} characters. "
                    "Save the table as CSV, with one sample to a row."
                )
            if number % 1024 == 0:
                self.progress = file.buffer.tell() / size
            yield line


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(65536)
    for magic, problem in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise InputError(f"It is {problem}.")
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if len(head.translate(None, _CONTROL_BYTES)) < 0.97 * len(head):
        raise InputError("It is not a bag, a video or a text table. Save the waveform as CSV.")
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(head) / 4:  # digits in UTF-16 are half zeros
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # only names can differ, and a column can be chosen by its number
    return "utf-8-sig"
