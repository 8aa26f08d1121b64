"""A rosbag2 folder being written: numbered MCAP files, and the metadata.yaml that lists them."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from mcap.writer import CompressionType, Writer

from respicam_core.files import written_whole
from respicam_core.messages.definitions import description
from respicam_core.records import TorsoFrame
from respicam_core.topics import TOPICS, Delivery
from respicam_io.bags import metadata

_FOREVER = {"sec": 9223372036, "nsec": 854775807}


class Channel(NamedTuple):
    """A topic as a bag describes it."""

    topic: str
    type_name: str
    delivery: Delivery

    @property
    def is_latched(self) -> bool:
        """Whether a late subscriber is sent earlier messages."""
        return self.delivery in (Delivery.LATCHED, Delivery.LOG)

    @property
    def queue_depth(self) -> int:
        """How many messages a publisher keeps."""
        return 1 if self.delivery is Delivery.LATCHED else 100

    def qos(self) -> list[dict[str, Any]]:
        """Return the profile that `ros2 bag play` will offer."""
        profile = {
            "history": "keep_last",
            "depth": self.queue_depth,
            "reliability": "reliable",
            "durability": "transient_local" if self.is_latched else "volatile",
            "deadline": dict(_FOREVER),
            "lifespan": dict(_FOREVER),
            "liveliness": "automatic",
            "liveliness_lease_duration": dict(_FOREVER),
            "avoid_ros_namespace_conventions": False,
        }
        return [profile]


class _Part:
    """One MCAP file."""

    def __init__(self, path: Path, compress: bool) -> None:
        self.name = path.name
        self.counts: Counter[Channel] = Counter()
        self.first_ns = self.last_ns = 0
        self.file = path.open("xb")
        compression = CompressionType.ZSTD if compress else CompressionType.NONE
        self._writer = Writer(self.file, compression=compression, enable_crcs=compress)
        self._writer.start(profile="ros2")
        self._numbers: dict[Channel, int] = {}

    def write(self, channel: Channel, log_time_ns: int, data: Any) -> None:
        if channel not in self._numbers:
            definition, type_hash = description(channel.type_name)
            schema = self._writer.register_schema(channel.type_name, "ros2msg", definition)
            about = {"offered_qos_profiles": _yaml(channel.qos()), "topic_type_hash": type_hash}
            number = self._writer.register_channel(channel.topic, "cdr", schema, about)
            self._numbers[channel] = number
        self.first_ns = min(self.first_ns, log_time_ns) if self.counts else log_time_ns
        self.last_ns = max(self.last_ns, log_time_ns)
        self.counts[channel] += 1
        self._writer.add_message(self._numbers[channel], log_time_ns, data, log_time_ns)

    def flush(self) -> None:
        self._writer.flush()

    def close(self) -> None:
        with self.file:
            self._writer.finish()
        del self._writer  # and with it the index, which grows with the file


class McapFolder:
    """Takes serialised messages. A `split_bytes` of 0 keeps them in one file."""

    def __init__(self, path: Path, *, compress: bool, split_bytes: int = 0) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self._stem = path.resolve().name.lstrip(".")
        self._compress = compress
        self._split_bytes = split_bytes
        self._parts = [_Part(path / f"{self._stem}_0.mcap", compress)]
        self._next_number = 1
        self._is_listed = False

    def write(self, channel: Channel, log_time_ns: int, data: bytes | memoryview) -> None:
        """Add a serialised message, in a new file if this one is full."""
        if self._split_bytes and self._parts[-1].file.tell() >= self._split_bytes:
            self.split()
        self._is_listed &= channel in self._parts[-1].counts
        self._parts[-1].write(channel, log_time_ns, data)

    def flush(self) -> None:
        """Hand all to the system, so that it outlives this process."""
        self._parts[-1].flush()
        if not self._is_listed:
            self._write_metadata()

    def split(self) -> None:
        """Finish this file and begin the next."""
        self._parts[-1].close()
        path = self.path / f"{self._stem}_{self._next_number}.mcap"
        self._parts.append(_Part(path, self._compress))
        self._next_number += 1

    def keep_last(self, files: int) -> None:
        """Delete all but this many of the newest files."""
        while len(self._parts) > files:
            (self.path / self._parts.pop(0).name).unlink()

    def move(self, path: Path) -> None:
        """Rename the folder, and go on writing in it."""
        self.path = self.path.rename(path)

    def close(self) -> None:
        """Finish the last file, and write the metadata."""
        if not self._parts[-1].file.closed:
            self._parts[-1].close()
        self._write_metadata()

    def abandon(self) -> None:
        """Let go after a failed write. An index added now would describe what is not there."""
        with suppress(OSError):
            self._parts[-1].file.close()
        with suppress(OSError):
            self._write_metadata()

    def _write_metadata(self) -> None:
        counts = sum((part.counts for part in self._parts), Counter[Channel]())
        versions = {metadata.FORMAT_KEY: str(metadata.FORMAT_VERSION)}
        if any(channel.type_name == TOPICS[TorsoFrame].message for channel in counts):
            versions[metadata.TORSO_KEY] = str(metadata.TORSO_VERSION)
        bag = {
            "version": metadata.ROSBAG2_VERSION,
            "storage_identifier": "mcap",
            **_extent(self._parts),
            "topics_with_message_count": [
                {"topic_metadata": _topic_metadata(channel), "message_count": count}
                for channel, count in counts.items()
            ],
            "compression_format": "",  # MCAP's own compression needs no mention
            "compression_mode": "",
            "relative_file_paths": [part.name for part in self._parts],
            "files": [{"path": part.name, **_extent([part])} for part in self._parts],
            "custom_data": versions,
            "ros_distro": "jazzy",
        }
        with written_whole(self.path / metadata.FILE_NAME) as draft:
            draft.write_text(_yaml({metadata.ROOT_KEY: bag}))
        self._is_listed = True


def _topic_metadata(channel: Channel) -> dict[str, Any]:
    return {
        "name": channel.topic,
        "type": channel.type_name,
        "serialization_format": "cdr",
        "offered_qos_profiles": channel.qos(),
        "type_description_hash": description(channel.type_name)[1],
    }


def _extent(parts: list[_Part]) -> dict[str, Any]:
    used = [part for part in parts if part.counts]
    first_ns = min((part.first_ns for part in used), default=0)
    return {
        "starting_time": {"nanoseconds_since_epoch": first_ns},
        "duration": {"nanoseconds": max((part.last_ns for part in used), default=0) - first_ns},
        "message_count": sum(part.counts.total() for part in used),
    }


def _yaml(value: Any) -> str:
    return yaml.dump(value, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper), sort_keys=False)
