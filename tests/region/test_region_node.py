import json
from dataclasses import replace

import pytest

from respicam_core import topics
from respicam_core.records import Fault, Notice, Patient, RegionSource, State, TorsoFrame, View
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Scenario, Simulation


@pytest.mark.ros
def test_either_kind_of_driver_bad_images_and_a_region_set_at_run_time(ros):
    from respicam_bringup.graph import node_process
    from respicam_core.messages.frames import frame_messages
    from respicam_core.ros.conversions import build
    from respicam_core.ros.qos import QOS

    frames = Simulation(Scenario(sensor=Sensor(160, 144), fps=10, seconds=600)).frames()
    ros.start(node_process("roi_detector", "second", detector="off"))
    probe = ros.probe("second")
    torsos, views = probe.collect(TorsoFrame), probe.collect(View)
    reports = probe.collect_messages("diagnostic_msgs/msg/DiagnosticArray", "/diagnostics")
    publishers = {}

    def drive(delivery):
        for publisher in publishers.values():
            probe.node.destroy_publisher(publisher)
        for name, message in frame_messages(build, next(frames)).items():
            publishers[name] = probe.node.create_publisher(type(message), name, QOS[delivery])

    def send(spoil=lambda messages: None):
        frame = next(frames)
        messages = frame_messages(build, replace(frame, frame_id="camera"))
        spoil(messages)
        for name, message in messages.items():
            publishers[name].publish(message)
        probe.wait(0.04)
        return frame.stamp_s

    def send_until(condition, **options):
        probe.wait_for(lambda: send(**options) and condition())

    def complains_of(word):
        return any(word in status.message for report in reports for status in report.status)

    drive(topics.Delivery.DRIVER)
    send_until(lambda: torsos and torsos[-1].state is State.MEASURING)
    sent_s = [send() for _ in range(20)]
    probe.wait_for(lambda: torsos[-1].stamp_s > sent_s[-1] - 0.01)
    assert [torso.stamp_s for torso in torsos[-20:]] == pytest.approx(sent_s, abs=1e-5)
    assert all(torso.infrared.shape == torso.labels.shape for torso in torsos[-20:])

    assert "such as" in probe.set_parameters("roi_detector", region_px="1,2,3").reason
    assert probe.set_parameters("roi_detector", region_px="65,50,95,95").successful
    drive(topics.Delivery.SENSOR)
    send_until(lambda: torsos[-1].source is RegionSource.MANUAL)

    def as_colour(messages):
        messages[topics.DEPTH_TOPIC].encoding = "rgb8"

    def uncalibrated(messages):
        messages[topics.CAMERA_INFO_TOPIC].k[:] = 0

    send_until(lambda: complains_of("rgb8"), spoil=as_colour)
    assert views[-1].fault is Fault.NO_DEPTH and "rgb8" in views[-1].detail
    send_until(lambda: complains_of("uncalibrated"), spoil=uncalibrated)
    assert views[-1].fault is Fault.UNCALIBRATED
    send_until(lambda: torsos[-1].state is State.MEASURING)


@pytest.mark.ros
def test_a_drawn_region_outlives_its_process_for_the_same_patient_and_run(ros, tmp_path):
    from rcl_interfaces.srv import GetParameters

    from respicam_bringup.graph import node_process

    def start(run_id):
        state = {"state_folder": str(path.parent), "run_id": run_id}
        return ros.start(node_process("roi_detector", detector="off", **state))

    def saved():
        return json.loads(path.read_text()) if path.exists() else {}

    def kill(runner):
        (child,) = runner.children
        child.popen.kill()
        child.popen.wait()
        probe.wait(0.3)
        torsos.clear()

    def region_px():
        answer = probe.call(GetParameters, "roi_detector/get_parameters", names=["region_px"])
        return answer.values[0].string_value

    path, drawn = tmp_path / "state" / "region.json", "65,50,95,95"
    ros.start(node_process("phantom", binning=4, fps=10.0))
    runner, probe = start("a"), ros.probe()
    torsos, notices = probe.collect(TorsoFrame), probe.collect(Notice)
    probe.node.advertise(Patient)
    probe.node.emit([Patient(stamp_s=0.0)])
    assert probe.set_parameters("roi_detector", region_px=drawn).successful
    probe.wait_for(lambda: saved().get("changes") and saved()["admission"] == 0)
    assert [each.stat().st_mode & 0o777 for each in (path, path.parent)] == [0o600, 0o700]

    kill(runner)
    probe.wait_for(lambda: torsos and torsos[-1].source is RegionSource.MANUAL)
    assert region_px() == drawn

    kill(runner)
    probe.node.emit([Patient(stamp_s=1.0, admission=1)])
    probe.wait_for(lambda: saved()["admission"] == 1 and torsos)
    assert region_px() == ""

    assert probe.set_parameters("roi_detector", region_px=drawn).successful
    probe.wait_for(lambda: saved()["changes"])
    runner.children[0].process = replace(runner.children[0].process, respawn=False)
    kill(runner)
    start("b")
    probe.wait_for(lambda: any(n.kind == "region_lost" and drawn in n.message for n in notices))
    probe.wait_for(lambda: saved()["run_id"] == "b" and not saved()["changes"])
