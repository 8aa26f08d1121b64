"""Reads MCAP from front to back.

The libraries' readers copy each image three or four times, and rosbags refuses a file whose end
is missing. This one reads a wanted message once, steps over the rest, and needs no index.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import lz4.frame
import zstandard

from respicam_io.bags.storage import (
    ZSTD_MAGIC,
    DamageError,
    Storage,
    Stored,
    unpacked_message,
)

MAGIC = b"\x89MCAP0\r\n"
LARGEST_RECORD_BYTES = 2**28
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _STATISTICS, _DATA_END = 2, 3, 4, 5, 6, 11, 15
_RECORD_HEAD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK_HEAD = struct.Struct("<16xQI")  # unpacked size, checksum
_TAIL = struct.Struct("<9xQ12x8s")  # where the summary starts, magic
_STATISTICS_HEAD_BYTES = 46


class McapFile(Storage):
    """An .mcap file, whole or cut off, also inside rosbag2's zstd wrapping."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, tuple[str, str]] = {}  # topic, type name
        self._used: set[int] = set()

    def topics(self) -> dict[str, str]:
        with suppress(DamageError):
            self._read_summary()
        if not self._used & self._channels.keys():
            try:
                list(self.messages(()))  # with no summary, only a walk through it all will tell
            except DamageError:
                if not self._used:
                    raise
        return dict(pair for number, pair in self._channels.items() if number in self._used)

    def messages(self, topics: Collection[str]) -> Iterator[Stored]:
        with self.path.open("rb") as file, _as_damage():
            stream: IO[bytes] = file
            if file.peek().startswith(ZSTD_MAGIC):
                stream = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True)
            if stream.read(len(MAGIC)) != MAGIC:
                raise DamageError("is not an MCAP file")
            for message in self._walk(stream, topics):
                self.progress = file.tell() / self.size
                yield message

    def _read_summary(self) -> None:
        with self.path.open("rb") as file, _as_damage():
            file.seek(max(0, self.size - _TAIL.size))
            start, magic = _TAIL.unpack(_take(file, _TAIL.size))
            if magic == MAGIC and 0 < start < self.size:
                file.seek(start)
                list(self._walk(file, ()))

    def _walk(
        self, stream: IO[bytes], topics: Collection[str], chunk_bytes: int | None = None
    ) -> Iterator[Stored]:
        """Goes through records, to the end of the chunk or else of the data."""
        walked = 0
        while chunk_bytes is None or walked < chunk_bytes:
            opcode, length = _RECORD_HEAD.unpack(_take(stream, _RECORD_HEAD.size))
            walked += _RECORD_HEAD.size + length
            if opcode == _MESSAGE:
                if message := self._message(stream, length, topics):
                    yield message
            elif opcode == _CHUNK and chunk_bytes is None:
                content, size = _chunk_content(stream)
                yield from self._walk(content, topics, size)
            elif opcode in (_SCHEMA, _CHANNEL, _STATISTICS):
                self._learn(opcode, _take(stream, length))
            elif opcode in (_DATA_END, _FOOTER) and chunk_bytes is None:
                return
            elif opcode and length <= LARGEST_RECORD_BYTES:
                stream.seek(length, io.SEEK_CUR)
            else:
                raise DamageError("is damaged")

    def _message(self, stream: IO[bytes], length: int, topics: Collection[str]) -> Stored | None:
        channel, log_time_ns = _MESSAGE_HEAD.unpack(_take(stream, _MESSAGE_HEAD.size))
        length -= _MESSAGE_HEAD.size
        if channel not in self._channels or not 0 <= length <= LARGEST_RECORD_BYTES:
            raise DamageError("is damaged")
        self._used.add(channel)
        topic, type_name = self._channels[channel]
        if topic not in topics:
            stream.seek(length, io.SEEK_CUR)
            return None
        data = unpacked_message(_take(stream, length))
        return Stored(topic, type_name, log_time_ns * 1e-9, data, self)

    def _learn(self, opcode: int, record: bytes) -> None:
        if opcode == _STATISTICS:
            counts = struct.iter_unpack("<HQ", record[_STATISTICS_HEAD_BYTES:])
            self._used.update(channel for channel, count in counts if count)
            return
        body = io.BytesIO(record)
        number = _integer(body, 2)
        if opcode == _SCHEMA:
            self._schemas[number] = _text(body)
        else:
            type_name = self._schemas.get(_integer(body, 2), "")
            self._channels[number] = _text(body), type_name


def is_finished(path: Path) -> bool:
    """Whether the file's writer lived to close it."""
    with path.open("rb") as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(max(len(MAGIC), size - len(MAGIC)))
        return file.read() == MAGIC


def _chunk_content(stream: IO[bytes]) -> tuple[IO[bytes], int]:
    """The stream of a chunk's records, and their length."""
    size, checksum = _CHUNK_HEAD.unpack(_take(stream, _CHUNK_HEAD.size))
    compression, packed_size = _text(stream), _integer(stream, 8)
    if not compression and not checksum:
        return stream, size
    content = _take(stream, packed_size)
    if size > LARGEST_RECORD_BYTES:
        raise DamageError("holds a chunk of an absurd size")
    if compression == "zstd":
        content = zstandard.ZstdDecompressor().stream_reader(content).read(size)
    elif compression == "lz4":
        content = lz4.frame.LZ4FrameDecompressor().decompress(content, size)
    elif compression:
        raise DamageError(f"uses the unknown compression {compression[:20]!r}")
    if checksum and zlib.crc32(content) != checksum:
        raise DamageError("is damaged (a checksum fails)")
    return io.BytesIO(content), size


def _take(stream: IO[bytes], count: int) -> bytes:
    if count > LARGEST_RECORD_BYTES:
        raise DamageError("is damaged")
    data = stream.read(count)
    if len(data) < count:
        raise DamageError("is cut off")
    return data


def _integer(stream: IO[bytes], size: int) -> int:
    return int.from_bytes(_take(stream, size), "little")


def _text(stream: IO[bytes]) -> str:
    return _take(stream, _integer(stream, 4)).decode(errors="replace")


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (struct.error, zstandard.ZstdError, RuntimeError) as error:  # the last is lz4's
        raise DamageError("is damaged") from error
