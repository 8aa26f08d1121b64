"""The records in an MCAP file's chunks. A message is a view of the file, and no copy of it.

The `mcap` library copies each image twice, which takes longer than measuring it. Through a view,
pixels that nobody looks at are never read.
"""

from __future__ import annotations

import io
import mmap
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO, Any

import lz4.frame
import zstandard
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk, McapRecord, Message, Schema

from respicam_io.bags.storage import DamageError

LARGEST_RECORD_BYTES = 2**28  # four times the largest image
RECORD_HEAD = struct.Struct("<BQ")  # an opcode and a length
_CHUNK_HEAD = struct.Struct("<QQQII")  # two times, a size, a CRC, and the length of a name
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # a channel, a count, and two times
_KEPT_BYTES = 2**25  # of the file behind the reader, whose frames may still be in use
_RECHECKED_BYTES = 2**28  # behind those, in which a frame that waited may have been read since
_DEFINITIONS: dict[int, Any] = {Opcode.SCHEMA: Schema, Opcode.CHANNEL: Channel}


def mapped_chunks(file: IO[bytes], offsets: Iterable[int]) -> Iterator[tuple[Chunk, int]]:
    """Yield the chunks that start at these rising offsets, each with the offset of its end."""
    mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)  # it goes with its last view
    with suppress(OSError):  # a disk is then read in large pieces, if the kernel can
        mapping.madvise(mmap.MADV_HUGEPAGE)
    whole, released = memoryview(mapping), 0
    for offset in offsets:
        opcode, body = _record_at(whole, offset)
        if opcode != Opcode.CHUNK:
            raise ValueError("The index names no chunk.")
        # Pages that were read would count as our memory. One that is needed again comes back.
        if (behind := (offset // _KEPT_BYTES - 1) * _KEPT_BYTES) > released:
            start = max(released - _RECHECKED_BYTES, 0)
            mapping.madvise(mmap.MADV_DONTNEED, start, behind - start)
            released = behind
        yield _chunk(body), offset + RECORD_HEAD.size + len(body)


def chunk_records(chunk: Chunk) -> list[McapRecord]:
    """Return a chunk's schemas, channels and messages."""
    data = memoryview(_unpacked(chunk))
    if chunk.uncompressed_crc and zlib.crc32(data) != chunk.uncompressed_crc:
        raise ValueError("The chunk fails its CRC.")
    records: list[McapRecord] = []
    for opcode, body in records_in(data):
        if opcode == Opcode.MESSAGE:
            channel_id, count, logged_ns, published_ns = _MESSAGE_HEAD.unpack_from(body)
            payload: Any = body[_MESSAGE_HEAD.size :]
            records.append(Message(channel_id, logged_ns, payload, published_ns, count))
        elif opcode in _DEFINITIONS:
            records.append(_DEFINITIONS[opcode].read(fields_of(body)))
    return records


def fields_of(body: memoryview) -> ReadDataStream:
    """Return a record's body as the stream that the `mcap` library reads."""
    return ReadDataStream(io.BytesIO(body))


def records_in(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    """Yield the opcode and the body of each record in a run of them."""
    offset = 0
    while offset < len(data):
        opcode, body = _record_at(data, offset)
        offset += RECORD_HEAD.size + len(body)
        yield opcode, body


def _record_at(data: memoryview, offset: int) -> tuple[int, memoryview]:
    opcode, length = RECORD_HEAD.unpack_from(data, offset)
    body = data[offset + RECORD_HEAD.size :][:length]
    if len(body) < length:
        raise ValueError("A record runs past its end.")
    return opcode, body


def _chunk(body: memoryview) -> Chunk:
    start_ns, end_ns, size, crc, name_length = _CHUNK_HEAD.unpack_from(body)
    name_end = _CHUNK_HEAD.size + name_length
    [length] = struct.unpack_from("<Q", body, name_end)
    data: Any = body[name_end + 8 :][:length]
    return Chunk(str(body[_CHUNK_HEAD.size : name_end], "utf-8"), data, end_ns, start_ns, crc, size)


def _unpacked(chunk: Chunk) -> bytes:
    stated = zstandard.frame_content_size(chunk.data) if chunk.compression == "zstd" else 0
    if max(stated, chunk.uncompressed_size, len(chunk.data)) > LARGEST_RECORD_BYTES:
        raise DamageError("holds a chunk of an absurd size")
    if chunk.compression == "zstd":
        return zstandard.decompress(chunk.data, chunk.uncompressed_size)
    return lz4.frame.decompress(chunk.data) if chunk.compression == "lz4" else chunk.data
