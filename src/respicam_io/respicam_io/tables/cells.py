"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

LARGEST = 1e30  # beyond it lie only loggers' marks for "no value"
_NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:\d{1,3}(?:[ ']\d{3})+|\d|[.,]\d)[\d.,]*(?<!,)(?:e[-+]?\d+)?)"
    r" ?(?P<unit>[^\W\d_]{1,7}(?:/[^\W\d_]{1,3})?|%)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(r".{0,30}?\d:\d\d.{0,30}")
_MISSING = re.compile(r"[-+]?(|-+|nan|inf(inity)?|n/?a|n\.a\.|null|none|\?|\.|#.*)", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}
_LOOK_ALIKES = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'", "\0": ""}
)


def tidy(cell: str) -> str:
    """Return a cell without padding or single quotes, and with plain signs, spaces and digits."""
    cell = unicodedata.normalize("NFKC", cell).translate(_LOOK_ALIKES).strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def is_clock(cell: str) -> bool:
    """Return whether a cell holds a time of day or an elapsed time, with colons."""
    return ":" in cell and bool(_CLOCK.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Return whether a tidy cell holds a number or a time, in any notation."""
    return len(cell) < 64 and (bool(_NUMBER.fullmatch(cell)) or is_clock(cell))


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, or says that it has no value."""
    return bool(_MISSING.fullmatch(tidy(cell)))


def unit_beside(cell: str) -> str:
    """Return the unit beside a number, such as the `ml` of `250 ml`."""
    match = _NUMBER.fullmatch(cell[:64])
    return (match and match["unit"]) or ""


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the decimal mark that most cells prove; empty if none does, as with 1,234."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if match := _NUMBER.fullmatch(cell[:64]):
            digits = match["digits"]
            last = max(votes, key=digits.rfind)
            if last in digits and not _GROUPED[last].fullmatch(digits):
                votes[last] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else ""


def decimal_mark_by_zeros(cells: Sequence[str]) -> str:
    """Return the decimal mark, if zeros tell it: what writes 900 writes no 1,200 for 1.2."""
    if any(cell.lstrip("+-").isdecimal() for cell in cells):
        for mark, other in (",.", ".,"):
            if any(cell.endswith("0") and _GROUPED[mark].fullmatch(cell) for cell in cells):
                return other
    return ""


@dataclass(frozen=True)
class NumberFormat:
    """How one column's numbers are written."""

    decimal_mark: str = "."
    unit: str = ""  # that may stand beside a number

    def __call__(self, cell: str) -> float:
        """Return a cell's number, or NaN if it says it has none. Other text raises ValueError."""
        try:
            if self.decimal_mark == ".":
                number = float(cell)
            else:
                number = float(cell.replace(".", "?").replace(",", "."))
        except ValueError:
            number = math.nan if is_missing(cell) else self._read_adorned(tidy(cell))
        return number if abs(number) < LARGEST else math.nan

    def _read_adorned(self, cell: str) -> float:
        match = _NUMBER.fullmatch(cell) if len(cell) < 64 else None
        if not match or (match["unit"] or self.unit) != self.unit:
            raise ValueError(cell)
        digits = match["digits"].replace(" ", "").replace("'", "")
        thousands_mark = "," if self.decimal_mark == "." else "."
        if thousands_mark in digits and not _GROUPED[thousands_mark].fullmatch(digits):
            raise ValueError(cell)
        return float(digits.replace(thousands_mark, "").replace(",", "."))
