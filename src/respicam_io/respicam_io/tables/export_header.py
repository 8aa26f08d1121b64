"""What a recorder states above its table: the sample interval, and LabChart's channels."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from respicam_io.tables import units
from respicam_io.tables.cells import unit_beside

_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![.,]?\d)"
_UNIT_BEFORE = r"(?: ?(?:[\[(]|in |_)(?P<before>[^\W\d_]+)[\])]?)?"
_VALUE = rf"{_UNIT_BEFORE}[\s\"':=,;]+{_NUMBER} ?(?P<after>[^\W\d_]+(?:/[^\W\d_]+)?)?"
_RATE = re.compile(
    rf"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*?)|abtast(?:rate|frequenz)|\bfs){_VALUE}"
)
_INTERVAL = re.compile(
    rf"(?:sampl(?:e|ing)[ _]?(?:interval|period|time)|^\W*(?:interval|dt|delta_x)){_VALUE}"
)
_PER_SAMPLE = re.compile(rf"(?<![\d.,]){_NUMBER} ?(?P<after>[^\W\d_]+)(?:/| per )sample")
_TIME_UNIT = re.compile(r"^\W*time[ _]?units?[\s\"':=]+(\w+)")
_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3, "sps": 1.0, "samples/s": 1.0, "samples/sec": 1.0}
_LONGEST_DETAIL = 2000  # characters of a line that are searched


def stated_interval_s(lines: Iterable[str]) -> float | None:
    """Return the time between samples that these lines state, or None unless they state one."""
    found = set()
    for line in lines:
        text = line[:_LONGEST_DETAIL].casefold()
        for pattern in (_RATE, _INTERVAL, _PER_SAMPLE):
            for match in pattern.finditer(text):
                number = float(match["number"].replace(",", "."))
                unit = match.groupdict().get("before") or match["after"] or ""
                if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", match["number"]):
                    return None  # 1,000 Hz may be one or a thousand
                if pattern is _RATE and unit in _HERTZ and number:
                    found.add(1 / (number * _HERTZ[unit]))
                elif pattern is not _RATE and unit in units.SECONDS:
                    found.add(number * units.SECONDS[unit])
    return min(found) if found and max(found) < 1.01 * min(found) else None


def stated_time_unit_s(lines: Iterable[str]) -> float | None:
    """Return the seconds in the unit that a line such as `Time unit: min` states."""
    matches = (_TIME_UNIT.search(line[:_LONGEST_DETAIL].casefold()) for line in lines)
    return next((units.SECONDS.get(match[1]) for match in matches if match), None)


def is_keyed(cells: Sequence[str]) -> bool:
    """Return whether a row is a detail such as LabChart's `Range=`, whatever numbers follow."""
    return cells[0].endswith("=")


def is_comment(cell: str) -> bool:
    """Return whether a cell is a comment that LabChart puts after a row, such as `#* cough`."""
    return cell.startswith("#") and bool(re.match(r"#(\*|\d+) ", cell))


def labchart_channels(above: Sequence[Sequence[str]], width: int) -> tuple[list[str], list[str]]:
    """Return the names and units of `width` columns from LabChart's header; empty if it is none.

    The header lists only channels. Any further columns stand before them, and hold date and time.
    """
    details = {cells[0]: list(cells[1:]) for cells in above if is_keyed(cells)}
    names = details.get("ChannelTitle=", [])
    while names and not names[-1]:
        names.pop()
    if not names:
        return [], []
    ranges, converted = (
        details.get(key, []) + [""] * len(names) for key in ("Range=", "UnitName=")
    )
    channel_units = [
        converted[at].strip("*") or unit_beside(ranges[at]) for at in range(len(names))
    ]
    leading = [""] * (width - len(names))
    return leading + names, leading + channel_units
