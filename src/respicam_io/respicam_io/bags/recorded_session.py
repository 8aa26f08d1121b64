"""What the people at the bedside told the monitor that made a bag."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError
from respicam_core.messages.definitions import RESULT_KINDS
from respicam_core.records import (
    ActionKind,
    AlarmEvent,
    AlarmState,
    BedsideAction,
    Change,
    DrawnRegion,
    Patient,
    Record,
)
from respicam_io.bags.bag import Bag
from respicam_io.bags.storage import UNDECODABLE

PATIENT = ("age", "weight_kg", "subject")
LIMITS_BY_AGE = ("apnoea_s", "rate_low_bpm", "rate_high_bpm")
SETTLING_S = 1.0  # after an event, by when the limits that it changed have been recorded too
MARK_BEFORE_FRAME_S = 1.0  # a mark has the stamp of a frame, which the bag may just have missed
# No message has a field for these limits and times, so only the log tells them.
_LOGGED_LIMIT = re.compile(
    r"(?:^|; )(tidal_volume_low_ml_kg|tidal_volume_low_percent|asynchrony_deg): "
    r"\S+ to (\d+(?:\.\d+)?)"
)
_LOGGED_DURATION = re.compile(r"for (\d[\d.e+-]*) s")
_TIMED = {"standby": ActionKind.STANDBY, "audio_pause": ActionKind.PAUSE_AUDIO}
_SETTING = (ActionKind.NEW_PATIENT, ActionKind.SET_LIMITS)


@dataclass(frozen=True)
class RecordedSession:
    """The alarm node's settings at the start, and what happened later. Times are stamps."""

    alarm_settings: dict[str, Any] = field(default_factory=dict)
    actions: tuple[BedsideAction, ...] = ()  # in order of time
    events: tuple[AlarmEvent, ...] = ()

    @property
    def changes_settings(self) -> bool:
        """Whether the patient or a limit changes."""
        return any(each.kind in _SETTING for each in self.actions)

    def under(self, given: Mapping[str, Mapping[str, Any]]) -> RecordedSession:
        """Return the session with the user's settings, by node, in place of those recorded.

        Another age or rate preset also sets aside the recorded limits that follow from it.
        """
        alarm, region = given.get("alarm", {}), given.get("roi_detector", {})
        aside = set(alarm)
        if alarm.get("age", "") not in ("", self.alarm_settings.get("age")):
            aside.update(LIMITS_BY_AGE)
        if "rate_preset" in alarm:
            aside.update(LIMITS_BY_AGE[1:])

        def kept(values: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in values.items() if name not in aside}

        def values_of(action: BedsideAction) -> dict[str, Any]:
            values = action.values
            if action.kind is ActionKind.NEW_PATIENT:
                return values | {name: alarm[name] for name in PATIENT if name in alarm}
            if action.kind is ActionKind.DRAW_REGION:
                return {name: v for name, v in values.items() if name not in region}
            return kept(values)

        actions = (BedsideAction.of(a.stamp_s, a.kind, **values_of(a)) for a in self.actions)
        return replace(
            self,
            alarm_settings=kept(self.alarm_settings) | dict(alarm),
            actions=tuple(each for each in actions if each.values),
        )

    def starting_at(self, stamp_s: float) -> RecordedSession:
        """Return the session that begins with all that was in force at this stamp."""
        settings, later = dict(self.alarm_settings), []
        lasting: dict[ActionKind, BedsideAction] = {}
        for action in self.actions:
            values, kind = action.values, action.kind
            if action.stamp_s >= stamp_s - MARK_BEFORE_FRAME_S * (kind is ActionKind.ADD_MARK):
                later.append(action)
            elif kind is ActionKind.NEW_PATIENT:
                by_age = {name: settings[name] for name in LIMITS_BY_AGE if name in settings}
                settings = self.alarm_settings | by_age | values
            elif kind is ActionKind.SET_LIMITS:
                settings |= values
            elif kind is ActionKind.DRAW_REGION:
                lasting[kind] = action
            elif kind in _TIMED.values():
                lasting.pop(kind, None)
                if (left_s := action.stamp_s + values["duration_s"] - stamp_s) > 0:
                    lasting[kind] = BedsideAction.of(action.stamp_s, kind, duration_s=left_s)
        return replace(self, alarm_settings=settings, actions=(*lasting.values(), *later))


