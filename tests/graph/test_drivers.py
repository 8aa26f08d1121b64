"""Stand-in drivers under their supervisors, and a whole monitor on a user's camera file."""

import json
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest

from respicam_bringup.graph import bed_graph, node_process
from respicam_bringup.options import MonitorOptions
from respicam_bringup.ward import WardOptions, ward_graph
from respicam_core.graph.parameters import read_assignments
from respicam_core.messages.images import depth_mm_of
from respicam_core.records import AlarmEvent, AlarmState, Notice, Patient, View
from respicam_core.topics import Delivery
from respicam_io.recording import open_recording

pytestmark = pytest.mark.ros
IMAGE, STRING = "sensor_msgs/msg/Image", "std_msgs/msg/String"
STAGES = Path(__file__).with_name("stand_ins") / "own_stages.py"


def supervisors(processes):
    return [each for each in processes if any(node.supervised for node in each.nodes)]


def distance_mm(images):
    return int(depth_mm_of(images[-1]).min())


def test_each_bed_keeps_its_own_kinect_through_a_loose_cable(ros, cameras, tmp_path):
    quick = "parameters: {driver_supervisor: {no_depth_s: 4}}"
    (tmp_path / "ward.yaml").write_text(
        "beds:\n"
        f"- {{namespace: a, age: 1m, serial: 000902, {quick}}}\n"
        f"- {{namespace: b, age: 1m, serial: 000801, {quick}}}\n"
    )
    cameras.plug("000801", 800)
    cameras.plug("000902", 900)
    probe = ros.probe()
    images = {bed: probe.collect_messages(IMAGE, f"{bed}/depth/image_raw") for bed in "ab"}
    notices = probe.collect_messages("respicam_msgs/msg/Notice", "a/notices", Delivery.STREAM)
    runner = ros.start(*supervisors(ward_graph(WardOptions(ward_file=str(tmp_path / "ward.yaml")))))
    probe.wait_for(lambda: all(images.values()), 60)
    assert (distance_mm(images["a"]), distance_mm(images["b"])) == (900, 800)
    # The second driver waited for its turn, which came with the first one's first image.
    assert cameras.starts()[1]["at_s"] - cameras.starts()[0]["at_s"] > 1

    def starts_of_a():
        return [each for each in cameras.starts() if each["sensor_sn"] == "000902"]

    started, others = len(starts_of_a()), len(cameras.starts()) - len(starts_of_a())
    cameras.unplug("000902")
    probe.wait_for(lambda: len(starts_of_a()) == started + 1)
    images["a"].clear()
    probe.wait(0.5)
    cameras.plug("000902", 910)  # too late for that driver, which stays alive with no images
    probe.wait_for(lambda: images["a"], 40)
    assert distance_mm(images["a"]) == 910
    silent, working = starts_of_a()[-2:]
    assert working["at_s"] - silent["at_s"] > 4
    assert not psutil.pid_exists(silent["pid"])
    assert len(cameras.starts()) - len(starts_of_a()) == others
    assert notices[-1].kind == "driver_restarted"

    driver = psutil.Process(working["pid"])
    runner.children[0].popen.kill()  # a driver that outlived it would keep the camera
    probe.wait_for(lambda: not driver.is_running() or driver.status() == psutil.STATUS_ZOMBIE, 5)


def test_the_supervisor_takes_images_only_while_the_region_node_is_silent(ros, cameras):
    cameras.plug("0", 700)
    quick = read_assignments(["driver_supervisor.no_depth_s=4"])
    graph = bed_graph(MonitorOptions(camera="kinect", age="1m", composed=False), quick)
    ros.start(*supervisors(graph))
    region = ros.start(*(each for each in graph if each.name == "roi_detector")).children[0].popen
    probe = ros.probe()

    def takers():
        found = probe.node.get_subscriptions_info_by_topic("/depth/image_raw")
        return {each.node_name for each in found}

    views = probe.collect(View)
    probe.wait_for(lambda: views and takers() == {"roi_detector"}, 60)
    started = len(cameras.starts())
    region.send_signal(signal.SIGSTOP)
    probe.wait_for(lambda: "driver_supervisor" in takers())
    probe.wait(4)
    assert len(cameras.starts()) == started


