"""Any stretch of a table of results, without reading what lies before it."""

from __future__ import annotations

import csv
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

Row = dict[str, str]


def rows_between(path: Path, from_s: float, until_s: float) -> Iterator[Row]:
    """Yield the rows of a table in order of its first column, from the last before `from_s` on.

    A table that an earlier release did not write has none.
    """
    if not path.is_file():
        return
    with path.open("rb") as file:
        header = file.readline()
        offsets = range(len(header) - 1, path.stat().st_size)
        after = bisect_right(offsets, from_s, key=lambda offset: _time_after(file, offset))
        _to_next_line(file, offsets[max(after - 1, 0)])
        names = header.decode().rstrip().split(",")
        for row in csv.DictReader(map(bytes.decode, file), names):
            if float(row[names[0]]) > until_s:
                return
            yield row


def _to_next_line(file: BinaryIO, offset: int) -> None:
    file.seek(offset)
    file.readline()


def _time_after(file: BinaryIO, offset: int) -> float:
    _to_next_line(file, offset)
    return float(file.readline().partition(b",")[0] or "inf")
