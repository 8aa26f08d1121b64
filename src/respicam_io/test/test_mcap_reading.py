import re
import struct
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from mcap.opcode import Opcode
from mcap.reader import make_reader
from mcap.writer import IndexType, Writer

from respicam_io.bags.mcap_chunks import RECORD_HEAD, mapped_chunks
from respicam_io.bags.mcap_index import read_index

MIB = 2**20


@pytest.mark.parametrize("index_types", [IndexType.ALL, IndexType.CHUNK, IndexType.NONE])
def test_the_index_reads_as_the_mcap_library_reads_it(tmp_path, index_types):
    path = tmp_path / "a.mcap"
    writer = Writer(str(path), chunk_size=300, index_types=index_types)
    writer.start("ros2")
    schema = writer.register_schema("kind", "", b"text")
    channels = [writer.register_channel(topic, "cdr", schema) for topic in "abc"]
    for count in range(40):
        writer.add_message(channels[count % 7 % 3], 1000 + count, bytes(100), 0)
    writer.add_metadata("note", {"key": "value"})
    writer.finish()
    with path.open("rb") as file:
        ours, theirs = read_index(file), make_reader(file).get_summary()
    assert (ours.schemas, ours.channels) == (theirs.schemas, theirs.channels)
    assert ours.statistics == theirs.statistics
    assert ours.chunks == [
        (each.chunk_start_offset, each.message_end_time, list(each.message_index_offsets))
        for each in theirs.chunk_indexes
    ]
    path.write_bytes(path.read_bytes()[:-1])
    with path.open("rb") as file:
        assert read_index(file) is None


def mapped_mib():
    status = Path("/proc/self/status").read_text()
    return sum(map(int, re.findall(r"Rss(?:File|Shmem):\s+(\d+)", status))) / 1024


def test_frames_that_are_looked_at_late_do_not_stay_in_memory(tmp_path):
    offsets, head = range(0, 640 * MIB, MIB), struct.Struct("<32xQ")
    length = MIB - RECORD_HEAD.size
    with (tmp_path / "sparse").open("w+b") as file:
        for offset in offsets:
            file.seek(offset)
            file.write(RECORD_HEAD.pack(Opcode.CHUNK, length) + head.pack(length - head.size))
        file.truncate(offsets.stop)
        before_mib, waiting = mapped_mib(), deque(maxlen=120)
        for chunk, _ in mapped_chunks(file, offsets):
            waiting.append(chunk)
            assert not np.frombuffer(waiting[0].data, np.uint8)[::4096].any()
        assert mapped_mib() - before_mib < 200
