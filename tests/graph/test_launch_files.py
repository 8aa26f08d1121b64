"""The launch files on a Python without our dependencies, as Ubuntu's `ros2` runs them."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from respicam_bringup.graph import bed_graph
from respicam_bringup.options import ReplayOptions
from respicam_core.camera import CameraModel
from respicam_core.records import Frame
from respicam_io.bag_writer import BagWriter

HERE = Path(__file__).resolve().parent
BARE_PYTHON = (sys.executable, "-S")


def launch_command(name, *arguments):
    file = HERE.parents[1] / f"launch/{name}.launch.py"
    return [*BARE_PYTHON, HERE / "stand_ins/ros2_launch.py", file, *arguments]


def test_the_bare_python_lacks_our_dependencies():
    done = subprocess.run([*BARE_PYTHON, "-c", "import rosbags"], capture_output=True, text=True)
    assert "No module named 'rosbags'" in done.stderr


@pytest.mark.parametrize(
    ("name", "cure"), [("monitor", "age:=9m"), ("replay", "input:="), ("ward", "ward_file:=")]
)
def test_a_missing_argument_is_named(name, cure):
    pytest.importorskip("rclpy")
    done = subprocess.run(launch_command(name), capture_output=True, text=True, timeout=60)
    assert (done.returncode, cure in done.stderr) == (2, True), done.stderr


@pytest.mark.ros
def test_the_demo_starts_with_its_arguments_and_an_including_files_remap(ros):
    probe = ros.probe("bed1")
    patients = probe.collect_messages("respicam_msgs/msg/Patient", "patient", "latched")
    vitals = probe.collect_messages("respicam_msgs/msg/Vitals", "renamed")
    command = launch_command("demo", "namespace:=bed1", "subject:=008", "dashboard:=false")
    with subprocess.Popen(command) as launch:
        try:
            probe.wait_for(lambda: patients and vitals, 60)
        finally:
            launch.terminate()
    assert (patients[-1].subject, launch.returncode) == ("008", 0)


def test_rviz_draws_a_replay_in_the_recordings_frame(tmp_path):
    camera, depth_mm = CameraModel(64, 48, 60, 60, 32, 24), np.full((48, 64), 900, np.uint16)
    with BagWriter(tmp_path / "bag") as bag:
        for n in range(10):
            bag.write(Frame(stamp_s=1 + n / 10, frame_id="lens", camera=camera, depth_mm=depth_mm))
    graph = bed_graph(ReplayOptions(input=str(tmp_path / "bag"), rviz=True))
    assert graph[-1].arguments[-2:] == ("-f", "lens")
