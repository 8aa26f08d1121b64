"""The real executables, composed and apart, over DDS."""

import csv
import signal
import time
from pathlib import Path

import psutil
import pytest

from respicam_bringup.graph import bed_graph
from respicam_bringup.options import DemoOptions
from respicam_bringup.ward import WardOptions, ward_graph
from respicam_core.graph.nodes import NODES, STAGES
from respicam_core.records import AlarmState, Breath, State, Vitals

pytestmark = pytest.mark.ros
ROOT = Path(__file__).resolve().parents[2]
SMALL = {"phantom": {"binning": 4, "fps": 15, "rate_bpm": 50}}


def breaths_in(folder):
    with (folder / "breaths.csv").open() as file:
        return [
            (float(row["peak_s"]), float(row["tidal_volume_ml"])) for row in csv.DictReader(file)
        ]


def test_live_offline_and_recorded_results_give_the_same_breaths(ros, respicam, tmp_path):
    bag = tmp_path / "bag"
    respicam("simulate", "--out", bag, "--age", "9m", "--seconds", 24, "--binning", 4, "--fps", 15)
    respicam("analyze", bag, "--out", tmp_path / "offline", "--age", "9m")
    options = ("--age", "9m", "--rate", 3, "--no-dashboard", "--record", tmp_path / "recorded")
    replay = ros.command("replay", bag, *options)
    assert replay.wait(90) == 0
    (recorded,) = (tmp_path / "recorded").iterdir()
    respicam("analyze", recorded, "--out", tmp_path / "live")

    offline, live = breaths_in(tmp_path / "offline"), breaths_in(tmp_path / "live")
    assert len(live) >= 8
    assert len(offline) - len(live) in (0, 1)  # only offline is told that the recording has ended
    for (peak_s, volume_ml), (live_peak_s, live_ml) in zip(offline, live, strict=False):
        assert live_ml == pytest.approx(volume_ml, rel=0.01)
        assert live_peak_s - live[0][0] == pytest.approx(peak_s - offline[0][0], abs=0.02)


def test_each_node_may_be_killed(ros):
    options = DemoOptions(age="1m", subject="007", dashboard=False, composed=False)
    children = {each.process.name: each for each in ros.start(*bed_graph(options, SMALL)).children}
    probe = ros.probe()
    states, vitals, breaths = map(probe.collect, (AlarmState, Vitals, Breath))

    def is_well():
        return breaths and states and states[-1].all_clear and vitals[-1].state is State.MEASURING

    def alarms_technically():
        return any(alarm.technical for state in states for alarm in state.alarms)

    probe.wait_for(is_well, 60)
    assert_reference_covers(probe)
    for name in ("phantom", *(STAGES.keys() - {"alarm"})):
        probe.wait(1)  # until the node that was last killed has been heard from again
        states.clear()
        # On a quick computer a node could be back before its alarm is due, so it is held back.
        children[name].restart_at_s = time.monotonic() + 60
        children[name].popen.kill()
        noticed_s = probe.wait_for(alarms_technically, 3)
        children[name].restart_at_s = 0
        breaths.clear()
        probe.wait_for(is_well, 20 - noticed_s)
    assert not any(alarm.kind == "apnoea" for state in states for alarm in state.alarms)


def assert_reference_covers(probe):
    """Each stage's topics and services in the running graph are those in the reference."""
    page = (ROOT / "docs/reference.md").read_text()
    for name in STAGES:
        section = page.partition(f"## {name}\n")[2].partition("\n## ")[0]
        connections = [
            *probe.node.get_publisher_names_and_types_by_node(name, "/"),
            *probe.node.get_subscriber_names_and_types_by_node(name, "/"),
        ]
        topics = {topic[1:].partition("/_action")[0] for topic, _ in connections}
        for topic in topics - {"diagnostics", "rosout", "parameter_events", "tf"}:
            assert f"`{topic}`" in section
        services = probe.node.get_service_names_and_types_by_node(name, "/")
        own = {each[1:]: kind for each, (kind,) in services if kind.startswith("respicam_msgs/srv")}
        assert own == NODES[name].services


