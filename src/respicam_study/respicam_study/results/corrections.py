"""What a reader corrected in a recording's results, and the file for --corrections."""

from __future__ import annotations

import difflib
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_roi.settings import RegionSettings
from respicam_study.results.cells import write_table
from respicam_study.results.wording import KINDS
from respicam_study.sheets import column_key, names_stretches, read_sheet, stretch_of

NO_EPISODE = "none"
LONGEST_ADDED_S = 25.0
_EPISODES = {
    **{kind: kind for kind in (*KINDS, NO_EPISODE)},
    **{column_key(title): kind for kind, title in KINDS.items()},
    "central_apnea": "central_apnoea",
    "hypopnea": "hypopnoea",
}
_VALUE_COLUMNS = ("value", "reason")


class Action(StrEnum):
    """What a correction does to its stretch."""

    EXCLUDE = "exclude"
    REGION = "region"
    REMOVE_BREATH = "remove_breath"
    ADD_BREATH = "add_breath"
    EPISODE = "episode"


_COUNTED = {
    Action.REGION: ("region drawn", "regions drawn"),
    Action.REMOVE_BREATH: ("stretch of breaths removed", "stretches of breaths removed"),
    Action.ADD_BREATH: ("breath added", "breaths added"),
    Action.EPISODE: ("episode relabelled", "episodes relabelled"),
    Action.EXCLUDE: ("stretch left out", "stretches left out"),
}


class Correction(NamedTuple):
    """One row. Times are seconds from the input's first stamp, and the end may be infinite."""

    start_s: float
    end_s: float
    action: Action
    value: str = ""

    @classmethod
    def of(cls, start_s: float, end_s: float | None, action: str, value: str = "") -> Correction:
        """Return a correction from its cells as they were typed, or refuse it."""
        end_s = math.inf if end_s is None else end_s
        chosen = Action(_one_of(action, list(Action), "action"))
        if not (math.isfinite(start_s) and end_s >= start_s):
            raise InputError(f"It ends ({end_s:g} s) before it starts ({start_s:g} s).")
        if chosen is Action.REGION:
            value = ",".join(re.split(r"[\s,;]+", re.sub(r"[][()]", " ", value).strip()))
            RegionSettings(region_px=value)
        elif chosen is Action.EPISODE:
            value = _EPISODES[_one_of(value, _EPISODES, "kind of episode")]
        elif chosen is Action.ADD_BREATH and not 0 < end_s - start_s <= LONGEST_ADDED_S:
            raise InputError(f"A breath needs an end, within {LONGEST_ADDED_S:g} s of its start.")
        return cls(round(start_s, 3), round(end_s, 3), chosen, value.strip())


def read_corrections(path: Path) -> list[Correction]:
    """Return the rows of a file for --corrections. A bad one is refused by its line."""
    sheet = read_sheet(path, _is_header, "start_s, end_s, action and value", Action.REGION)
    corrections = []
    for line, cells in sheet.rows:
        named = {column_key(name): cell for name, cell in cells.items()}
        value = next((named[name] for name in _VALUE_COLUMNS if name in named), "")
        with sheet.at_line(line):
            start_s, end_s = stretch_of(sheet, cells, may_be_endless=True)
            # A quote before a formula's sign is how our own files keep text as text.
            value = re.sub(r"^'(?=[=+\-@])", "", value)
            corrections.append(Correction.of(start_s, end_s, named.get("action", ""), value))
    return corrections


def write_corrections(path: Path, corrections: Iterable[Correction]) -> None:
    """Write a file for --corrections."""
    with written_whole(path) as draft:
        write_table(draft, Correction._fields, corrections)


def counted_text(actions: Iterable[str]) -> str:
    """Return how many corrections there are of each action, in words; empty if there are none."""
    counts = Counter(actions)
    return ", ".join(
        f"{counts[action]} {words[counts[action] > 1]}"
        for action, words in _COUNTED.items()
        if counts[action]
    )


def _is_header(names: Collection[str]) -> bool:
    return names_stretches(names) and "action" in map(column_key, names)


def _one_of(cell: str, known: Collection[str], what: str) -> str:
    if (key := column_key(cell)) not in known:
        nearest = difflib.get_close_matches(key, known, n=1) or list(known)[:5]
        raise InputError(f"There is no {what} {cell[:40]!r}. Write {' or '.join(nearest)}.")
    return key
