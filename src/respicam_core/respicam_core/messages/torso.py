"""TorsoFrames to and from the bytes that DDS carries.

One goes to three nodes with every frame, and rclpy's classes take longer to build and read it than
most stages take to measure it. `rosbags` gives the same bytes in a third of the time.
"""

from __future__ import annotations

from respicam_core.messages.definitions import TORSO, build, store_for
from respicam_core.messages.records import RecordT, record_message, record_of
from respicam_core.records import Record


def torso_bytes(torso: Record) -> bytes:
    """Return a TorsoFrame as its serialised message."""
    return bytes(store_for(TORSO).serialize_cdr(record_message(build, torso), TORSO))


def torso_of(kind: type[RecordT], data: bytes) -> RecordT:
    """Return a serialised message as this kind of TorsoFrame."""
    return record_of(kind, store_for(TORSO).deserialize_cdr(data, TORSO))
