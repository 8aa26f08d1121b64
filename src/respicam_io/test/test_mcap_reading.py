"""MCAP files as other writers lay them out."""

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import CompressionType, IndexType, Writer

from respicam_io.recording import open_recording

CAMERA = {"/depth/camera_info": "info", "/depth/image_raw": "depth", "/ir/image_raw": "infrared"}


def rewritten(clip, arrange=list, **options):
    (source,) = clip.bag(CAMERA).glob("*.mcap")
    with source.open("rb") as file:
        entries = arrange(make_reader(file).iter_messages())
    writer = Writer(str(path := clip.folder / "other.mcap"), chunk_size=5000, **options)
    writer.start("ros2")
    numbers = {}
    for schema, channel, message in entries:
        if channel.topic not in numbers:
            kind = writer.register_schema(schema.name, schema.encoding, schema.data)
            numbers[channel.topic] = writer.register_channel(channel.topic, "cdr", kind)
        writer.add_message(numbers[channel.topic], message.log_time, message.data, 0)
    writer.finish()
    return path


def by_topic(entries):
    return sorted(entries, key=lambda entry: entry[1].topic)


def with_the_clock_set_back(entries):
    entries = list(entries)
    for _, _, message in entries[45:]:
        message.log_time -= 10**9
    return entries


@pytest.mark.parametrize(
    "layout",
    [
        {"arrange": by_topic},
        {"arrange": with_the_clock_set_back},
        {"repeat_schemas": False},
        {"repeat_channels": False},
        {"index_types": IndexType.NONE, "use_statistics": False},
        {"use_chunking": False},
        {"compression": CompressionType.NONE},
    ],
    ids=lambda layout: str(getattr(layout.get("arrange"), "__name__", layout)),
)
def test_every_frame_comes_in_order_with_its_infrared(clip, layout):
    frames = list(open_recording(rewritten(clip, **layout)).records())
    assert np.array_equal([f.depth_mm for f in frames], [f.depth_mm for f in clip.frames])
    assert np.array_equal([f.infrared for f in frames], [f.infrared for f in clip.frames])
    assert all(frame.depth_mm.flags.aligned for frame in frames)
