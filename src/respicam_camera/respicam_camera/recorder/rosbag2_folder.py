"""A bag being written by rosbag2 itself."""

from __future__ import annotations

import ctypes
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from respicam_io.bags import metadata
from respicam_io.bags.mcap_folder import Channel

# rosbag2 cannot be told to finish a chunk, so chunks are kept small enough to fill in a second.
_STORAGE_CONFIG = "chunkSize: 512\ncompression: Zstd\ncompressionLevel: Fastest\n"


def is_installed() -> bool:
    """Return whether rosbag2's Python package is there."""
    return find_spec("rosbag2_py") is not None


class Rosbag2Folder:
    """Works as McapFolder does. Every failure is an OSError."""

    def __init__(self, path: Path, split_bytes: int) -> None:
        import rosbag2_py

        self.path = path
        self._known: set[Channel] = set()
        self._libc = ctypes.CDLL(None, use_errno=True)
        # rosbag2 reads this again for each file of the bag.
        self._config = tempfile.TemporaryDirectory(prefix="respicam-")
        config = Path(self._config.name, "mcap.yaml")
        config.write_text(_STORAGE_CONFIG)
        options = rosbag2_py.StorageOptions(
            uri=str(path),
            storage_id="mcap",
            max_bagfile_size=split_bytes,
            max_cache_size=0,
            storage_config_uri=str(config),
            custom_data={metadata.FORMAT_KEY: str(metadata.FORMAT_VERSION)},
        )
        self._writer = rosbag2_py.SequentialWriter()
        with _as_os_error():
            self._writer.open(options, rosbag2_py.ConverterOptions("cdr", "cdr"))

    def write(self, channel: Channel, log_time_ns: int, data: bytes) -> None:
        """Store one serialised message."""
        with _as_os_error():
            if channel not in self._known:
                self._create_topic(channel)
            self._writer.write(channel.topic, data, log_time_ns)

    def flush(self) -> None:
        """Pass what is buffered to the disk, or raise an OSError."""
        # Its MCAP writer uses C's buffered files, and neither flushes them nor checks a write.
        if self._libc.fflush(None):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))

    def split(self) -> None:
        """Begin the bag's next file."""
        with _as_os_error():
            self._writer.split_bagfile()

    def close(self) -> None:
        """Finish the bag."""
        with self._config, _as_os_error():
            self._writer.close()

    def abandon(self) -> None:
        """Let go of a bag whose disk has failed."""
        with suppress(OSError):
            self.close()

    def _create_topic(self, channel: Channel) -> None:
        from rosbag2_py import TopicMetadata, _storage

        qos = _storage.QoS(channel.queue_depth).reliable()
        offered = [qos.transient_local() if channel.is_latched else qos.durability_volatile()]
        self._writer.create_topic(
            TopicMetadata(len(self._known), channel.topic, channel.type_name, "cdr", offered)
        )
        self._known.add(channel)


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise OSError(str(error)) from error
