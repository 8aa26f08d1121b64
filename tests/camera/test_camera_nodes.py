"""The player, the recorder and the doctor as real processes."""

import json
import resource
import signal
from dataclasses import replace

import numpy as np
import pytest

from respicam_bringup.graph import node_process
from respicam_camera.camera_file import load_camera
from respicam_core import records
from respicam_core.camera import CameraModel
from respicam_core.messages.header import stamp_of
from respicam_core.records import Frame, Notice, State, VolumeSample
from respicam_core.topics import Delivery
from respicam_io.bag_writer import BagWriter
from respicam_io.recording import Content, open_recording

pytestmark = pytest.mark.ros
ORIGIN_S = 1_790_000_000.0
CAMERA = CameraModel(64, 48, 60.0, 60.0, 32.0, 24.0)


def frames(count):
    noise = np.random.default_rng(0).integers(900, 1100, (count, 2, 48, 64), np.uint16)
    return [
        Frame(stamp_s=ORIGIN_S + index / 30, camera=CAMERA, depth_mm=depth, infrared=infrared)
        for index, (depth, infrared) in enumerate(noise)
    ]


def player(path, items, **parameters):
    with BagWriter(path) as writer:
        for record in items:
            writer.write(record)
    return replace(node_process("player", "bed1", input=str(path), **parameters), respawn=False)


def read(bag, kind):
    return [each for each in open_recording(bag).records() if isinstance(each, kind)]


def test_frames_are_played_and_recorded_without_loss_under_a_drivers_names(ros, tmp_path):
    remaps, sent = load_camera("realsense").remaps, frames(30)
    probe = ros.probe("bed1")
    listeners = f"recorder,{probe.node.get_name()}"
    source = player(tmp_path / "in", sent, clock=True, rate=2.0, wait_for=listeners)
    recorder = node_process("recorder", "bed1", folder=str(tmp_path / "out"), images=True)
    clocks = probe.collect_messages("rosgraph_msgs/msg/Clock", "/clock", Delivery.STREAM)
    topic = "/bed1/camera/camera/depth/image_rect_raw"
    images = probe.collect_messages("sensor_msgs/msg/Image", topic, Delivery.STREAM)
    runner = ros.start(*(replace(each, remaps=remaps) for each in (source, recorder)))
    playing, recording = (child.popen for child in runner.children)
    probe.wait_for(lambda: playing.poll() is not None, 60)
    recording.send_signal(signal.SIGINT)

    assert (playing.returncode, recording.wait(20)) == (0, 0)
    modes = {path.stat().st_mode & 0o777 for path in (tmp_path / "out", *tmp_path.glob("out/**/*"))}
    assert modes == {0o600, 0o700}
    assert list(map(stamp_of, images)) == pytest.approx([f.stamp_s for f in sent], abs=1e-5)
    times_s = [each.clock.sec - ORIGIN_S + each.clock.nanosec * 1e-9 for each in clocks]
    assert times_s == sorted(times_s)
    assert times_s[-1] == pytest.approx(29 / 30, abs=1e-3)
    for kept, frame in zip(open_recording(tmp_path / "out").records(), sent, strict=True):
        assert kept.camera == CAMERA
        assert np.array_equal([kept.depth_mm, kept.infrared], [frame.depth_mm, frame.infrared])


