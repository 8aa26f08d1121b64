"""What the page may ask of the graph, and the checks on what it sends."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from respicam_core.errors import InputError
from respicam_dashboard.plain import Json

LONGEST_TEXT = 2000
_WORDS = {str: "text", float: "a number or null", bool: "true or false"}


class Action(NamedTuple):
    """A service, which has the action's name under its node's."""

    service_type: str
    fields: Mapping[str, type]
    node: str = "alarm"


ACTIONS = {
    "acknowledge": Action("Acknowledge", {"kind": str}),
    "pause_audio": Action("Suspend", {"duration_s": float}),
    "standby": Action("Suspend", {"duration_s": float}),
    "new_patient": Action("NewPatient", {"age": str, "weight_kg": float, "subject": str}),
    "add_mark": Action("AddMark", {"text": str}),
    "pause": Action("SetPaused", {"paused": bool}, "player"),
    "set_rate": Action("SetRate", {"rate": float}, "player"),
    "seek": Action("Seek", {"position_s": float}, "player"),
    "next_alarm": Action("NextAlarm", {}, "player"),
}

# Only these can be reached: a page must not point a node at a file or a topic.
PARAMETERS: dict[str, dict[str, type]] = {
    "alarm": {
        "age": str,
        "subject": str,
        "weight_kg": float,
        "apnoea_s": float,
        "rate_low_bpm": float,
        "rate_high_bpm": float,
        "tidal_volume_low_ml_kg": float,
        "tidal_volume_low_percent": float,
        "asynchrony_deg": float,
    },
    "roi_detector": {"region_px": str},
    "phantom": {
        **dict.fromkeys(("apnoea", "paradox", "hand", "blanket", "empty_bed", "frozen"), bool),
        "rate_bpm": float,
    },
}


class UnreachableError(Exception):
    """A node is not running, or does not answer."""


class Graph(Protocol):
    """The other nodes. Each call blocks, and raises InputError with the reason for a refusal."""

    def act(self, action: str, values: Json) -> None:
        """Call an action's service, or raise an InputError with its refusal."""

    def read(self, node: str) -> Json:
        """Return those of a node's parameters that the page shows."""

    def write(self, node: str, values: Json) -> None:
        """Set a node's parameters all at once, or raise an InputError with its refusal."""


def checked(values: Any, fields: Mapping[str, type]) -> Json:
    """A request's values, in the types of `fields`. A null number becomes NaN."""
    if not isinstance(values, dict):
        raise InputError(f"Send a JSON object, with any of: {', '.join(fields)}.")
    for name in values.keys() - fields.keys():
        raise InputError(f"There is no field {name!r}. Try: {', '.join(fields)}.")
    return {name: _checked(name, value, fields[name]) for name, value in values.items()}


def _checked(name: str, value: Any, kind: type) -> Any:
    if kind is float and value is None:
        return math.nan
    if type(value) is not kind or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"{name} must be {_WORDS[kind]}.")
    if isinstance(value, str):
        if len(value) > LONGEST_TEXT:
            raise InputError(f"{name} is too long. Use at most {LONGEST_TEXT} characters.")
        if any(each == "\0" or "\ud800" <= each <= "\udfff" for each in value):
            raise InputError(f"{name} holds a character that a ROS message cannot. Remove it.")
    return value
