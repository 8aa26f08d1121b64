"""Loads the stages that a user names with `--stage`, for the live graph and `analyze` alike."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError
from respicam_core.graph.nodes import DRIVER, NODES
from respicam_core.records import Record
from respicam_core.settings import Settings
from respicam_core.stage import Stage

_NODE_NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)


def stage_types(names: str) -> dict[str, type[Stage[Any]]]:
    """Return the classes that a text such as `a:Sighs,lab/b.py:Log` names, by each one's text."""
    found = {name: _stage_type(name) for name in map(str.strip, names.split(",")) if name}
    taken = {*NODES, DRIVER}
    for name, kind in found.items():
        if kind.name in taken:
            raise InputError(f"The stage {name} is named {kind.name}, as another is. Rename it.")
        taken.add(kind.name)
    return found


def user_stages(names: str, parameters: Mapping[str, Mapping[str, Any]]) -> list[Stage[Any]]:
    """Return the named stages, each with the settings that `parameters` holds under its name."""
    return [
        kind(kind.settings_type().changed(parameters.get(kind.name, {})))
        for kind in stage_types(names).values()
    ]


def _stage_type(name: str) -> type[Stage[Any]]:
    place, _, class_name = name.rpartition(":")
    if not (place and class_name):
        raise InputError(f"Cannot read the stage {name!r}. Write it like my_module:MyStage.")
    file = Path(place).expanduser()
    folder, module = (file.parent, file.stem) if file.suffix == ".py" else (Path(), place)
    if str(folder.resolve()) not in sys.path:
        sys.path.append(str(folder.resolve()))  # last, so that no user's file hides a library
    try:
        kind = getattr(import_module(module), class_name)
    except Exception as error:  # the module is the user's, and may raise anything
        raise InputError(
            f"Cannot load the stage {name}: {type(error).__name__}: {error}. Name a .py file, or "
            "a module that is installed or in the current folder, and then its class."
        ) from None
    if flaw := _flaw(kind):
        raise InputError(f"{name} is no stage: {flaw}. See docs/extending.md.")
    return kind


def _flaw(kind: Any) -> str:
    if not _is_subclass(kind, Stage):
        return "derive it from respicam_core.stage.Stage"
    if inspect.isabstract(kind):
        return "give it a `push` method"
    if not _NODE_NAME.fullmatch(str(getattr(kind, "name", ""))):
        return "give it a `name` of letters, digits and underscores"
    if not _is_subclass(kind.settings_type, Settings):
        return "derive its `settings_type` from respicam_core.settings.Settings"
    for side in ("inputs", "outputs"):
        kinds = getattr(kind, side, None)
        if not (isinstance(kinds, tuple | list) and all(_is_subclass(k, Record) for k in kinds)):
            return f"give it `{side}`, a tuple of record classes such as (Breath,)"
    return ""


def _is_subclass(kind: Any, base: type) -> bool:
    return isinstance(kind, type) and issubclass(kind, base)
