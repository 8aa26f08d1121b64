"""The four launch files under the real `ros2 launch`, where that is installed."""

import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from respicam_core.records import Notice, Patient, View, Vitals

pytestmark = [
    pytest.mark.ros,
    pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 is not installed"),
]
LAUNCH = Path(__file__).resolve().parents[2] / "launch"
SMALL = """
phantom: {ros__parameters: {binning: 4, fps: 10}}
driver: {ros__parameters: {fps: 15}}
driver_supervisor: {ros__parameters: {no_depth_s: 4}}
"""


@contextmanager
def launched(folder, name, **arguments):
    """Runs a launch file, and checks that Ctrl-C then leaves no process."""
    command = ["ros2", "launch", LAUNCH / f"{name}.launch.py"]
    command += [f"{key}:={value}" for key, value in arguments.items()]
    with (folder / f"{name}.txt").open("a") as log:
        launch = psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT)
    try:
        yield launch
    finally:
        if launch.poll() is None:
            children = launch.children(recursive=True)
            launch.send_signal(signal.SIGINT)
            launch.wait(30)
            assert not psutil.wait_procs(children, 10)[1]
        print((folder / f"{name}.txt").read_text())


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL)
    return {"params_file": tmp_path / "small.yaml", "age": "1m", "port": 0, "composed": "true"}


def test_demo_keeps_a_subject_respawns_a_hung_node_and_runs_once(ros, tmp_path, small):
    probe = ros.probe("bed1")
    patients, notices, views = map(probe.collect, (Patient, Notice, View))
    with launched(tmp_path, "demo", namespace="bed1", subject="008", **small) as launch:
        probe.wait_for(lambda: patients and len(views) > 15, 60)
        assert patients[-1].subject == "008"
        next(each for each in launch.children(True) if "/phantom" in each.cmdline()[1]).suspend()
        with launched(tmp_path, "demo", namespace="bed1", **small) as second:
            assert second.wait(30) != 0
        assert "namespace /bed1" in (tmp_path / "demo.txt").read_text()
        probe.wait_for(lambda: any("phantom ended or hung" in each.message for each in notices))


def test_monitor_restarts_a_driver_that_began_unplugged(ros, cameras, tmp_path, small):
    probe = ros.probe()
    views = probe.collect(View)
    with launched(tmp_path, "monitor", serial="000123", **small):
        probe.wait_for(cameras.starts, 60)
        probe.wait(0.5)
        cameras.plug("000123", 900)
        probe.wait_for(lambda: views, 40)
    assert [(each["sensor_sn"], each["fps"]) for each in cameras.starts()] == [("000123", 15)] * 2


def test_replay_ends_with_its_recording(ros, respicam, tmp_path, small):
    respicam("simulate", "--out", tmp_path / "bag", "--seconds", 8, "--binning", 4, "--fps", 10)
    probe = ros.probe()
    vitals = probe.collect(Vitals)
    with launched(tmp_path, "replay", input=tmp_path / "bag", dashboard="false", **small) as launch:
        probe.wait_for(lambda: launch.poll() is not None, 60)
    assert launch.returncode == 0
    assert vitals


def test_ward_starts_each_bed(ros, tmp_path, small):
    bed = f"camera: phantom, age: 1m, params_file: {small['params_file']}"
    ward = tmp_path / "ward.yaml"
    ward.write_text(
        f"[{{namespace: a, subject: N, {bed}}}, {{namespace: b, subject: 1.50, {bed}}}]"
    )
    probe = ros.probe()
    heard = [
        probe.collect_messages("respicam_msgs/msg/Patient", f"{n}/patient", "latched") for n in "ab"
    ]
    with launched(tmp_path, "ward", ward_file=ward, port=0):
        probe.wait_for(lambda: all(heard), 60)
    assert [each[-1].subject for each in heard] == ["N", "1.50"]
