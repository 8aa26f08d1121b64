"""The two files that outlive the node: the log, and the state that a respawned node takes back."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from respicam_alarm.kinds import Kind
from respicam_alarm.settings import AlarmSettings
from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_core.records import Alarm, AlarmEvent, Priority

FORMAT_VERSION = 1
LOG_NAME = "alarms.jsonl"
STATE_NAME = "alarm_state.json"


class SavedState(NamedTuple):
    settings: AlarmSettings
    admission: int
    alarms: tuple[Alarm, ...]
    usual_tidal_volume_ml: float


class Store:
    """One bed's folder. Nothing is held open or buffered, so a kill loses nothing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def append(self, events: Iterable[AlarmEvent], settings: AlarmSettings) -> None:
        shared = {
            "format_version": FORMAT_VERSION,
            "written_utc": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "run_id": settings.run_id,
            "subject": settings.subject,
        }
        lines = "".join(
            _json(shared | {"stamp_s": event.stamp_s, "change": event.change} | asdict(event.alarm))
            for event in events
        )
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / LOG_NAME).open("a+b") as log:
            if log.tell():
                log.seek(-1, os.SEEK_END)
                if log.read(1) != b"\n":  # a full disk or a power cut tore the last line
                    lines = "\n" + lines
            log.write(lines.encode())

    def save(self, state: SavedState) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            "run_id": state.settings.run_id,
            "settings": state.settings.adjustable(),
            "admission": state.admission,
            "alarms": [asdict(alarm) for alarm in state.alarms],
            "usual_tidal_volume_ml": state.usual_tidal_volume_ml,
        }
        self.folder.mkdir(parents=True, exist_ok=True)
        with written_whole(self.folder / STATE_NAME) as draft:
            draft.write_text(_json(content))

    def load(self, settings: AlarmSettings) -> SavedState | None:
        """What this same run saved, if anything."""
        path = self.folder / STATE_NAME
        try:
            content = json.loads(path.read_bytes())
            if not settings.run_id or content["run_id"] != settings.run_id:
                return None
            if content["format_version"] > FORMAT_VERSION:
                raise InputError("a newer respicam wrote it")
            return SavedState(
                settings.changed(content["settings"]),
                int(content["admission"]),
                tuple(map(_alarm_of, content["alarms"])),
                _number(content["usual_tidal_volume_ml"]),
            )
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError(
                f"Cannot take back the state in {path}: {error}. Check the patient and the limits."
            ) from error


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
