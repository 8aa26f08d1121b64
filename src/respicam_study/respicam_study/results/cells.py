"""Values as table cells, and back."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from respicam_core.arrays import Array
from respicam_core.text import printable

_FORMULA_STARTS = ("=", "+", "-", "@")


def cell(value: object, digits: int = 6) -> str:
    """Return a value as a cell. Unknown is empty, and text is never a spreadsheet's formula."""
    if isinstance(value, float):
        return f"{value:.{digits}g}" if math.isfinite(value) else ""
    if isinstance(value, str):
        return "'" * value.startswith(_FORMULA_STARTS) + printable(value)
    return "" if value is None else str(value)


def time_cell(seconds: float) -> str:
    """Return a time as a cell, to the millisecond."""
    return f"{seconds:.3f}" if math.isfinite(seconds) else ""


def open_table(path: Path) -> TextIO:
    """Open a CSV file for writing."""
    return path.open("w", newline="", encoding="utf-8")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a whole CSV file. Columns named start_s, peak_s or end_s are times."""
    is_time = [name in ("start_s", "peak_s", "end_s") for name in columns]
    with open_table(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for row in rows:
            writer.writerow(
                time_cell(value) if timed and isinstance(value, float) else cell(value)
                for value, timed in zip(row, is_time, strict=True)
            )


def read_rows(path: Path) -> Iterator[dict[str, str]]:
    """Yield the rows of one of our own tables."""
    with path.open(newline="", encoding="utf-8") as file:
        yield from csv.DictReader(file)


def read_columns(path: Path, *names: str) -> dict[str, Array]:
    """Return numeric columns of one of our own tables."""
    numbers = (float(row[name] or "nan") for row in read_rows(path) for name in names)
    return dict(zip(names, np.fromiter(numbers, float).reshape(-1, len(names)).T, strict=True))
