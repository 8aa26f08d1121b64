"""A study's sheet: a row for each recording, with any option as a column."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError
from respicam_core.settings import Declaration
from respicam_io.tables.cells import is_missing, tidy
from respicam_study.analysis.options import FILE_OPTIONS, GROUPS, Options, declared_options, no_such
from respicam_study.analysis.pair_options import PAIR_GROUPS
from respicam_study.sheets import Sheet, column_key, read_sheet

_ALIASES = {"exclusions": "exclude", "code": "subject", "subject_id": "subject"}
_ALIASES |= dict.fromkeys(_IN_GRAMS := ("weight_g", "weight_grams"), "weight_kg")
_PATHS = {"recording", "reference", *FILE_OPTIONS}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_AGE_WITH_UNIT = re.compile(r"age_(?:in_)?(d(?:ays)?|w(?:eeks)?|m(?:onths)?|y(?:ears)?)")
_NODE_SETTING = re.compile(r"\w+\.\w+")
_YES_OR_NO = {
    **dict.fromkeys(("true", "yes", "y", "x", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}


@dataclass(frozen=True)
class StudyRow:
    """A recording, and the options that hold for it alone."""

    recording: Path
    options: Options
    error: str = ""  # why the row cannot be used

    def over(self, shared: Options) -> Options:
        """Return the options that all rows share, changed by this row's own."""
        if self.error:
            raise InputError(self.error)
        return (
            shared | self.options | {"set": [*shared.get("set", ()), *self.options.get("set", ())]}
        )


def read_study_sheet(path: Path) -> list[StudyRow]:
    """Read a sheet of `analyze` or `compare`, whose paths count from its own folder."""
    sheet = read_sheet(
        path, lambda names: "recording" in map(column_key, names), "subject and recording"
    )
    known = declared_options([*GROUPS.values(), *PAIR_GROUPS])
    for name in ("recording", "reference"):
        known[name] = name, Declaration("", "")
    columns = {name: _setting_of(name, known, path) for name in sheet.names if name}
    taken = [setting for setting, _ in filter(None, columns.values())]
    if twice := [setting for setting in taken if taken.count(setting) > 1]:
        raise InputError(f"{path} has two columns for {twice[0]}. Remove one.")
    if not sheet.rows:
        raise InputError(f"{path} lists nothing. Add a row for each recording.")
    rows = []
    for line, cells in sheet.rows:
        options: Options = {}
        error = ""
        for name, cell in cells.items():
            try:
                with sheet.at_line(line):
                    _add(options, name, cell, columns.get(name), sheet)
            except InputError as refusal:
                error = error or str(refusal)
        for name in options.keys() & _PATHS:
            options[name] = str(_located(options[name], path.expanduser().parent))
        if "recording" not in options:
            error = f"{path}, line {line}: no recording is named. Fill it in, or remove the row."
        rows.append(StudyRow(Path(options.pop("recording", path)), options, error))
    return rows


def named_files(rows: Iterable[StudyRow], shared: Options) -> list[Path]:
    """Return each file that the rows or their shared options name, be the row usable or not."""
    given = [shared, *(row.options | {"recording": row.recording} for row in rows)]
    return [Path(each[name]) for each in given for name in each.keys() & _PATHS if each[name]]


def _setting_of(
    name: str, known: Mapping[str, tuple[str, Declaration]], path: Path
) -> tuple[str, Declaration] | None:
    """Return the setting that a column stands for, or None if it holds the user's own remarks."""
    key = column_key(name)
    key = "age" if _AGE_WITH_UNIT.fullmatch(key) else _ALIASES.get(key, key)
    if key in known:
        return known[key]
    if _NODE_SETTING.fullmatch(name):
        return name, Declaration("", "")
    if key in _REMARKS or name.startswith("#"):
        return None
    refusal = no_such("option", name, known)
    raise InputError(f"{path}: {refusal} Put # before the name of a column that is for you alone.")


def _add(
    options: Options, name: str, cell: str, column: tuple[str, Declaration] | None, sheet: Sheet
) -> None:
    if column is None:
        return
    setting, declared = column
    if "." in setting:
        options.setdefault("set", []).append(f"{setting}={cell}")
    elif (value := _value(name, cell, setting, declared, sheet)) is not None:
        options[setting] = declared.check(setting, value)


def _value(name: str, cell: str, setting: str, declared: Declaration, sheet: Sheet) -> Any:
    """Return a cell as its setting takes it, or None if it says that there is no value."""
    if setting != "subject" and not cell.startswith("#") and is_missing(cell):
        return None
    if isinstance(declared.default, bool):
        return _YES_OR_NO.get(cell.lower(), cell)
    if column_key(name) in _IN_GRAMS:
        return sheet.number(tidy(cell).removesuffix("g").strip()) / 1000
    if not isinstance(declared.default, str):
        return sheet.number(tidy(cell).removesuffix(declared.unit).strip())
    if (unit := _AGE_WITH_UNIT.fullmatch(column_key(name))) and cell[-1].isdigit():
        return cell + unit[1][0]
    return cell.lower() if declared.choices else cell


def _located(cell: str, folder: Path) -> Path:
    """Return the path in a cell, which may have been typed on Windows."""
    as_typed = folder / Path(cell).expanduser()
    return as_typed if as_typed.exists() else folder / Path(cell.replace("\\", "/")).expanduser()
