"""Chooses the columns to read, and asks where there is doubt."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise

from respicam_core.errors import InputError
from respicam_io.tables import units
from respicam_io.tables.cells import is_clock
from respicam_io.tables.layout import Column, Layout

LISTED = 20  # columns in a message


def named(layout: Layout, wanted: str, option: str) -> Column:
    """By its name, with or without its unit or the title above it; or by its number."""
    asked = units.words(wanted)
    tests: tuple[Callable[[Column], bool], ...] = (
        lambda column: column.name == wanted,
        lambda column: asked == units.words(column.name),
        lambda column: asked == units.words(f"{column.name} {column.unit}"),
        lambda column: asked == units.words(f"{column.group} {column.name}"),
        lambda column: asked == [str(column.index + 1)],
        lambda column: asked == units.words(re.split(r"[\[(]", column.name)[0]),
    )
    for test in tests if asked else tests[:1]:
        found = [column for column in layout.columns if test(column)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{len(found)} columns answer to {wanted!r}. "
                f"Give {option} the number of one: {_listed(layout, found)}."
            )
    raise InputError(
        f"There is no column {wanted!r}. "
        f"Give {option} one of these names or numbers: {_listed(layout, layout.columns)}."
    )


def only_signal(layout: Layout, kind: str) -> Column:
    """The one column that varies as a signal does, or the one of those that is named as such."""
    others = [each for each in layout.columns if each.values and not units.names_time(each.name)]
    if len(others) == len([each for each in layout.columns if each.values]):
        others.remove(time_column(layout, layout.columns[-1]))
    varying = [each for each in others if not _counts_up(layout, each)]
    fitting = [each for each in others if units.names_kind(each.name, kind)]
    for found in (others, fitting, varying):
        if len(found) == 1:
            return found[0]
    if not others:
        raise InputError(
            "It has times, but no column of numbers beside them. Export the signal too."
        )
    raise InputError(
        "Several columns may be the breathing signal. Choose one with --column, "
        f"or two bands with --thorax and --abdomen: {_listed(layout, others)}."
    )


def time_column(layout: Layout, signal: Column) -> Column:
    """Where recordings lie side by side, the one before the signal."""
    found = [each for each in layout.columns if units.names_time(each.name) and each.values]
    if not found:
        found = [each for each in layout.columns if _counts_up(layout, each)]
        if len(found) > 1 and not any(each.name for each in found):
            found = found[:1]
        if len(found) != 1:
            raise InputError(
                "No column is known to hold the times. Name it time_s or time_ms, or add one. "
                f"The columns are {_listed(layout, layout.columns)}."
            )
    found = [each for each in found if _changes(each)] or found
    before = [each for each in found if each.index < signal.index]
    side_by_side = before and not all(b.index == a.index + 1 for a, b in pairwise(before))
    return before[-1] if side_by_side else (before or found)[0]


def _changes(column: Column) -> bool:
    return len(set(column.values)) > 1


def _counts_up(layout: Layout, column: Column) -> bool:
    """As times and counters do, but for a stray row."""
    values = column.values
    if not _changes(column) or is_clock(values[0]):
        return _changes(column)
    numbers = []
    number_format = layout.number_format(column)
    for cell in values:
        with suppress(ValueError):
            numbers.append(number_format.read(cell))
    return sum(later < earlier for earlier, later in pairwise(numbers)) <= len(numbers) // 100


def _listed(layout: Layout, columns: Sequence[Column]) -> str:
    uses = Counter(column.name for column in layout.columns)
    entries = []
    for column in columns:
        name = f"{column.group} {column.name}" if uses[column.name] > 1 else column.name
        if column.name or column.values:
            entries.append(f"{column.index + 1} {name.strip()[:60]!r}")
    return ", ".join(entries[:LISTED]) + ", ..." * (len(entries) > LISTED)
