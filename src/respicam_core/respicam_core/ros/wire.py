"""How our nodes publish and take each kind of record."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from respicam_core.messages.records import record_message, record_of
from respicam_core.records import Record, TorsoFrame
from respicam_core.ros.conversions import from_message, to_message
from respicam_core.topics import TOPICS, topic_of


class Wire(NamedTuple):
    """Turns a record into what is published, and what is taken into a record."""

    encode: Callable[[Record], Any]
    decode: Callable[[Any], Record]
    is_raw: bool = False  # both are the serialised message


def wire_for(kind: type[Record]) -> Wire:
    """Return the quickest way for this kind. Other programs see the same messages either way.

    A TorsoFrame goes to three nodes with every frame, and rclpy takes longer to build its nested
    classes than most stages take to measure it. `rosbags` needs a third of that time.
    """
    name = topic_of(kind).message
    if name != TOPICS[TorsoFrame].message:
        return Wire(to_message, partial(from_message, kind))
    # Imported here, since it takes memory and half of the nodes see no torso.
    from respicam_core.messages.definitions import build, store_for

    store = store_for(name)
    return Wire(
        lambda torso: bytes(store.serialize_cdr(record_message(build, torso), name)),
        lambda data: record_of(kind, store.deserialize_cdr(data, name)),
        is_raw=True,
    )
