"""What the people at the bedside told the monitor that made a bag: patient, limits and marks."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from respicam_core.errors import InputError
from respicam_core.messages.definitions import RESULT_KINDS
from respicam_core.messages.records import record_of
from respicam_core.records import AlarmEvent, AlarmState, Change, Patient, Priority, Record
from respicam_io.bags.bag import Bag
from respicam_io.bags.storage import UNDECODABLE

PATIENT = ("age", "weight_kg", "subject")
LIMITS_BY_AGE = ("apnoea_s", "rate_low_bpm", "rate_high_bpm")
SETTLING_S = 1.0  # after an event, by when the limits that it changed have been recorded too
# No message has a field for these limits, so only the log tells when they were changed.
_LOGGED_LIMIT = re.compile(
    r"(?:^|; )(tidal_volume_low_ml_kg|tidal_volume_low_percent|asynchrony_deg): "
    r"\S+ to (\d+(?:\.\d+)?)"
)


class SettingsChange(NamedTuple):
    """New values for some of the alarm node's settings, from a stamp on."""

    stamp_s: float
    values: dict[str, Any]
    is_admission: bool = False  # if so, the values are the new patient's age, weight and subject


@dataclass(frozen=True)
class RecordedSession:
    """The alarm node's settings at the start, and what happened later. Times are stamps."""

    alarm_settings: dict[str, Any] = field(default_factory=dict)
    changes: tuple[SettingsChange, ...] = ()
    marks: tuple[tuple[float, str], ...] = ()
    alarms: tuple[tuple[float, float], ...] = ()  # when each that sounded began, and was raised

    def under(self, given: Mapping[str, Any]) -> RecordedSession:
        """Return the session with the user's alarm settings in place of those recorded.

        Another age or rate preset also sets aside the recorded limits that follow from it.
        """
        aside = set(given)
        if given.get("age", "") not in ("", self.alarm_settings.get("age")):
            aside.update(LIMITS_BY_AGE)
        if "rate_preset" in given:
            aside.update(LIMITS_BY_AGE[1:])

        def kept(values: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in values.items() if name not in aside}

        own_patient = {name: given[name] for name in PATIENT if name in given}
        changes = (
            each._replace(values=kept(each.values) | (own_patient if each.is_admission else {}))
            for each in self.changes
        )
        return replace(
            self,
            alarm_settings=kept(self.alarm_settings) | dict(given),
            changes=tuple(each for each in changes if each.values),
        )


def recorded_session(path: str | os.PathLike[str], depth_topic: str = "") -> RecordedSession:
    """Return what a monitor's bag tells of its session; nothing for any other input.

    Where a bag holds several beds, `depth_topic` tells which is meant.
    """
    return _session(session_records(path, depth_topic))


def session_records(path: str | os.PathLike[str], depth_topic: str = "") -> Iterator[Record]:
    """Yield the records that `recorded_session` goes by: patients, events and some alarm states."""
    path = Path(path).expanduser()
    path = path.parent if path.name == "metadata.yaml" else path
    if path.is_dir() or {".mcap", ".db3"}.intersection(path.suffixes):
        with suppress(InputError, OSError):  # opening it as a recording says what is wrong
            bag = Bag(path)
            yield from _records(bag, _session_topics(bag, depth_topic))


def logged_limits(message: str) -> str:
    """Return of a `settings_changed` event's text only what `recorded_session` reads."""
    return "; ".join(found[0].removeprefix("; ") for found in _LOGGED_LIMIT.finditer(message))


def _session_topics(bag: Bag, depth_topic: str) -> list[str]:
    beds: dict[str, list[str]] = {}
    for topic, type_name in bag.topics.items():
        if RESULT_KINDS.get(type_name) in (Patient, AlarmState, AlarmEvent):
            beds.setdefault(topic.rpartition("/")[0], []).append(topic)
    chosen = [name for name in beds if len(beds) == 1 or depth_topic.startswith(f"{name}/")]
    return beds[max(chosen, key=len)] if chosen else []


def _records(bag: Bag, topics: list[str]) -> Iterator[Record]:
    """Yield the records, but of the many alarm states only the first and those after an event."""
    wanted_until_s = math.inf
    for stored in bag.messages(topics) if topics else ():
        kind = RESULT_KINDS[stored.type_name]
        if kind is AlarmState and stored.log_time_s > wanted_until_s:
            continue
        if (kind is AlarmState) == math.isinf(wanted_until_s):
            wanted_until_s = stored.log_time_s + SETTLING_S
        with suppress(*UNDECODABLE):
            yield record_of(kind, stored.decoded())


def _session(records: Iterator[Record]) -> RecordedSession:
    first: dict[str, Any] = {}
    latest: dict[str, Any] = {}
    changes, marks, alarms = [], set(), set()
    admission = None
    for record in records:
        values = _settings_in(record)
        if isinstance(record, Patient):
            if admission not in (None, record.admission):
                changes.append(SettingsChange(record.stamp_s, values, is_admission=True))
                latest |= values
            admission = record.admission
        if isinstance(record, AlarmEvent):
            alarm = record.alarm
            if alarm.kind == "mark":
                marks.add((alarm.raised_s, alarm.message))
            elif record.change is Change.RAISED and alarm.priority is not Priority.INFO:
                alarms.add((alarm.start_s, alarm.raised_s))
        else:
            first = values | first
        # Compared as text, since NaN is unequal to itself.
        before = first | latest
        if news := {n: v for n, v in values.items() if str(v) != str(before.get(n))}:
            changes.append(SettingsChange(record.stamp_s, news))
            latest |= news
    return RecordedSession(
        alarm_settings={n: v for n, v in first.items() if str(v) not in ("", "nan")},
        changes=tuple(sorted(changes, key=lambda change: change.stamp_s)),
        marks=tuple(sorted(marks)),
        alarms=tuple(sorted(alarms)),
    )


def _settings_in(record: Record) -> dict[str, Any]:
    if isinstance(record, AlarmEvent):
        logged = record.alarm.message if record.alarm.kind == "settings_changed" else ""
        return {name: float(value) for name, value in _LOGGED_LIMIT.findall(logged)}
    names = PATIENT if isinstance(record, Patient) else LIMITS_BY_AGE
    return {name: getattr(record, name) for name in names}
