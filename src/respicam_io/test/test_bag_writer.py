"""Our bags, as other readers and our own see them."""

from dataclasses import asdict, fields, replace

import numpy as np
import pytest
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability

from respicam_core import records
from respicam_core.errors import InputError
from respicam_core.records import Patient, SecondFrame, State, VolumeSample
from respicam_io.bag_writer import BagWriter
from respicam_io.recording import Content, open_recording
from respicam_io.settings import ReadSettings

APNOEA = records.Alarm(kind="apnoea", priority=records.Priority.HIGH, start_s=1.0, raised_s=11.0)
RESULTS = [
    Patient(stamp_s=0.0, subject="S1", age="5y"),
    records.View(stamp_s=100.0, state=State.MEASURING, outline_px=(1.0, 2.0)),
    *(VolumeSample(stamp_s=100.0 + step, state=State.MEASURING) for step in range(5)),
    records.AlarmEvent(stamp_s=104.0, change=records.Change.RAISED, alarm=APNOEA),
    records.AlarmState(stamp_s=104.0, alarms=(APNOEA,)),
]


def written(path, items, **options):
    with BagWriter(path, **options) as writer:
        for record in items:
            writer.write(record)
    return path


@pytest.mark.parametrize("compress", [False, True])
def test_both_cameras_come_back_unchanged(clip, compress):
    seconds = [SecondFrame(**{f.name: getattr(x, f.name) for f in fields(x)}) for x in clip.frames]
    frames = [frame for pair in zip(clip.frames, seconds, strict=True) for frame in pair]
    bag = written(clip.folder / "two", [*frames, *RESULTS], compress=compress)
    for read, frame in zip(open_recording(bag).records(), frames, strict=True):
        assert type(read) is type(frame)
        np.testing.assert_equal(asdict(read), asdict(frame))


def test_other_libraries_read_it_from_its_own_schemas(clip):
    bag = written(clip.folder / "bag", [*clip.frames, *RESULTS], compress=True)
    with AnyReader([bag]) as reader:
        assert reader.message_count == 4 * len(clip.frames) + len(RESULTS)
        last = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
        qos = {c.topic: c.ext.offered_qos_profiles[0] for c in reader.connections}
    assert last["/alarms"].alarms[0].kind == "apnoea"
    assert last["/depth/image_raw"].data.tobytes() == clip.frames[-1].depth_mm.tobytes()
    assert qos["/alarms"].durability == QosDurability.TRANSIENT_LOCAL
    assert qos["/volume"].durability == QosDurability.VOLATILE
    with (bag / "bag_0.mcap").open("rb") as file:
        assert len(list(make_reader(file, validate_crcs=True).iter_messages("/volume"))) == 5


def test_log_time_goes_on_when_stamps_go_back(clip):
    bag = written(clip.folder / "loop", clip.frames * 2)
    with AnyReader([bag]) as reader:
        assert reader.duration * 1e-9 == pytest.approx(5.8, abs=0.1)


def test_results_come_back_as_records(tmp_path):
    recording = open_recording(written(tmp_path / "bag", RESULTS))
    assert (recording.content, recording.origin_s) == (Content.RESULTS, 100.0)
    assert list(map(repr, recording.records())) == list(map(repr, RESULTS))


def test_a_part_of_the_results_keeps_its_patient(tmp_path):
    bag = written(tmp_path / "bag", RESULTS)
    part = open_recording(bag, ReadSettings(start_s=2, end_s=3)).records()
    assert [(type(each), each.stamp_s) for each in part] == [
        (Patient, 0),
        (VolumeSample, 102),
        (VolumeSample, 103),
    ]


def test_an_existing_recording_is_never_overwritten(clip):
    bag = written(clip.folder / "bag", clip.frames)
    with pytest.raises(InputError, match="exists already"):
        written(bag, [replace(clip.frames[0], stamp_s=1.0)])
    assert len(list(open_recording(bag).records())) == 30
