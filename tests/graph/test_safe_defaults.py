"""With no option given, nobody else gets in, and nothing around the launcher ends a bed."""

import os
import shutil
import socket
import stat
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from graph.neighbour import hears
from hosts import run_on_the_station
from respicam_bringup.dds import PROFILE_VARIABLE
from respicam_bringup.graph import node_process
from respicam_bringup.occupancy import hold_claims
from respicam_bringup.relay import Relay
from respicam_bringup.settings import DdsOptions
from respicam_core.errors import InputError
from respicam_core.records import AlarmState, Patient

pytestmark = pytest.mark.ros


def test_another_computer_hears_only_a_bed_that_was_opened(ros, capfd):
    run_on_the_station("graph.neighbour")
    assert "open to the network" in capfd.readouterr().err


def test_a_drivers_sockets_and_shared_memory_are_closed_too(ros, cameras):
    cameras.plug("1", 900)
    command = ros.command("doctor", "--camera", "kinect", "--start-driver", "--watch", 20)
    probe = ros.probe()
    images = probe.collect_messages("sensor_msgs/msg/Image", "depth/image_raw")
    probe.wait_for(lambda: images, 60)
    driver = psutil.Process(cameras.starts()[0]["pid"])
    assert {each.laddr.ip for each in driver.net_connections()} == {"127.0.0.1", "239.255.0.1"}
    mapped = {Path(each.path) for each in driver.memory_maps() if "/fastrtps_" in each.path}
    segments = [path for path in mapped if path.exists() and path.stat().st_size > 2**23]
    assert {stat.S_IMODE(path.stat().st_mode) for path in segments} == {0o600}
    assert command.poll() is None


def test_another_user_hears_a_bed_without_shared_memory(ros):
    may_read = ("--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search")  # our Python
    operator = ("setpriv", "--reuid=65534", *may_read)
    if not shutil.which("setpriv") or subprocess.run([*operator, "true"]).returncode:
        pytest.skip("only root can act as another user")
    ros.start(replace(node_process("alarm"), dds=DdsOptions(shared_memory=False)))
    assert hears("alarms", 30, operator)


def test_nodes_find_each_other_up_to_the_domains_last_ports(ros):
    first_port = 7410 + 250 * int(os.environ["ROS_DOMAIN_ID"])
    with ExitStack() as stack:
        for port in range(first_port, first_port + 2 * 112):
            stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.1", port))
        with pytest.raises(InputError, match=r"9 processes.*room for 8"):
            hold_claims([node_process("alarm")] * 9)
        ros.start(node_process("alarm"))
        probe = ros.probe()
        states = probe.collect(AlarmState)
        probe.wait_for(lambda: states)


def test_a_node_comes_back_with_no_temporary_files_and_no_log_folder(ros, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("ROS_LOG_DIR", "/proc/read-only")
    monkeypatch.setattr("tempfile.tempdir", None)
    (child,) = ros.start(node_process("alarm", subject="008")).children
    probe = ros.probe()
    patients = probe.collect(Patient)
    probe.wait_for(lambda: patients)
    shutil.rmtree(tmp_path)
    tmp_path.mkdir()
    Path(psutil.Process(child.popen.pid).environ()[PROFILE_VARIABLE]).unlink(missing_ok=True)
    child.popen.kill()
    probe.wait_for(lambda: len(patients) > 1)
    assert patients[-1].subject == "008"
    sockets = psutil.Process(child.popen.pid).net_connections()
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1", "239.255.0.1"}


def test_a_bed_outlives_a_full_disk_and_a_closed_pipe_under_its_output(ros):
    command = [sys.executable, "-m", "respicam_cli", "demo", "--no-dashboard"]
    command += ["--set=phantom.binning=4", "--set=phantom.fps=5"]
    probe = ros.probe()
    states = probe.collect(AlarmState)
    with (
        Path("/dev/full").open("w") as full,
        psutil.Popen(command, stdout=subprocess.PIPE, stderr=full) as demo,
    ):
        try:
            demo.stdout.readline()
            demo.stdout.close()
            before = {each.pid: each for each in demo.children()}
            phantom = next(each for each in before.values() if "/phantom" in each.cmdline()[1])
            phantom.kill()  # which the launcher reports
            probe.wait(4.5)  # two of the console's lines
            now = {each.pid for each in demo.children()}
            assert (before.keys() - now, len(now)) == ({phantom.pid}, len(before))
            states.clear()
            probe.wait_for(lambda: states)
        finally:
            demo.terminate()


def test_a_terminal_that_stands_still_holds_no_writer_up():
    unread, target = os.pipe()
    relay = Relay(target)
    for _ in range(5000):
        relay.say("x" * 1000)
    assert os.read(unread, 4) == b"xxxx"
    os.close(unread)
    relay.close()


def test_a_driver_on_another_computer_is_told_how(ros):
    options = ("--age", "9m", "--no-driver", "--no-dashboard")
    monitor = ros.command("monitor", *options, "--set", "alarm.fallback_speaker=false")
    ros.probe().wait_for(lambda: "--network" in monitor.output())