def test_the_runner_reports_a_dead_alarm_node_and_ctrl_c_leaves_nothing(ros):
    small = [f"--set=phantom.{name}={value}" for name, value in SMALL["phantom"].items()]
    demo = ros.command("demo", "--age", "1m", "--port", 0, *small)
    probe = ros.probe()
    breaths, states = probe.collect(Breath), probe.collect(AlarmState)
    reports = probe.collect_messages("diagnostic_msgs/msg/DiagnosticArray", "/diagnostics")
    probe.wait_for(lambda: breaths and " mL" in demo.output().rpartition("-- mL")[2], 60)
    assert breaths[-1].rate_bpm == pytest.approx(50, rel=0.15)
    figures = {each.name: {v.key for v in each.values} for r in reports for each in r.status}
    for name in STAGES:
        assert {"frame_rate_hz", "dropped_frames", "latency_ms"} <= figures[f"/{name}"]

    frames = probe.collect_messages("tf2_msgs/msg/TFMessage", "/tf")
    probe.wait_for(lambda: frames)
    assert frames[0].transforms[0].child_frame_id == "bed"

    children = psutil.Process(demo.pid).children()
    next(each for each in children if each.cmdline()[1].endswith("/composed")).kill()
    probe.wait_for(lambda: "ALARM no_signal" in demo.output(), 3)
    breaths.clear()
    probe.wait_for(lambda: breaths and states[-1].all_clear, 25)

    assert probe.set_parameters("alarm", apnoea_s=12).successful
    children = psutil.Process(demo.pid).children()
    alarm = next(each for each in children if each.cmdline()[1].endswith("/alarm"))
    alarm.suspend()  # hung, which only the heartbeat shows
    probe.wait_for(lambda: "no heartbeat" in demo.output(), 3)
    alarm.kill()
    states.clear()
    probe.wait_for(lambda: states and states[-1].all_clear and "is back" in demo.output(), 20)
    assert states[-1].apnoea_s == 12

    children = psutil.Process(demo.pid).children(recursive=True)
    demo.send_signal(signal.SIGINT)
    assert demo.wait(15) == 0
    assert not any(child.is_running() for child in children)
    assert "Traceback" not in demo.output()


def test_two_beds_side_by_side_do_not_hear_each_other(ros, tmp_path):
    ward = tmp_path / "ward.yaml"
    ward.write_text(
        "beds:\n"
        "- {namespace: a, camera: phantom, age: 1m, dashboard: false,\n"
        "   parameters: {phantom: {binning: 4, fps: 15, rate_bpm: 55}}}\n"
        "- {namespace: b, camera: phantom, age: 2y, dashboard: false,\n"
        "   parameters: {phantom: {binning: 4, fps: 15, rate_bpm: 32}}}\n"
    )
    ros.start(*ward_graph(WardOptions(ward_file=str(ward), overview=False)))
    probe = ros.probe()
    breaths, alarms = (
        {bed: probe.collect_messages(f"respicam_msgs/msg/{kind}", f"{bed}/{topic}") for bed in "ab"}
        for kind, topic in (("Breath", "breaths"), ("AlarmState", "alarms"))
    )
    probe.wait_for(lambda: min(map(len, breaths.values())) >= 2, 60)
    breaths["a"] = list(breaths["a"])  # the freeze may cut one more breath short
    assert probe.set_parameters("a/phantom", frozen=True).successful
    alarms["b"].clear()
    probe.wait_for(lambda: [each.kind for each in alarms["a"][-1].alarms] == ["no_signal"], 10)
    assert all(not state.alarms for state in alarms["b"])
    for bed, rate_bpm in (("a", 55), ("b", 32)):
        rates_bpm = [each.rate_bpm for each in breaths[bed]]
        assert rates_bpm == pytest.approx([rate_bpm] * len(rates_bpm), rel=0.15)


def test_a_missing_driver_says_how_to_get_it(ros, respicam, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", "")
    refusal = respicam("monitor", "--camera", "realsense", "--age", "9m", status=2)
    assert "ros-jazzy-realsense2-camera" in refusal.stderr
