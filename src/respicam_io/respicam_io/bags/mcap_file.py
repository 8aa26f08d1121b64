"""Reads MCAP files: by their index, or front to back if they lack one."""

from __future__ import annotations

import io
import math
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import EndOfFile, InvalidMagic, McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk, DataEnd, McapRecord, Message, Schema
from mcap.stream_reader import StreamReader

from respicam_io.bags.mcap_chunks import (
    LARGEST_RECORD_BYTES,
    RECORD_HEAD,
    chunk_records,
    mapped_chunks,
)
from respicam_io.bags.mcap_index import MAGIC, Index, read_index
from respicam_io.bags.storage import ZSTD_MAGIC, DamageError, Storage, Stored, unpacked_message


class McapFile(Storage):
    """An .mcap file, whole or cut off, also inside rosbag2's zstd wrapping."""

    @cached_property
    def _changed_ns(self) -> int:
        return self.path.stat().st_mtime_ns

    def topics(self) -> dict[str, str]:
        """Return the message type of each topic that holds a message."""
        index = self._index()
        counts = index.statistics.channel_message_counts if index and index.statistics else {}
        if index and (used := [c for c in index.channels.values() if counts.get(c.id)]):
            return {channel.topic: _type_name(channel, index.schemas) for channel in used}
        topics = {}
        try:
            for topic, type_name, _ in self._all_messages(None, (), 0):
                topics[topic] = type_name
        except DamageError:
            if not topics:
                raise
        return topics

    def last_log_time_s(self) -> float:
        """Return when the last message was logged, or NaN if the file does not tell."""
        index = self._index()
        return index.statistics.message_end_time * 1e-9 if index and index.statistics else math.nan

    def messages(self, topics: Collection[str], from_s: float = 0.0) -> Iterator[Stored]:
        """Yield the messages of these topics as stored, skipping ahead to a log time."""
        for topic, type_name, message in self._all_messages(self._index(), topics, from_s):
            if topic in topics:
                data = unpacked_message(message.data)
                yield Stored(topic, type_name, message.log_time * 1e-9, data, self)

    def _index(self) -> Index | None:
        return _index_of(self.path, (self.size, self._changed_ns))

    def _all_messages(
        self, index: Index | None, topics: Collection[str], from_s: float
    ) -> Iterator[tuple[str, str, Message]]:
        """Yield the messages of the chunks that may be wanted, each with its topic and type."""
        schemas, channels = (index.schemas, index.channels) if index else ({}, {})
        self.progress = 0.0
        with self.path.open("rb") as file, _as_damage():
            records: Iterator[tuple[McapRecord, int]]  # each with the offset of its end
            if index and index.chunks and channels:
                records = mapped_chunks(file, _chunk_offsets(index, topics, from_s))
            else:
                records = ((each, file.tell()) for each in _front_to_back(file))
            for outer, end in records:
                inner = chunk_records(outer) if isinstance(outer, Chunk) else [outer]
                before, after = self.progress, end / self.size
                for count, record in enumerate(inner, 1):
                    self.progress = before + (after - before) * count / len(inner)
                    if isinstance(record, Message):
                        channel = channels[record.channel_id]
                        yield channel.topic, _type_name(channel, schemas), record
                    elif isinstance(record, Schema):
                        schemas[record.id] = record
                    elif isinstance(record, Channel):
                        channels[record.id] = record


def is_finished(path: Path) -> bool:
    """Return whether an MCAP file's writer lived to close it."""
    with path.open("rb") as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(max(len(MAGIC), size - len(MAGIC)))
        return file.read() == MAGIC


@lru_cache(maxsize=1)  # it is asked for again and again, but a night's would fill the memory
def _index_of(path: Path, _version: object) -> Index | None:
    with suppress(DamageError, OSError), path.open("rb") as file, _as_damage():
        return read_index(file)
    return None


def _type_name(channel: Channel, schemas: dict[int, Schema]) -> str:
    return schemas[channel.schema_id].name if channel.schema_id in schemas else ""


def _records(stream: Any, *, skip_magic: bool = True) -> Iterator[McapRecord]:
    return StreamReader(
        stream, skip_magic=skip_magic, emit_chunks=True, record_size_limit=LARGEST_RECORD_BYTES
    ).records


def _chunk_offsets(index: Index, topics: Collection[str], from_s: float) -> Iterator[int]:
    """Yield where the chunks start that hold these topics from a log time on."""
    wanted = {number for number, channel in index.channels.items() if channel.topic in topics}
    for offset, last_log_time_ns, channel_ids in index.chunks:
        if not wanted.isdisjoint(channel_ids or wanted) and last_log_time_ns * 1e-9 >= from_s:
            yield offset


def _front_to_back(file: io.BufferedReader) -> Iterator[McapRecord]:
    stream: Any = file
    if file.peek().startswith(ZSTD_MAGIC):
        stream = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True)
    start = 0
    try:
        for record in _records(stream, skip_magic=False):
            if isinstance(record, DataEnd):
                return
            start = file.tell()
            yield record
    except EndOfFile:
        file.seek(start)
        if stream is file and file.read(RECORD_HEAD.size).startswith(bytes([Opcode.CHUNK])):
            yield from _cut_off_records(Chunk.read(ReadDataStream(file)))
        raise


def _cut_off_records(chunk: Chunk) -> Iterator[McapRecord]:
    """Return the whole records of the chunk in which a file ends, unless it is compressed."""
    return _records(io.BytesIO(b"" if chunk.compression else chunk.data))


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except InvalidMagic:
        raise DamageError("is not an MCAP file") from None
    except EndOfFile:
        raise DamageError("is cut off") from None
    except (
        *(McapError, struct.error, ValueError, LookupError, OverflowError, MemoryError),
        *(zstandard.ZstdError, RuntimeError),  # the last is lz4's
    ) as error:
        raise DamageError("is cut off or damaged") from error
