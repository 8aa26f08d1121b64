"""What every kind of storage file offers."""

from __future__ import annotations

import struct
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import zstandard
from rosbags.serde import SerdeError

from respicam_core.messages import released
from respicam_core.messages.definitions import store_for
from respicam_core.messages.records import RecordT, record_of

Payload = bytes | memoryview
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
LARGEST_MESSAGE_BYTES = 2**27  # twice the largest image
UNDECODABLE = (SerdeError, struct.error, ValueError, LookupError)  # what a bad message raises


class DamageError(Exception):
    """A file cannot be read beyond this point. The message says why, as in "is cut off"."""


class Stored(NamedTuple):
    """A message as it lies in a file."""

    topic: str
    type_name: str
    log_time_s: float
    data: Payload
    storage: Storage
    exposure_s: float | None = None  # if the file tells it apart from the image's own stamp
    depth_unit_mm: float = 0.0  # likewise

    def decoded(self) -> Any:
        """Return the message, whose arrays are views of `data`."""
        return self.storage.decode(self.data, self.type_name)

    def record(self, kind: type[RecordT]) -> RecordT:
        """Return one of our own messages as a record, also from an earlier release's layout."""
        try:
            return record_of(kind, self.decoded())
        except UNDECODABLE:
            if self.type_name not in released.CHANGED:
                raise
        message = released.decode_released(memoryview(self.data), self.type_name)
        return released.completed(record_of(kind, message))


class Storage(ABC):
    """One file of a bag. It is open only while it is being read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = path.stat().st_size
        self.progress = 0.0

    @cached_property
    def ends_s(self) -> float:
        """The last log time, kept since a night has many files to skip."""
        return self.last_log_time_s()

    @abstractmethod
    def topics(self) -> dict[str, str]:
        """Return the type name of each topic that has messages."""

    @abstractmethod
    def last_log_time_s(self) -> float:
        """Return when the last message was recorded; NaN if only reading all would tell."""

    @abstractmethod
    def messages(self, topics: Collection[str], from_s: float = 0.0) -> Iterator[Stored]:
        """Yield these topics' messages in the order recorded, up to any DamageError.

        Those that were recorded before `from_s` may be left out.
        """

    def decode(self, data: Payload, type_name: str) -> Any:
        """Return a message from its bytes in this kind of file."""
        return store_for(type_name).deserialize_cdr(memoryview(data), type_name)


def unpacked_message(data: Payload) -> Payload:
    """Undo rosbag2's per-message compression, if any: no plain message begins as zstd does."""
    if data[: len(ZSTD_MAGIC)] != ZSTD_MAGIC:
        return data
    try:
        if zstandard.frame_content_size(data) > LARGEST_MESSAGE_BYTES:
            raise DamageError("holds a message of an absurd size")
        return zstandard.decompress(data, LARGEST_MESSAGE_BYTES)
    except zstandard.ZstdError as error:
        raise DamageError("is damaged") from error