def recorded_session(path: str | os.PathLike[str], depth_topic: str = "") -> RecordedSession:
    """Return what a monitor's bag tells of its session; nothing for any other input.

    Where a bag holds several beds, `depth_topic` tells which is meant.
    """
    return _session(session_records(path, depth_topic))


def session_records(path: str | os.PathLike[str], depth_topic: str = "") -> Iterator[Record]:
    """Yield what `recorded_session` goes by: patients, regions, events and some alarm states."""
    path = Path(path).expanduser()
    path = path.parent if path.name == "metadata.yaml" else path
    if path.is_dir() or {".mcap", ".db3"}.intersection(path.suffixes):
        with suppress(InputError, OSError):  # opening it as a recording says what is wrong
            bag = Bag(path)
            yield from _records(bag, _session_topics(bag, depth_topic))


def logged_limits(message: str) -> str:
    """Return of a `settings_changed` event's text only what `recorded_session` reads."""
    return "; ".join(found[0].removeprefix("; ") for found in _LOGGED_LIMIT.finditer(message))


def action_in(event: AlarmEvent) -> BedsideAction | None:
    """Return the mark, acknowledgement, standby or pause of the sound that an event tells of."""
    alarm, stamp_s = event.alarm, event.stamp_s
    if event.change is Change.ACKNOWLEDGED:
        return BedsideAction.of(stamp_s, ActionKind.ACKNOWLEDGE, kind=alarm.kind)
    if alarm.kind == "mark":
        return BedsideAction.of(alarm.raised_s, ActionKind.ADD_MARK, text=alarm.message)
    if alarm.kind in _TIMED:
        found = _LOGGED_DURATION.search(alarm.message)
        duration_s = float(found[1]) if found else 0.0
        return BedsideAction.of(stamp_s, _TIMED[alarm.kind], duration_s=duration_s)
    return None


def drawing_of(region: DrawnRegion) -> BedsideAction:
    """Return the action that sets a recorded region again."""
    values = {name: getattr(region, name) for name in ("region_px", "head", "image_width")}
    return BedsideAction.of(region.stamp_s, ActionKind.DRAW_REGION, **values)


def _session_topics(bag: Bag, depth_topic: str) -> list[str]:
    beds: dict[str, list[str]] = {}
    for topic, type_name in bag.topics.items():
        if RESULT_KINDS.get(type_name) in (Patient, AlarmState, AlarmEvent, DrawnRegion):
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
            yield stored.record(kind)


def _session(records: Iterable[Record]) -> RecordedSession:
    by_kind: dict[type[Record], list[Any]] = {AlarmEvent: [], DrawnRegion: []}
    first: dict[str, Any] = {}
    latest: dict[str, Any] = {}
    actions, admission = [], None
    for record in records:
        values = _settings_in(record)
        if isinstance(record, Patient):
            if admission not in (None, record.admission):
                actions.append(BedsideAction.of(record.stamp_s, ActionKind.NEW_PATIENT, **values))
                latest |= values
            admission = record.admission
        if type(record) in by_kind:
            by_kind[type(record)].append(record)
        else:
            first = values | first
        # Compared as text, since NaN is unequal to itself.
        before = first | latest
        if news := {n: v for n, v in values.items() if str(v) != str(before.get(n))}:
            actions.append(BedsideAction.of(record.stamp_s, ActionKind.SET_LIMITS, **news))
            latest |= news
    # A recorder that starts again is sent the recent events again.
    events = tuple({repr(event): event for event in by_kind[AlarmEvent]}.values())
    actions += [*filter(None, map(action_in, events)), *_drawings(by_kind[DrawnRegion])]
    return RecordedSession(
        alarm_settings={n: v for n, v in first.items() if str(v) not in ("", "nan")},
        actions=tuple(sorted(actions, key=lambda action: action.stamp_s)),
        events=events,
    )


def _drawings(regions: list[DrawnRegion]) -> Iterator[BedsideAction]:
    """Yield each region, unless none was ever set: the user of a replay may then draw one."""
    if any((each.region_px, each.head) != ("", "auto") for each in regions):
        yield from map(drawing_of, {region.stamp_s: region for region in regions}.values())


def _settings_in(record: Record) -> dict[str, Any]:
    if isinstance(record, AlarmEvent):
        logged = record.alarm.message if record.alarm.kind == "settings_changed" else ""
        return {name: float(value) for name, value in _LOGGED_LIMIT.findall(logged)}
    names = {Patient: PATIENT, AlarmState: LIMITS_BY_AGE}.get(type(record), ())
    return {name: getattr(record, name) for name in names}
