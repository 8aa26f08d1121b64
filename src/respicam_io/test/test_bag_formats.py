"""Every storage and encoding gives the same frames; damage gives the readable part."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import yaml
import zstandard
from mcap.writer import CompressionType, Writer

from respicam_core.errors import InputError
from respicam_core.messages.definitions import typestore
from respicam_core.records import Frame, Notice
from respicam_io.bag_writer import BagWriter
from respicam_io.recording import Content, open_recording
from respicam_io.settings import ReadSettings


def read(path, **settings):
    records = list(open_recording(path, ReadSettings(**settings)).records())
    frames = [record for record in records if isinstance(record, Frame)]
    return frames, " ".join(each.message for each in records if isinstance(each, Notice))


def assert_same(frames, expected, within_mm=0):
    assert [f.stamp_s for f in frames] == pytest.approx([f.stamp_s for f in expected], abs=1e-6)
    for frame, original in zip(frames, expected, strict=True):
        assert frame.camera == original.camera
        np.testing.assert_allclose(frame.depth_mm, original.depth_mm, atol=within_mm, rtol=0)


def storage_file(bag):
    return next(path for path in bag.iterdir() if path.name != "metadata.yaml")


def cut(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        *[(s, c) for s in ("mcap", "sqlite3") for c in (None, "file", "message")],
        ("mcap", "storage"),
    ],
)
def test_each_storage_reads_with_or_without_its_folder_and_metadata(clip, storage, compression):
    bag = clip.bag(storage=storage, compression=compression)
    files = sorted(bag.iterdir())
    for path in (bag, storage_file(bag), bag / "metadata.yaml", bag.parent):
        frames, warnings = read(path)
        assert_same(frames, clip.frames)
        assert not warnings
    assert sorted(bag.iterdir()) == files
    (bag / "metadata.yaml").unlink()
    assert_same(read(bag)[0], clip.frames)


def test_a_humble_bag_has_no_message_definitions(clip):
    bag = clip.bag(storage="sqlite3", version=8)
    with closing(sqlite3.connect(storage_file(bag))) as database:
        database.executescript(
            "DROP TABLE message_definitions; ALTER TABLE topics DROP COLUMN type_description_hash;"
        )
    metadata = bag / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("version: 8", "version: 5"))
    assert_same(read(bag)[0], clip.frames)


def test_a_ros1_bag(clip):
    assert_same(read(clip.bag(storage="ros1"))[0], clip.frames)


@pytest.mark.parametrize(
    "options", [{"use_chunking": False}, {"compression": CompressionType.LZ4, "chunk_size": 9000}]
)
def test_other_mcap_layouts(clip, options):
    path, channels = clip.folder / "plain.mcap", {}
    writer = Writer(str(path), use_statistics=False, **options)
    writer.start("ros2")
    for topic, time_ns, message in clip.messages({"/d/image": "depth", "/d/camera_info": "info"}):
        kind = message.__msgtype__
        if topic not in channels:
            schema = writer.register_schema(kind, "", b"")
            channels[topic] = writer.register_channel(topic, "cdr", schema)
        writer.add_message(channels[topic], time_ns, typestore().serialize_cdr(message, kind), 0)
    writer.finish()
    assert_same(read(path)[0], clip.frames)


@pytest.mark.parametrize("encoding", ["mono16", "metres", "png", "rvl", "png_metres", "rvl_metres"])
def test_each_depth_encoding(clip, encoding):
    ending = "/compressedDepth" * encoding.startswith(("png", "rvl"))
    bag = clip.bag({f"/depth/image_raw{ending}": encoding, "/depth/camera_info": "info"})
    assert_same(read(bag)[0], clip.frames, within_mm=0.07 * ("metres" in encoding))


def test_a_recording_tells_its_origin_and_progress_and_can_be_read_again(clip):
    recording = open_recording(clip.bag(storage="sqlite3"), ReadSettings(start_s=1, end_s=2))
    assert recording.content is Content.DEPTH
    assert recording.origin_s == clip.origin_s
    assert recording.start_utc == datetime(2026, 9, 21, 14, 13, 20, tzinfo=UTC)
    progress = [recording.progress for _ in recording.records()]
    assert progress == sorted(progress)
    assert 0.3 < progress[0] < progress[-1] < 0.8
    assert recording.progress == 1
    assert_same(list(recording.records()), clip.frames[10:21])


def test_a_start_after_the_end_is_refused(clip):
    with pytest.raises(InputError, match="earlier start"):
        read(clip.bag(), start_s=60)
    with pytest.raises(InputError, match="must come after"):
        ReadSettings(start_s=2, end_s=1)


def test_stamps_that_go_back_are_passed_on_as_recorded(clip):
    clip.frames[15:] = [replace(frame, stamp_s=frame.stamp_s - 9) for frame in clip.frames[15:]]
    assert_same(read(clip.bag())[0], clip.frames)


def test_images_without_stamps_take_their_times_of_arrival(clip):
    def unstamped(frame, header):
        header.stamp.sec = header.stamp.nanosec = 0
        return clip.depth(frame, header)

    frames, warnings = read(clip.bag({"/d/image": unstamped, "/d/camera_info": "info"}))
    assert np.diff([frame.stamp_s for frame in frames]) == pytest.approx(0.1, abs=1e-5)
    assert "no stamps" in warnings


def test_split_files_are_read_by_number_and_a_missing_one_is_named(clip):
    clip.frames = [
        replace(f, colour=np.zeros((600, 600, 3), np.uint8), infrared=None)
        for f in clip.frames[:12]
    ]
    bag = clip.folder / "night"
    with BagWriter(bag, split_mb=1) as writer:
        for frame in clip.frames:
            writer.write(frame)
    assert (bag / "night_10.mcap").exists()
    (bag / "night_3.mcap.zstd").write_bytes(zstandard.compress((bag / "night_3.mcap").read_bytes()))
    assert_same(read(bag)[0], clip.frames)
    (bag / "night_5.mcap").unlink()
    frames, warnings = read(bag)
    assert len(frames) == 11
    assert "night_5.mcap" in warnings


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_cut_off_bag_gives_its_readable_part_and_a_warning(clip, storage):
    bag = clip.bag(storage=storage)
    (bag / "metadata.yaml").unlink()
    cut(storage_file(bag), 0.7)
    frames, warnings = read(bag)
    assert 12 < len(frames) < 23
    assert_same(frames, clip.frames[: len(frames)])
    assert "cut off" in warnings


def test_a_cut_off_ros1_bag_is_refused_with_the_cure(clip):
    cut(bag := clip.bag(storage="ros1"), 0.7)
    with pytest.raises(InputError, match="rosbag reindex"):
        open_recording(bag)


def test_a_bad_image_is_left_out_with_a_warning(clip):
    def sometimes_short(frame, header):
        image = clip.depth(frame, header)
        return replace(image, data=image.data[:99]) if frame is clip.frames[7] else image

    frames, warnings = read(clip.bag({"/d/image": sometimes_short, "/d/camera_info": "info"}))
    assert_same(frames, clip.frames[:7] + clip.frames[8:])
    assert "/d/image" in warnings


def test_a_changed_calibration_is_followed(clip):
    zoomed = replace(clip.camera, fx=80.0)
    clip.frames[20:] = [replace(frame, camera=zoomed) for frame in clip.frames[20:]]
    bag = clip.bag({"/depth/camera_info": "info", "/depth/image_raw": "depth"})
    assert_same(read(bag)[0], clip.frames)


@pytest.mark.parametrize(
    "change", [{"version": 10}, {"custom_data": {"respicam_format_version": "2"}}]
)
def test_a_newer_format_is_refused(clip, change):
    path = clip.bag() / "metadata.yaml"
    metadata = yaml.safe_load(path.read_text())
    metadata["rosbag2_bagfile_information"].update(change)
    path.write_text(yaml.safe_dump(metadata))
    with pytest.raises(InputError, match="Upgrade"):
        open_recording(path.parent)


@pytest.mark.parametrize("name", ["a.mcap", "a.db3", "a.bag", "a.db3.zstd", "a.mcap.zstd", "a.mkv"])
@pytest.mark.parametrize("content", [None, b"", b"not a recording" * 99])
def test_what_is_no_recording_is_refused_by_name(tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        open_recording(tmp_path / name)


def test_a_folder_needs_exactly_one_recording(clip):
    with pytest.raises(InputError, match="holds no"):
        open_recording(clip.folder)
    clip.bag(name="monday"), clip.bag(name="tuesday")
    with pytest.raises(InputError, match=r"(?s)Choose one.*monday.*tuesday"):
        open_recording(clip.folder)
