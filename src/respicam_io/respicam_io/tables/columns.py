"""Chooses the columns to read, and asks where there is doubt."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence

from respicam_core.errors import InputError
from respicam_io.tables import units
from respicam_io.tables.layout import Column

LISTED = 20  # columns in a message


def named(columns: Sequence[Column], wanted: str, option: str) -> Column:
    """Return a column by its number, or by its name with or without its unit or its title."""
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
        found = [column for column in columns if test(column)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{len(found)} columns answer to {wanted!r}. "
                f"Give {option} the number of one: {listed(found)}."
            )
    raise InputError(
        f"There is no column {wanted!r}. "
        f"Give {option} one of these names or numbers: {listed(columns)}."
    )


def only_signal(candidates: Sequence[Column], varying: Sequence[Column], kind: str) -> list[Column]:
    """Return the column to read, followed by any others that might have been meant.

    It is the only one, the only one that is named as breathing, or the only one that varies.
    Of several, an instrument's flow or volume is taken, if its unit says that it is one.
    """
    fitting = [each for each in candidates if units.names_kind(each.name, kind)]
    for found in (candidates, fitting, varying):
        if len(found) == 1:
            return list(found)
    if not candidates:
        raise InputError(
            "It has times, but no column of numbers beside them. Export the signal too."
        )
    for wanted in () if kind else ("flow", "volume"):
        named_so = [each for each in fitting if units.names_kind(each.name, wanted)]
        if len(named_so) == 1 and stated_kind(named_so[0]) == wanted:
            return named_so + [each for each in fitting if each not in named_so]
    raise InputError(
        "Several columns may be the breathing signal. Choose one with --column, "
        f"or two bands with --thorax and --abdomen: {listed(candidates)}."
    )


def stated_unit(column: Column) -> tuple[str, float] | None:
    """Return whether a column's unit is a volume's or a flow's, and its worth in mL or mL/s."""
    return units.volume_unit(column.unit) or units.volume_unit(column.name)


def stated_kind(column: Column) -> str:
    """Return `volume` or `flow` if a column's unit leaves no doubt, and else `displacement`."""
    unit = stated_unit(column)
    in_doubt = not units.volume_unit(column.unit) and units.may_mean_left(column.name)
    return unit[0] if unit and not in_doubt else "displacement"


def listed(columns: Sequence[Column]) -> str:
    """Return the columns' numbers and names, for a message."""
    uses = Counter(column.name for column in columns)
    entries = []
    for column in columns:
        name = f"{column.group} {column.name}" if uses[column.name] > 1 else column.name
        if column.name or column.values or not column.cells:
            entries.append(f"{column.index + 1} {name.strip()[:60]!r}")
    return ", ".join(entries[:LISTED]) + ", ..." * (len(entries) > LISTED)
