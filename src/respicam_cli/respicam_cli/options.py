"""Command-line flags made from settings' declarations."""

from __future__ import annotations

import argparse
from collections.abc import Collection
from typing import Any, TypeVar

from respicam_core.settings import Settings

SettingsT = TypeVar("SettingsT", bound=Settings)
_METAVARS = {"camera": "CAMERA", "camera_info": "FILE", "stage": "MODULE:CLASS", "webhook": "URL"}


class _Joined(argparse.Action):
    """Joins the values of a repeated flag with commas."""

    def __call__(self, _parser: Any, given: Any, value: Any, _flag: Any = None) -> None:
        setattr(given, self.dest, ",".join(filter(None, [getattr(given, self.dest, ""), value])))


# The reading options that mean something for a recording of depth.
DEPTH_READING = {
    *("start_s", "end_s", "depth_topic", "second_depth_topic"),
    *("sample_rate", "camera_info", "depth_unit_mm", "depth_only"),
}


def add_settings(
    parser: argparse.ArgumentParser, kind: type[Settings], title: str, skip: Collection[str] = ()
) -> None:
    """Adds a flag for each setting: `weight_kg` becomes `--weight KG`."""
    group = parser.add_argument_group(title)
    for name, declared in kind.declarations().items():
        if name in skip:
            continue
        flag = "--" + kind.option_names()[name].replace("_", "-")
        text = declared.description.rstrip(".").replace("%", "%%")
        details: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        if declared.default is False:
            details = {"action": "store_true"}
        elif declared.default is not True:
            unit = declared.unit if declared.unit.isalpha() else name.rpartition("_")[2]
            details = {
                "metavar": "|".join(filter(None, declared.choices))
                or _METAVARS.get(name, unit.upper())
            }
            if declared.repeatable:
                details["action"] = _Joined
            if declared.default and not declared.optional:
                text += f" (default: {declared.default})"
        group.add_argument(flag, dest=name, default=argparse.SUPPRESS, help=text, **details)


def given_values(arguments: argparse.Namespace, kind: type[Settings]) -> dict[str, Any]:
    """What the user typed for the flags of `add_settings`."""
    return {name: value for name, value in vars(arguments).items() if name in kind.declarations()}


def chosen_settings(arguments: argparse.Namespace, kind: type[SettingsT]) -> SettingsT:
    """Return the settings that the flags give, with defaults for the rest."""
    return kind().changed(given_values(arguments, kind))


def add_assignments(parser: argparse.ArgumentParser) -> None:
    """Adds `--set`, for `respicam_core.graph.parameters.read_assignments`."""
    parser.add_argument(
        "--set",
        dest="assignments",
        action="append",
        default=[],
        metavar="NODE.SETTING=VALUE",
        help="any node's setting, such as alarm.apnoea_s=15; see docs/reference.md",
    )