def test_a_kill_or_a_failed_write_loses_under_two_seconds_and_is_told(ros, tmp_path):
    samples = [VolumeSample(stamp_s=ORIGIN_S + n / 20, state=State.MEASURING) for n in range(3000)]
    probe, folder = ros.probe("bed1"), tmp_path / "out"
    heard, notices = probe.collect(VolumeSample), probe.collect(Notice)
    health = probe.collect_messages("diagnostic_msgs/msg/DiagnosticArray", "/diagnostics")
    runner = ros.start(
        player(tmp_path / "in", samples, wait_for=f"recorder,{probe.node.get_name()}"),
        node_process("recorder", "bed1", folder=str(folder)),
    )
    recorder = runner.children[1]

    def told(kind):
        return any(notice.kind == kind for notice in notices)

    probe.wait_for(lambda: len(heard) > 50, 60)
    recorder.popen.kill()
    killed_s = heard[-1].stamp_s
    probe.wait_for(lambda: told("recording_interrupted") and len(list(folder.glob("*/*"))) == 4, 60)
    first, second = sorted(folder.iterdir())
    assert open_recording(first).content is Content.RESULTS
    assert read(first, VolumeSample)[0].stamp_s == ORIGIN_S
    assert read(first, VolumeSample)[-1].stamp_s > killed_s - 2
    assert "cut off" in read(first, Notice)[-1].message

    full = next(second.glob("*.mcap")).stat().st_size + 100
    resource.prlimit(recorder.popen.pid, resource.RLIMIT_FSIZE, (full, full))
    failed_s = heard[-1].stamp_s
    probe.wait_for(lambda: told("recording_failed"))
    probe.wait_for(lambda: any("has stopped" in each.status[0].message for each in health))
    assert read(second, VolumeSample)[-1].stamp_s > failed_s - 2
    assert recorder.popen.poll() is None


def test_an_alarm_keeps_what_led_up_to_it(ros, tmp_path):
    alarm = records.Alarm(kind="apnoea", priority=records.Priority.HIGH, start_s=1, raised_s=2)
    night = [
        records.Patient(stamp_s=0.0, subject="S1"),
        VolumeSample(stamp_s=1.0, state=State.MEASURING),
        VolumeSample(stamp_s=1.2, state=State.MEASURING),
        records.AlarmEvent(stamp_s=1.2, change=records.Change.RAISED, alarm=alarm),
    ]
    runner = ros.start(
        player(tmp_path / "in", night, wait_for="recorder"),
        node_process("recorder", "bed1", folder=str(tmp_path / "out"), around_alarms=True),
    )
    assert runner.children[0].popen.wait(60) == 0
    runner.children[1].popen.send_signal(signal.SIGINT)
    runner.children[1].popen.wait(20)
    (bag,) = (tmp_path / "out").iterdir()
    assert bag.name.endswith("_bed1-apnoea")
    assert sorted(type(each).__name__ for each in read(bag, records.Record)) == sorted(
        type(each).__name__ for each in night
    )


def test_the_player_refuses_bad_input_with_status_2(ros, tmp_path):
    missing = replace(node_process("player", input=str(tmp_path / "nothing")), respawn=False)
    assert ros.start(missing).children[0].popen.wait(30) == 2


def test_the_doctor_finds_the_camera_by_itself_and_misses_an_absent_one(ros, respicam, tmp_path):
    source = player(tmp_path / "in", frames(600))
    ros.start(replace(source, remaps=load_camera("orbbec").remaps))
    report = respicam("doctor", "--namespace", "bed1", "--watch", 2, "--wait", 40).stdout
    assert "/bed1/camera/depth/image_raw, 64×48" in report
    distance_m = float(report.partition(" m in the middle")[0].split()[-1])
    assert distance_m == pytest.approx(1.0, abs=0.015)  # each frame has its own noise
    assert "All is well" in report
    report = respicam("doctor", "--camera", "kinect", "--wait", 1, status=1).stdout
    assert "nothing publishes /depth/image_raw" in report


def test_the_doctor_verifies_the_live_camera(ros, respicam, tmp_path):
    noise = np.random.default_rng(0).normal(1000, 1.5, (1200, 48, 64)).round().astype(np.uint16)
    still = [
        Frame(stamp_s=ORIGIN_S + index / 30, camera=CAMERA, depth_mm=depth_mm)
        for index, depth_mm in enumerate(noise)
    ]
    ros.start(replace(player(tmp_path / "in", still), remaps=load_camera("orbbec").remaps))
    out = tmp_path / "rig"
    respicam("doctor", "--namespace", "bed1", "--wait", 40, "--verify", out, "--age", "5y")
    figures = json.loads((out / "verification.json").read_text())
    assert figures["passed"] and figures["distance_mm"] == pytest.approx(1000, abs=1)
    assert figures["noise_mm"] == pytest.approx(1.5, abs=0.6)
