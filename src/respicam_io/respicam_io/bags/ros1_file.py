"""Reads ROS 1 bags, which the RealSense SDK writes too."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.rosbag1 import Reader
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from respicam_io.bags.storage import DamageError, Payload, Storage, Stored


class Ros1File(Storage):
    """A .bag file with its index."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._types = get_typestore(Stores.ROS1_NOETIC)

    def topics(self) -> dict[str, str]:
        """Return the message type of each topic that holds a message."""
        with self._reader() as reader:
            return {each.topic: each.msgtype for each in reader.connections if each.msgcount}

    def last_log_time_s(self) -> float:
        """Return when the last message was logged, or NaN if the file does not tell."""
        with self._reader() as reader:
            return reader.end_time * 1e-9

    def messages(self, topics: Collection[str], from_s: float = 0.0) -> Iterator[Stored]:
        """Yield the messages of these topics as stored, skipping ahead to a log time."""
        with self._reader() as reader:
            wanted = [each for each in reader.connections if each.topic in topics]
            messages = reader.messages(wanted, start=round(from_s * 1e9)) if wanted else ()
            for connection, log_time_ns, data in messages:
                self.progress = (log_time_ns - reader.start_time) / max(reader.duration, 1)
                yield Stored(connection.topic, connection.msgtype, log_time_ns * 1e-9, data, self)

    def decode(self, data: Payload, type_name: str) -> Any:
        """Return a message from its bytes, in ROS 1's serialisation."""
        try:
            return self._types.deserialize_ros1(memoryview(data), type_name)
        except SerdeError:  # the RealSense SDK appends a float32 to its images
            return self._types.deserialize_ros1(memoryview(data)[:-4], type_name)

    @contextmanager
    def _reader(self) -> Iterator[Reader]:
        try:
            with Reader(self.path) as reader:
                yield reader
        except PermissionError:
            raise
        except Exception as error:  # on a damaged bag, rosbags fails in every way there is
            raise DamageError(
                f"is cut off or damaged ({str(error).rstrip('.') or 'bad index'}); "
                "`rosbag reindex` may mend it"
            ) from error
