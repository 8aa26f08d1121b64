"""Which columns make the waveform, and what their numbers are worth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.records import Scale
from respicam_io.settings import ReadSettings
from respicam_io.tables import units
from respicam_io.tables.cells import LARGEST
from respicam_io.tables.columns import listed, named, stated_kind, stated_unit
from respicam_io.tables.layout import Column

_UNITS = {"volume": "ml or l", "flow": "ml/s, l/s or l/min"}


@dataclass(frozen=True)
class Signals:
    """The columns that are read: the total; or thorax and abdomen; or all three."""

    columns: tuple[Column, ...]
    factors: tuple[float, ...]  # to mL or mL/s, rising on inspiration
    scale: Scale
    is_flow: bool = False
    advice: tuple[str, ...] = ()  # if the settings may not be what was meant

    def traces(self, values: Sequence[Array]) -> Array:
        """Return total, thorax and abdomen in rows of three, from each column's numbers."""
        numbers = np.column_stack(values)
        numbers[~(np.abs(numbers) < LARGEST).all(axis=1)] = np.nan
        numbers *= self.factors
        if len(values) == 2:
            return np.column_stack([numbers.sum(axis=1), numbers])
        return np.pad(numbers, ((0, 0), (0, 3 - len(values))), constant_values=np.nan)


def find_signals(
    columns: Sequence[Column], settings: ReadSettings, likeliest: Callable[[], list[Column]]
) -> Signals:
    """Return the signals that the settings name, or else the first that `likeliest` gives."""
    if bool(settings.thorax) != bool(settings.abdomen):
        raise InputError("Two bands need both --thorax and --abdomen. For one, use --column.")
    chosen = [named(columns, settings.column, "--column")] if settings.column else []
    advice = []
    if settings.thorax:
        chosen.append(named(columns, settings.thorax, "--thorax"))
        chosen.append(named(columns, settings.abdomen, "--abdomen"))
        if chosen[-1] is chosen[-2]:
            raise InputError("--thorax and --abdomen are the same column. For one, use --column.")
    if not chosen:
        first, *others = likeliest()
        chosen = [first]
        if others:
            advice.append(f"{first.label!r} was read. --column chooses another: {listed(others)}.")
    kind = settings.kind or _kind(chosen, settings.unit)
    sign = -1.0 if settings.invert else 1.0
    if kind == "flow" and settings.thorax:
        raise InputError("Bands measure no flow. Give --kind displacement, or --kind volume.")
    if kind != "displacement":
        factors = tuple(sign * _millilitres(column, kind, settings.unit) for column in chosen)
        return Signals(tuple(chosen), factors, Scale.REFERENCE, kind == "flow", tuple(advice))
    if settings.unit:
        raise InputError(f"--unit {settings.unit} needs --kind volume or --kind flow.")
    if not settings.kind:
        advice += _doubts(chosen[0])
    return Signals(tuple(chosen), (sign,) * len(chosen), Scale.RELATIVE, advice=tuple(advice))


def _kind(chosen: Sequence[Column], unit: str) -> str:
    """Return what the signal is, by the unit that was given or else by the columns' own."""
    if given := units.volume_unit(unit):
        return given[0]
    kinds = {stated_kind(column) for column in chosen}
    return kinds.pop() if len(kinds) == 1 else "displacement"


def _millilitres(column: Column, wanted: str, given_unit: str) -> float:
    unit = units.volume_unit(given_unit) or stated_unit(column)
    cure = f"Give --unit {_UNITS[wanted]}"
    if unit is None:
        raise InputError(f"The name {column.label!r} does not tell its unit. {cure}.")
    kind, factor = unit
    if kind != wanted:
        raise InputError(
            f"The unit of {column.label!r} is that of a {kind}, not of a {wanted}. "
            f"{cure}, or --kind {kind}."
        )
    return factor


def _doubts(column: Column) -> list[str]:
    unit = stated_unit(column)
    kind = unit[0] if unit else "flow" if units.names_kind(column.name, "flow") else ""
    doubt = f"{column.label!r} is read as a displacement. If it is a {kind}, give --kind {kind}."
    return [doubt] if kind else []
