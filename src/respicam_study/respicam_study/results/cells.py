"""Values as table cells, and back."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from respicam_core.arrays import Array

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def cell(value: object, digits: int = 6) -> str:
    """Unknown is empty, and a user's text is never a spreadsheet's formula."""
    if isinstance(value, float):
        return f"{value:.{digits}g}" if math.isfinite(value) else ""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return "" if value is None else str(value)


def time_cell(seconds: float) -> str:
    return f"{seconds:.3f}" if math.isfinite(seconds) else ""


def open_table(path: Path) -> TextIO:
    """For writing. A cell may quote a file's name, which need not be valid UTF-8."""
    return path.open("w", newline="", encoding="utf-8", errors="replace")


def read_rows(path: Path) -> Iterator[dict[str, str]]:
    """The rows of one of our own tables."""
    with path.open(newline="", encoding="utf-8") as file:
        yield from csv.DictReader(file)


def read_columns(path: Path, *names: str) -> dict[str, Array]:
    """Numeric columns of one of our own tables."""
    numbers = (float(row[name] or "nan") for row in read_rows(path) for name in names)
    return dict(zip(names, np.fromiter(numbers, float).reshape(-1, len(names)).T, strict=True))
