"""The index at the end of an MCAP file.

It lists a chunk for about every frame. The `mcap` library reads those field by field, which takes a
quarter of a minute for a night.
"""

from __future__ import annotations

import mmap
import struct
from typing import IO, NamedTuple

from mcap.opcode import Opcode
from mcap.records import Channel, Schema, Statistics

from respicam_io.bags.mcap_chunks import fields_of, records_in

MAGIC = b"\x89MCAP0\r\n"
_END = struct.Struct(f"<BQQ12x{len(MAGIC)}s")  # the footer's opcode and length, the index's offset
_CHUNK_ENTRY = struct.Struct("<8xQQ8xI")  # the last time, the offset, the length of a channel list
_CHANNEL_ENTRY = struct.Struct("<H8x")


class ChunkEntry(NamedTuple):
    """Where a chunk lies and what it holds."""

    offset: int
    last_log_time_ns: int
    channel_ids: list[int]  # empty if the writer did not say


class Index(NamedTuple):
    """What a file says of its contents. A writer may leave out any part."""

    schemas: dict[int, Schema]
    channels: dict[int, Channel]
    chunks: list[ChunkEntry]  # in the file's order
    statistics: Statistics | None


def read_index(file: IO[bytes]) -> Index | None:
    """Return a file's index, or None if it has none or was not closed."""
    whole = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    end = len(whole) - _END.size
    opcode, _, offset, magic = _END.unpack_from(whole, end)
    if whole[: len(MAGIC)] != MAGIC or magic != MAGIC or opcode != Opcode.FOOTER or not offset:
        return None
    schemas, channels, chunks, statistics = {}, {}, [], None
    for opcode, body in records_in(whole[offset:end]):
        if opcode == Opcode.CHUNK_INDEX:
            last_ns, start, length = _CHUNK_ENTRY.unpack_from(body)
            listed = _CHANNEL_ENTRY.iter_unpack(body[_CHUNK_ENTRY.size :][:length])
            chunks.append(ChunkEntry(start, last_ns, [number for (number,) in listed]))
        elif opcode == Opcode.SCHEMA:
            schema = Schema.read(fields_of(body))
            schemas[schema.id] = schema
        elif opcode == Opcode.CHANNEL:
            channel = Channel.read(fields_of(body))
            channels[channel.id] = channel
        elif opcode == Opcode.STATISTICS:
            statistics = Statistics.read(fields_of(body))
    return Index(schemas, channels, sorted(chunks), statistics)
