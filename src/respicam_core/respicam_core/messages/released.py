"""Reads the messages in bags of releases 0.1 and 0.2, whose layout has changed since."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from respicam_core.messages.definitions import typestore
from respicam_core.messages.records import RecordT
from respicam_core.physiology import SHORTEST_PAUSE_S
from respicam_core.records import Activity, FusedVitals, State

INTERVAL = "respicam_msgs/msg/TidalVolumeInterval"  # it is now a part of the Breath
INTERVAL_TOPIC = "tidal_volume_interval"
_INTERVAL_FIELDS = (
    "float64 peak_s, uint32 segment, float64 tidal_volume_ml, float64 tidal_volume_low_ml, "
    "float64 tidal_volume_high_ml, float64 low_ratio, float64 high_ratio, float64 scatter"
)


class Change(NamedTuple):
    """How a message was laid out: `had` stood in place of the fields from `first` up to `rest`."""

    first: str
    had: str = ""
    rest: str = ""
    later: str = ""  # this field and those after it were lacking too


CHANGED = {
    f"respicam_msgs/msg/{name}": change
    for name, change in {
        "AlarmState": Change("on_demand"),
        "Asynchrony": Change("indrawing_subcostal_mm"),
        "BodyView": Change("borne"),
        "Breath": Change("evidence"),
        "FusedVitals": Change("activity"),
        "ImageMotion": Change("noise", "float64 rate_bpm, float64 still_s, bool no_breathing"),
        "Patient": Change("idle"),
        "View": Change("image_width", "float64 detector_score", "image_width", "stirring"),
        "VolumeSample": Change("evidence"),
    }.items()
}


def decode_released(data: memoryview, type_name: str) -> Any:
    """Return a message of a CHANGED type, or an INTERVAL, from its bytes in the earlier layout."""
    return _store().deserialize_cdr(data, type_name)


def completed(record: RecordT) -> RecordT:
    """Return a record of the earlier layout with the activity that its numbers stood for."""
    if not isinstance(record, FusedVitals):
        return record
    activity = Activity.MOVEMENT if record.state is State.MOVING else Activity.UNSEEN
    if record.still_s >= 0:
        period_s = 60 / record.rate_bpm if record.rate_bpm > 0 else 0.0
        is_pause = record.still_s > max(SHORTEST_PAUSE_S, period_s)
        activity = Activity.PAUSE if is_pause else Activity.BREATHING
    return replace(record, activity=activity)


@cache
def _store() -> Typestore:
    store, now = get_typestore(Stores.EMPTY), typestore(with_results=True).fielddefs
    types = {name: now[name] for name in ("std_msgs/msg/Header", "respicam_msgs/msg/Alarm")}
    types[INTERVAL] = [], _fields(f"std_msgs/Header header, {_INTERVAL_FIELDS}")
    for name, (first, had, rest, later) in CHANGED.items():
        constants, fields = now[name]
        place = [*(field for field, _ in fields), ""].index
        kept = fields[place(rest) : place(later)]
        types[name] = constants, [*fields[: place(first)], *_fields(had), *kept]
    store.register(types)
    return store


def _fields(listed: str) -> list[Any]:
    return get_types_from_msg(listed.replace(", ", "\n"), INTERVAL)[INTERVAL][1] if listed else []
