"""`respicam convert`: the copy gives the same results, and holds no face, date or study code."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from respicam import analyze
from respicam_cli.main import main
from respicam_core.errors import InputError
from respicam_core.records import (
    Alarm,
    AlarmEvent,
    AlarmState,
    BodyPart,
    Change,
    Frame,
    Patient,
    Priority,
    State,
    TorsoFrame,
)
from respicam_io.bag_writer import BagWriter
from respicam_io.bags.recorded_session import recorded_session
from respicam_io.recording import Content, open_recording
from respicam_io.settings import ReadSettings
from respicam_phantom.ward.scene import WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_study.sharing.convert import Sharing, convert

SCENE = WardScene.of_age("5y", seconds=20)
START = datetime(2026, 3, 1, 22, 15, 7, tzinfo=UTC)
SHIFTED = START.replace(year=2001, month=1, day=1)
CODE, NEW_CODE = "STUDY-007", "STUDY-008"


def session(start_s):
    """What a monitor records beside its pictures."""
    times = dict.fromkeys(("start_s", "raised_s", "end_s"), start_s + 5)
    mark = Alarm(kind="mark", priority=Priority.INFO, message="Anna fed on 1 March", **times)
    text = f"subject: {CODE} to {NEW_CODE}; asynchrony_deg: 115.0 to 90.0. Age 5y"
    change = replace(mark, kind="settings_changed", message=text)
    return [
        Patient(stamp_s=start_s - 900, subject=CODE, age="5y", weight_kg=18),
        AlarmState(stamp_s=start_s, apnoea_s=12, rate_low_bpm=9, rate_high_bpm=50),
        AlarmEvent(stamp_s=start_s + 5, change=Change.NOTED, alarm=mark),
        AlarmEvent(stamp_s=start_s + 5, change=Change.NOTED, alarm=change),
    ]


@pytest.fixture(scope="module")
def child(tmp_path_factory):
    """A bag of a human-shaped child, and the pixels of the head."""
    simulation = WardSimulation(SCENE)
    path = tmp_path_factory.mktemp("convert") / "2026-03-01"
    with BagWriter(path) as bag:
        for record in session(START.timestamp()):
            bag.write(record)
        for index, frame in enumerate(simulation.frames()):
            stamp_s = START.timestamp() + index / SCENE.fps
            bag.write(replace(frame, stamp_s=stamp_s, frame_id=f"{CODE}_optical_frame"))
    return path, frame.camera, simulation.people_and_parts()[1] == BodyPart.HEAD


@pytest.fixture(scope="module")
def copy(respicam, child):
    path = child[0].with_name(f"{CODE}_2026")
    done = respicam("convert", child[0], "--out", path)
    for what in ("face", "date", "subject", "marks"):
        assert f"To keep, give --keep-{what}." in done.stdout
    return path.rename(path.with_name("copy"))


def test_the_copy_is_small_and_gives_the_same_results(respicam, child, copy, tmp_path):
    summaries = []
    for bag in child[0], copy:
        respicam("analyze", bag, "--out", tmp_path / bag.name)
        summaries.append(json.loads((tmp_path / bag.name / "summary.json").read_text()))
    whole, part = summaries
    for name in "rate_bpm", "tidal_volume_ml", "duration_s", "uptime":
        assert part[name] == pytest.approx(whole[name], rel=0.02), name
    assert (part["subject"], part["settings"]["alarm"]["apnoea_s"]) == (None, 12)
    assert recorded_session(copy).actions[-1].values == {"asynchrony_deg": 90}
    assert part["start_utc"] == SHIFTED.isoformat()
    whole_bytes, part_bytes = (sum(f.stat().st_size for f in b.iterdir()) for b in (child[0], copy))
    assert part_bytes < whole_bytes / 10


def test_no_picture_in_the_copy_shows_the_head(child, copy):
    _, camera, head = child
    recording = open_recording(copy)
    torsos = [each for each in recording.records() if isinstance(each, TorsoFrame)]
    assert recording.content is Content.TORSO
    assert {each.state for each in torsos} > {State.MEASURING}
    for torso in torsos:
        if torso.state is not State.MEASURING:
            assert torso.depth_mm is torso.infrared is torso.colour is None
            continue
        shown = np.isfinite(torso.depth_mm) | (torso.infrared != 0)
        x, y = np.rint(camera.project(torso.camera.rays()[shown])).astype(int).T
        assert head[y, x].sum() * (camera.fx / torso.camera.fx) ** 2 < 0.1 * head.sum()  # neck


def test_no_byte_of_the_copy_tells_the_date_or_the_code(copy):
    with AnyReader([copy]) as reader:
        assert not any(each.msgtype.endswith("/Image") for each in reader.connections)
        for connection, log_time_ns, data in reader.messages():
            assert abs(log_time_ns * 1e-9 - SHIFTED.timestamp()) < 60
            assert b"STUDY" not in data
            if connection.topic != "/torso":  # pixels may hold any four bytes by chance
                assert (
                    reader.deserialize(data, connection.msgtype).header.stamp.sec // 86400 == 11323
                )
                assert b"Anna" not in data and b"2026" not in data
            else:
                message = reader.deserialize(data, connection.msgtype)
                parts = (
                    message,
                    message.camera,
                    message.depth_mm,
                    message.infrared,
                    message.labels,
                )
                assert {part.header.stamp.sec // 86400 for part in parts} == {11323}
    assert "2026" not in (copy / "metadata.yaml").read_text()
    assert {path.name for path in copy.iterdir()} == {"bag_0.mcap", "metadata.yaml"}


@pytest.mark.parametrize("kept", ["face", "date", "subject", "marks"])
def test_each_flag_keeps_one_thing(child, tmp_path, kept):
    words = ["convert", child[0], "--out", tmp_path, "--end", 7, "--depth-only", f"--keep-{kept}"]
    assert main([*map(str, words)]) == 0
    recording, told = open_recording(tmp_path), recorded_session(tmp_path)
    shown = {
        "face": recording.content is Content.DEPTH,
        "date": recording.start_utc.year == START.year,
        "subject": told.alarm_settings.get("subject") == CODE,
        "marks": any(action.kind == "add_mark" for action in told.actions),
    }
    assert [name for name in shown if shown[name]] == [kept]


@pytest.mark.parametrize("flags", ["--torso-only --keep-face", "--shift-date --keep-date"])
def test_flags_that_contradict_each_other_are_refused(child, tmp_path, capsys, flags):
    assert main(["convert", str(child[0]), "--out", str(tmp_path), *flags.split()]) == 2
    assert "not both" in capsys.readouterr().err


def test_a_plain_copy_keeps_its_frames_date_and_marks(child, tmp_path):
    reading = ReadSettings(start_s=4, end_s=6, depth_only=True)
    convert(
        child[0],
        tmp_path / "part",
        reading,
        Sharing(keep_face=True, keep_date=True, keep_marks=True),
    )
    copied = open_recording(tmp_path / "part").records()
    for frame, original in zip(copied, open_recording(child[0], reading).records(), strict=True):
        assert np.array_equal(frame.depth_mm, original.depth_mm)
        assert (frame.stamp_s, frame.infrared) == (original.stamp_s, None)
    (mark,) = (a for a in recorded_session(tmp_path / "part").actions if a.kind == "add_mark")
    assert (mark.stamp_s, mark.values["text"]) == (START.timestamp() + 5, "Anna fed on 1 March")


def test_a_clock_that_is_set_during_the_recording_gives_no_date_away(child, tmp_path):
    frame = next(each for each in open_recording(child[0]).records() if isinstance(each, Frame))
    with BagWriter(tmp_path / "bag") as bag:
        for index in range(24):
            bag.write(replace(frame, stamp_s=100 + index / 10 + START.timestamp() * (index >= 12)))
    convert(tmp_path / "bag", tmp_path / "copy", ReadSettings(), Sharing(keep_face=True))
    stamps_s = [each.stamp_s for each in open_recording(tmp_path / "copy").records()]
    assert len(stamps_s) == 24
    assert 0 <= min(stamps_s) < max(stamps_s) < 2 * 86400


def test_where_no_torso_is_found_the_masked_view_repeats_the_miss(child, tmp_path):
    baby = {"alarm": {"age": "3d"}}  # for whom this child is too large
    assert convert(child[0], tmp_path / "a", ReadSettings(end_s=6), Sharing(), baby).is_whole_view
    for age, is_found in (("3d", False), ("5y", True)):
        assert (analyze(tmp_path / "a", age=age).summary["uptime"] > 0.5) == is_found
    whole, masked = (next(open_recording(path).records()) for path in (child[0], tmp_path / "a"))
    binning = whole.camera.width // masked.camera.width
    assert binning * np.median(whole.depth_mm) / whole.camera.fx >= 7
    head = child[2][binning // 2 :: binning, binning // 2 :: binning][: masked.camera.height]
    assert np.ptp(masked.infrared[head[:, : masked.camera.width]]) == 0


def test_a_refusal_leaves_nothing_behind(child, copy, tmp_path):
    with pytest.raises(InputError, match=r"No torso was measured.*--torso-only"):
        convert(child[0], tmp_path / "a", ReadSettings(end_s=0.15), Sharing(), torso_only=True)
    with pytest.raises(InputError, match=r"holds no depth pictures.*Give"):
        convert(copy, tmp_path / "a", ReadSettings(), Sharing())
    with pytest.raises(InputError, match="exists already"):
        convert(child[0], copy, ReadSettings(), Sharing())
    assert not list(tmp_path.iterdir())
