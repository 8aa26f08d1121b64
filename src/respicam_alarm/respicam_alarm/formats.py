"""The JSON of the alarm log and of the saved state."""

from __future__ import annotations

import json
import math
import time
import uuid
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any, NamedTuple

from respicam_alarm.kinds import Kind
from respicam_alarm.pause import Pause
from respicam_alarm.settings import AlarmSettings
from respicam_core.errors import InputError
from respicam_core.records import Alarm, AlarmEvent, Priority

FORMAT_VERSION = 1


class SavedState(NamedTuple):
    """What a respawned node takes back."""

    settings: AlarmSettings  # with the run_id of the launch that saved it
    admission: int
    alarms: tuple[Alarm, ...]
    usual_tidal_volume_ml: float
    pause: Pause
    unsent: tuple[str, ...]  # lines of the log that the webhook has not taken
    launched: AlarmSettings | None  # what that launch began with; an earlier release does not say
    written_s: float  # by the computer's clock; NaN from an earlier release
    revision: int = 0  # of two copies from one launch, the higher is the later

    @property
    def age_s(self) -> float:
        """The time since it was saved."""
        return time.time() - self.written_s


def log_line(event: AlarmEvent, settings: AlarmSettings, bed: str) -> str:
    """Return an event as one line of the log."""
    content = {
        "format_version": FORMAT_VERSION,
        "written_utc": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "event_id": uuid.uuid4().hex,
        "bed": bed,
        "run_id": settings.run_id,
        "subject": settings.subject,
        "stamp_s": event.stamp_s,
        "change": event.change,
    }
    return _json(content | asdict(event.alarm))


def state_text(state: SavedState) -> str:
    """Return the content of a state file."""
    return _json(
        {
            "format_version": FORMAT_VERSION,
            "run_id": state.settings.run_id,
            "revision": state.revision,
            "settings": state.settings.adjustable(),
            "admission": state.admission,
            "alarms": [asdict(alarm) for alarm in state.alarms],
            "usual_tidal_volume_ml": state.usual_tidal_volume_ml,
            "pause": state.pause._asdict(),
            "unsent": [json.loads(line) for line in state.unsent],
            "launched": state.launched and state.launched.adjustable(),
            "written_s": state.written_s,
        }
    )


def read_state(text: bytes, at_launch: AlarmSettings) -> SavedState:
    """Return the state in a file's content, or raise an InputError that says why there is none."""
    try:
        content = json.loads(text)
        if content["format_version"] > FORMAT_VERSION:
            raise InputError("a newer respicam wrote it")
        return SavedState(
            at_launch.changed(content["settings"] | {"run_id": content["run_id"]}),
            int(content["admission"]),
            tuple(map(_alarm_of, content["alarms"])),
            _number(content["usual_tidal_volume_ml"]),
            Pause(**{name: float(value) for name, value in content.get("pause", {}).items()}),
            tuple(_json(each | {"kind": str(each["kind"])}) for each in content.get("unsent", ())),
            at_launch.changed(content["launched"]) if content.get("launched") else None,
            _number(content.get("written_s")),
            int(content.get("revision", 0)),
        )
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(str(error)) from error


def _alarm_of(fields: dict[str, Any]) -> Alarm:
    times = {name: _number(fields[name]) for name in ("start_s", "raised_s", "end_s")}
    named = {"kind": str(Kind(fields["kind"])), "priority": Priority(fields["priority"])}
    typed: dict[str, Any] = fields | times | named
    return Alarm(**typed)


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _json(content: dict[str, Any]) -> str:
    return json.dumps(_with_nulls(content)) + "\n"


def _with_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_nulls(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
