"""Reads the messages in bags of releases 0.1 and 0.2, whose layout has changed since."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from respicam_core.messages.definitions import typestore
from respicam_core.physiology import SHORTEST_PAUSE_S
from respicam_core.records import Activity, FusedVitals, Record, State

# Of each message: the first field that it lacked, and what it had in that place.
CHANGED = {
    "respicam_msgs/msg/VolumeSample": ("evidence", ""),
    "respicam_msgs/msg/Breath": ("evidence", ""),
    "respicam_msgs/msg/FusedVitals": ("activity", ""),
    "respicam_msgs/msg/ImageMotion": (
        "noise",
        "float64 rate_bpm\nfloat64 still_s\nbool no_breathing",
    ),
}


def decode_released(data: memoryview, type_name: str) -> Any:
    """Return a message of one of the CHANGED types from its bytes in the earlier layout."""
    return _store().deserialize_cdr(data, type_name)


def completed(record: Record) -> Record:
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
    types = {"std_msgs/msg/Header": now["std_msgs/msg/Header"]}
    for name, (first_new, earlier) in CHANGED.items():
        constants, fields = now[name]
        kept = fields[: [field for field, _ in fields].index(first_new)]
        gone = get_types_from_msg(earlier, name)[name][1] if earlier else []
        types[name] = constants, [*kept, *gone]
    store.register(types)
    return store