@pytest.mark.parametrize(
    ("camera", "topic", "expected"),
    [
        ("realsense", "camera/camera/depth/image_rect_raw", {"serial_no": "123456789012"}),
        (
            "orbbec_ethernet",
            "camera/depth/image_raw",
            {"serial_number": "123456789012", "enumerate_net_device": True},
        ),
    ],
)
def test_a_serial_of_digits_reaches_each_driver_as_text(ros, cameras, camera, topic, expected):
    cameras.plug("0", 700)
    cameras.plug("123456789012", 1200)
    options = MonitorOptions(camera=camera, serial="123456789012", age="1m")
    ros.start(*supervisors(bed_graph(options, read_assignments(["driver.gain=1.50"]))))
    probe = ros.probe()
    images = probe.collect_messages(IMAGE, topic)
    probe.wait_for(lambda: images)
    assert distance_mm(images) == 1200
    assert cameras.starts()[0].items() >= (expected | {"gain": 1.5}).items()


def test_a_monitor_on_a_users_camera_with_users_stages(ros, cameras, respicam, tmp_path):
    (tmp_path / "my camera.yaml").write_text(
        "topics: {depth: lens/depth/image_raw}\n"
        "depth_unit_mm: 0.25\n"
        "driver: {package: azure_kinect_ros_driver, executable: node, namespace: lens,\n"
        "  serial_parameter: sensor_sn, parameters: {label: 'N'}}\n"
    )
    cameras.plug("0042", 4000)
    camera = ("--camera", tmp_path / "my camera.yaml", "--namespace", "bed1")
    monitor = ros.command(
        *("monitor", *camera, "--serial", "0042", "--age", "9m", "--subject", "008"),
        *("--no-dashboard", "--record", tmp_path / "bags", "--record-images"),
        *("--stage", f"{STAGES}:Ruler", "--stage", f"{STAGES}:Announcer"),
        *("--set=driver.fps=15", "--set=ruler.label=N", "--set=ruler.offset_mm=7"),
        "--set=roi_detector.detector=off",
    )
    probe = ros.probe("bed1")
    patients, views, events, notices = map(probe.collect, (Patient, View, AlarmEvent, Notice))
    distances = probe.collect_messages(STRING, "user/distance", Delivery.STREAM)
    pictures = probe.collect_messages(IMAGE, "user/slow_picture")
    probe.wait_for(lambda: any("1007 mm" in each.alarm.message for each in events), 90)
    assert patients[-1].subject == "008"
    assert cameras.starts()[0].items() >= {"fps": 15, "sensor_sn": "0042", "label": "N"}.items()
    assert views[-1].image_width == 64
    assert json.loads(distances[-1].data).items() >= {"median_mm": 1007.25, "label": "N"}.items()

    # A picture takes a second to paint, in which the stage goes on measuring every frame.
    distances.clear()
    pictures.clear()
    probe.wait_for(lambda: len(pictures) >= 2)
    assert len(distances) > 15

    refusal = respicam("demo", "--namespace", "/bed1/", "--seconds", 1, status=2)
    assert "namespace /bed1" in refusal.stderr
    refusal = respicam("monitor", "--age", "1m", "--namespace", "bed2", "--seconds", 1, status=2)
    assert "`serial`" in refusal.stderr
    report = respicam("doctor", *camera, "--watch", 2, "--wait", 30).stdout
    assert "1.00 m" in report

    def process_of(executable):
        children = psutil.Process(monitor.pid).children()
        return next(each for each in children if each.cmdline()[1].endswith(f"/{executable}"))

    hung = process_of("recorder")
    hung.suspend()
    notices.clear()
    probe.wait_for(lambda: any(each.kind == "recorder_lost" for each in notices), 15)
    probe.wait_for(lambda: any("recorder ended or hung" in each.message for each in notices), 40)
    assert not hung.is_running()
    assert process_of("recorder").pid != hung.pid
    assert "Incompatible QoS" not in monitor.output()
    assert "Traceback" not in monitor.output()

    recording = open_recording(min((tmp_path / "bags").iterdir()))
    depth_mm = next(each.depth_mm for each in recording.records() if hasattr(each, "depth_mm"))
    assert np.median(depth_mm) == pytest.approx(1000.25, abs=0.01)


def test_a_bed_that_was_started_node_by_node_is_heard_and_refused(ros, respicam, tmp_path):
    ros.start(node_process("alarm", "cot", age="1m", subject="N", state_folder=str(tmp_path)))
    probe = ros.probe("cot")
    states, patients = probe.collect(AlarmState), probe.collect(Patient)
    probe.wait_for(lambda: states and patients)
    assert patients[-1].subject == "N"
    refusal = respicam("demo", "--namespace", "cot", "--seconds", 1, status=2)
    assert "namespace /cot" in refusal.stderr
