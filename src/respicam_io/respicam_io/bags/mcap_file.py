"""Reads MCAP files: by their index, or front to back if they lack one."""

from __future__ import annotations

import io
import math
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import IO, Any

import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import EndOfFile, InvalidMagic, McapError
from mcap.opcode import Opcode
from mcap.reader import SeekingReader
from mcap.records import Channel, Chunk, ChunkIndex, DataEnd, McapRecord, Message, Schema
from mcap.stream_reader import StreamReader, breakup_chunk
from mcap.summary import Summary

from respicam_io.bags.storage import ZSTD_MAGIC, DamageError, Storage, Stored, unpacked_message

MAGIC = b"\x89MCAP0\r\n"
LARGEST_RECORD_BYTES = 2**28  # four times the largest image
_RECORD_HEAD_BYTES = 9  # an opcode and a length
_CHECKSUM_AT_BYTES = _RECORD_HEAD_BYTES + 24  # in a chunk, after two times and a size
_DISORDER_NS = 10**8  # that a recorder's queues may leave
_Entry = tuple[Schema | None, Channel, Message]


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
            return {each.topic: _type_name(index.schemas.get(each.schema_id)) for each in used}
        topics = {}
        try:
            for schema, channel, _ in self._entries(None, 0):
                topics[channel.topic] = _type_name(schema)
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
        for schema, channel, message in self._entries(set(topics), from_s):
            if channel.topic in topics:
                data = unpacked_message(message.data)
                yield Stored(channel.topic, _type_name(schema), message.log_time * 1e-9, data, self)

    def _index(self) -> Summary | None:
        return _index_of(self.path, (self.size, self._changed_ns))

    def _entries(self, topics: set[str] | None, from_s: float) -> Iterator[_Entry]:
        self.progress, index = 0.0, self._index()
        with self.path.open("rb") as file, _as_damage():
            if not (index and index.chunk_indexes):
                entries = _entries_in(_records_to_the_cut(file), Summary())
            elif _is_topic_by_topic(index):
                reader = SeekingReader(file, validate_crcs=True)
                entries = reader.iter_messages(topics, starting_at=round(from_s * 1e9))
            else:  # asked for the file's own order, that reader would first load every chunk
                entries = _entries_in(_indexed_records(file, index, topics, from_s), index)
            for entry in entries:
                self.progress = max(self.progress, file.tell() / self.size)
                yield entry


def is_finished(path: Path) -> bool:
    """Return whether an MCAP file's writer lived to close it."""
    with path.open("rb") as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(max(len(MAGIC), size - len(MAGIC)))
        return file.read() == MAGIC


@lru_cache(maxsize=1)  # it is asked for again and again, but a night's would fill the memory
def _index_of(path: Path, _version: object) -> Summary | None:
    """Return a file's index, if it is there and tells all that is needed to read by it."""
    with suppress(DamageError, OSError), path.open("rb") as file, _as_damage():
        index = SeekingReader(file, record_size_limit=LARGEST_RECORD_BYTES).get_summary()
        if index and index.channels and is_finished(path):
            schemas = {channel.schema_id for channel in index.channels.values()}
            sizes = (chunk.uncompressed_size for chunk in index.chunk_indexes)
            if schemas <= {0, *index.schemas} and max(sizes, default=0) <= LARGEST_RECORD_BYTES:
                return index
    return None


def _is_topic_by_topic(index: Summary) -> bool:
    """Return whether a topic begins after later messages of another.

    Any other file is read as it was written, since its recorder's clock may have been set back.
    """
    begun: set[int] = set()
    reached_ns = 0
    for chunk in index.chunk_indexes:
        is_early = chunk.message_start_time < reached_ns - _DISORDER_NS
        if is_early and not begun.issuperset(chunk.message_index_offsets):
            return True
        begun.update(chunk.message_index_offsets)
        reached_ns = chunk.message_end_time
    return False


def _type_name(schema: Schema | None) -> str:
    return schema.name if schema else ""


def _entries_in(records: Iterator[McapRecord], known: Summary) -> Iterator[_Entry]:
    schemas, channels = dict(known.schemas), dict(known.channels)
    for record in records:
        if isinstance(record, Message):
            channel = channels[record.channel_id]
            yield schemas.get(channel.schema_id), channel, record
        elif isinstance(record, Schema):
            schemas[record.id] = record
        elif isinstance(record, Channel):
            channels[record.id] = record


def _indexed_records(
    file: IO[bytes], index: Summary, topics: set[str] | None, from_s: float
) -> Iterator[McapRecord]:
    """Yield the records of the chunks that hold these topics from a log time on."""
    wanted = {n for n, each in index.channels.items() if topics is None or each.topic in topics}
    for chunk in index.chunk_indexes:
        is_wanted = not wanted.isdisjoint(chunk.message_index_offsets or wanted)
        if is_wanted and chunk.message_end_time * 1e-9 >= from_s:
            yield from _records_of(chunk, file)


def _records_of(chunk: ChunkIndex, file: IO[bytes]) -> Iterator[McapRecord]:
    file.seek(chunk.chunk_start_offset + _CHECKSUM_AT_BYTES)
    if chunk.compression or ReadDataStream(file).read4() or not chunk.uncompressed_size:
        file.seek(chunk.chunk_start_offset + _RECORD_HEAD_BYTES)
        yield from _unpacked(Chunk.read(ReadDataStream(file)))
        return
    # With nothing to unpack or check, the records are read where they lie, and not copied twice.
    end = chunk.chunk_start_offset + chunk.chunk_length
    file.seek(end - chunk.uncompressed_size)
    for record in _records(file):
        yield record
        if file.tell() >= end:
            return


def _records_to_the_cut(file: io.BufferedReader) -> Iterator[McapRecord]:
    """Yield the records, also the whole ones of a plain chunk in which the file ends."""
    stream: Any = file
    if file.peek().startswith(ZSTD_MAGIC):
        stream = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True)
    start = 0
    try:
        for record in _records(stream, skip_magic=False):
            if isinstance(record, DataEnd):
                return
            start = file.tell()
            yield from _unpacked(record) if isinstance(record, Chunk) else [record]
    except EndOfFile:
        file.seek(start)
        if stream is file and file.read(_RECORD_HEAD_BYTES).startswith(bytes([Opcode.CHUNK])):
            chunk = Chunk.read(ReadDataStream(file))
            yield from _records(io.BytesIO(b"" if chunk.compression else chunk.data))
        raise


def _records(stream: Any, *, skip_magic: bool = True) -> Iterator[McapRecord]:
    return StreamReader(
        stream, skip_magic=skip_magic, emit_chunks=True, record_size_limit=LARGEST_RECORD_BYTES
    ).records


def _unpacked(chunk: Chunk) -> list[McapRecord]:
    stated = zstandard.frame_content_size(chunk.data) if chunk.compression == "zstd" else 0
    if max(stated, chunk.uncompressed_size) > LARGEST_RECORD_BYTES:
        raise DamageError("holds a chunk of an absurd size")
    return breakup_chunk(chunk, validate_crc=True)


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
