"""Reads ROS 1 bags, which the RealSense SDK writes too."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.rosbag1 import Reader
from rosbags.typesys import Stores, get_typestore

from respicam_io.bags.storage import DamageError, Storage, Stored


class Ros1File(Storage):
    """A .bag file with its index."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._types = get_typestore(Stores.ROS1_NOETIC)

    def topics(self) -> dict[str, str]:
        with self._reader() as reader:
            return {each.topic: each.msgtype for each in reader.connections if each.msgcount}

    def messages(self, topics: Collection[str]) -> Iterator[Stored]:
        with self._reader() as reader:
            wanted = [each for each in reader.connections if each.topic in topics]
            total = sum(each.msgcount for each in wanted)
            messages = reader.messages(wanted) if wanted else ()
            for count, (connection, log_time_ns, data) in enumerate(messages, 1):
                self.progress = count / total
                yield Stored(connection.topic, connection.msgtype, log_time_ns * 1e-9, data, self)

    def decode(self, data: bytes, type_name: str) -> Any:
        # The RealSense SDK appends a field to its images, which the store's own method refuses.
        definition = self._types.get_msgdef(type_name)
        return definition.deserialize_ros1(memoryview(data), 0, definition.cls, self._types)[0]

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
