"""Which columns make the waveform, and what their numbers are worth."""

from __future__ import annotations

from dataclasses import dataclass

from respicam_core.errors import InputError
from respicam_core.records import Scale
from respicam_io.settings import ReadSettings
from respicam_io.tables import units
from respicam_io.tables.cells import is_value, tidy
from respicam_io.tables.columns import named, only_signal
from respicam_io.tables.layout import Column, Layout
from respicam_io.tables.text import TextFile

_OWN_VOLUMES = ("volume_ml", "thorax_ml", "abdomen_ml")
_OWN_RELATIVE = ("relative_total", "relative_thorax", "relative_abdomen")
_OWN_HEADER = {"time_s", "state", *_OWN_VOLUMES}
_UNITS = {"volume": "ml or l", "flow": "ml/s, l/s or l/min"}


@dataclass(frozen=True)
class Signals:
    columns: tuple[Column, ...]  # the total; or thorax and abdomen; or all three
    factors: tuple[float, ...]  # to mL or mL/s, rising on inspiration
    scale: Scale
    advice: str = ""  # if the settings seem not to be what was meant


def own_columns(layout: Layout) -> dict[str, Column]:
    """By name, if this is a waveform.csv that respicam wrote; else none."""
    columns = {"_".join(units.words(column.name)): column for column in layout.columns}
    return columns if columns.keys() >= _OWN_HEADER else {}


def find_signals(file: TextFile, layout: Layout, settings: ReadSettings) -> Signals:
    if bool(settings.thorax) != bool(settings.abdomen):
        raise InputError("Two bands need both --thorax and --abdomen. For one, use --column.")
    sign = -1.0 if settings.invert else 1.0
    as_written = settings.column in ("", "volume_ml") and not settings.thorax
    if as_written and settings.kind != "flow" and not settings.unit and own_columns(layout):
        return _own_signals(file, layout, sign)
    columns = [named(layout, settings.column, "--column")] if settings.column else []
    if settings.thorax:
        columns.append(named(layout, settings.thorax, "--thorax"))
        columns.append(named(layout, settings.abdomen, "--abdomen"))
        if columns[-1] is columns[-2]:
            raise InputError("--thorax and --abdomen are the same column. For one, use --column.")
        if settings.kind == "flow":
            raise InputError("Bands measure no flow. Leave out --kind, or give --kind volume.")
    columns = columns or [only_signal(layout, settings.kind)]
    if settings.kind == "displacement":
        if settings.unit:
            raise InputError(f"--unit {settings.unit} needs --kind volume or --kind flow.")
        return Signals(tuple(columns), (sign,) * len(columns), Scale.RELATIVE, _advice(columns[0]))
    factors = tuple(sign * _millilitres(column, settings) for column in columns)
    return Signals(tuple(columns), factors, Scale.REFERENCE)


def _own_signals(file: TextFile, layout: Layout, sign: float) -> Signals:
    """The first row with numbers tells which of its columns are in use."""
    own = own_columns(layout)
    for _, cells in file.rows(layout.separator):
        filled = {name for name, each in own.items() if _has_value(cells, each)}
        for names, scale in ((_OWN_VOLUMES, Scale.GEOMETRIC), (_OWN_RELATIVE, Scale.RELATIVE)):
            if names[0] in filled:
                used = names if filled.issuperset(names) else names[:1]
                return Signals(tuple(own[name] for name in used), (sign,) * len(used), scale)
    return Signals((own["volume_ml"],), (sign,), Scale.GEOMETRIC)


def _has_value(cells: list[str], column: Column) -> bool:
    return column.index < len(cells) and is_value(tidy(cells[column.index]))


def _unit_of(column: Column) -> tuple[str, float] | None:
    return units.volume_unit(column.unit) or units.volume_unit(column.name)


def _millilitres(column: Column, settings: ReadSettings) -> float:
    unit = units.volume_unit(settings.unit) or _unit_of(column)
    cure = f"Give --unit {_UNITS[settings.kind]}"
    if unit is None:
        raise InputError(f"The name {column.label!r} does not tell its unit. {cure}.")
    kind, factor = unit
    if kind != settings.kind:
        raise InputError(
            f"The unit of {column.label!r} is that of a {kind}, not of a {settings.kind}. "
            f"{cure}, or --kind {kind}."
        )
    return factor


def _advice(column: Column) -> str:
    unit = _unit_of(column)
    kind = unit[0] if unit else "flow" if units.names_kind(column.name, "flow") else ""
    if not kind:
        return ""
    return f"{column.label!r} is read as a displacement. If it is a {kind}, give --kind {kind}."
