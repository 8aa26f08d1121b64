"""What programs and files of release 0.1.0 rely on."""

import json
import subprocess
from hashlib import sha256
from importlib import import_module

import pytest

from respicam_bringup.ward import WardOptions, ward_graph
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_roi.search.detector import load_detector
from respicam_roi.search.detector.detection import SHIPPED_MODEL

NAMES = {
    "respicam_alarm.settings": "AlarmSettings",
    "respicam_alarm.stage": "AlarmStage",
    "respicam_io.bag_writer": "BagWriter",
    "respicam_io.recording": "Content Recording open_recording",
    "respicam_io.settings": "ReadSettings",
    "respicam_core.camera": "CameraModel",
    "respicam_core.errors": "InputError",
    "respicam_core.pipeline": "Pipeline",
    "respicam_core.records": """
        ABDOMEN THORAX Alarm AlarmEvent AlarmState Asynchrony Breath BreathCloud Change
        Cloud Compartment DepthPicture Drawing Fault Frame FusedVitals ImageMotion MagnifiedPicture
        MarkerBelts MeshDrawing MotionCloud MotionDrawing MotionPicture MovingRegion Notice Patient
        Pattern Picture Presence Priority Record RegionPicture RegionSource Scale SecondFrame
        SecondTorsoFrame Shape ShapeKind State SurfaceMotion TorsoFrame View Vitals VolumeSample
        WaveformSample""",
    "respicam_core.ros.node": "StageNode",
    "respicam_core.ros.process": "spin",
    "respicam_core.settings": "Settings setting",
    "respicam_core.stage": "Stage",
    "respicam_magnifier.settings": "MagnifierSettings",
    "respicam_magnifier.stage": "MagnifierStage",
    "respicam_parameters.settings": "ParameterSettings",
    "respicam_parameters.stage": "ParameterStage",
    "respicam_phantom.breathing": "Breathing Pause",
    "respicam_phantom.disturbances": "Hand Turn",
    "respicam_phantom.sensor": "Placement Sensor",
    "respicam_phantom.simulation": "Scenario Simulation",
    "respicam_roi.settings": "RegionSettings",
    "respicam_roi.stage": "RegionStage",
    "respicam_taa.settings": "AsynchronySettings",
    "respicam_taa.stage": "AsynchronyStage",
    "respicam_volume.mesh": "close_torso",
    "respicam_volume.settings": "VolumeSettings",
    "respicam_volume.stage": "VolumeStage",
}
BREATH_KEYS = """
    start_s peak_s end_s tidal_volume_ml expired_volume_ml pif_ml_s pef_ml_s rate_bpm"""
WARD = """
format_version: 1
beds:
  - {namespace: bed1, camera: phantom, age: 9m, weight_kg: 8.50, record: yes}
  - namespace: bed2
    camera: orbbec
    age: 5y
    subject: 0012
    parameters: {alarm: {apnoea_s: 15}, driver: {serial_number: CL8K14100WB, depth_fps: 15}}
  - {namespace: bed3, camera: orbbec, age: 2y, parameters: {driver: {usb_port: 2-1}}}
"""


@pytest.mark.parametrize("module", NAMES)
def test_a_released_import_path_stands(module):
    if ".ros." in module:
        pytest.importorskip("rclpy")
    assert [
        name for name in NAMES[module].split() if not hasattr(import_module(module), name)
    ] == []


def test_a_ward_file_of_version_1_gives_the_same_beds(tmp_path):
    (tmp_path / "ward.yaml").write_text(WARD)
    graph = ward_graph(WardOptions(ward_file=str(tmp_path / "ward.yaml")))
    nodes = {(each.namespace, each.executable): each for process in graph for each in process.nodes}
    assert {("/bed1", "phantom"), ("/bed1", "recorder"), ("/", "ward_overview")} <= nodes.keys()
    assert nodes["/bed1", "alarm"].parameters["weight_kg"] == 8.5
    assert nodes["/bed2", "alarm"].parameters.items() >= {"subject": "0012", "apnoea_s": 15}.items()
    assert nodes["/bed2", "dashboard"].parameters["port"] == 8472
    driver = nodes["/bed2", "driver_supervisor"].supervised
    assert driver.parameters == {"serial_number": "CL8K14100WB", "depth_fps": 15}


def test_truth_json_has_all_that_version_1_had(respicam, tmp_path):
    small = ("--seconds", 12, "--fps", 5, "--binning", 4)
    respicam("simulate", "--out", tmp_path / "bag", *small, "--pause", "6:4", "--event", "shift:2")
    truth = json.loads((tmp_path / "bag/truth.json").read_text())
    assert (truth["format_version"], len(truth["torso_corners_px"])) == (1, 4)
    assert truth["settings"].items() >= {"age": "5y", "fps": 5, "rate_bpm": None}.items()
    assert truth["start_epoch_s"] > 0
    assert truth["pauses"][0].keys() == truth["disturbed"][0].keys() == {"start_s", "end_s"}
    assert truth["breaths"][0].keys() >= set(BREATH_KEYS.split())


def shipped_detector():
    # Only its weights differ from release 0.1.0's file. Keep a copy if the format ever changes.
    assert sha256(SHIPPED_MODEL.read_bytes()).hexdigest().startswith("00c8438e39e9")
    return SHIPPED_MODEL.read_bytes()


def released_detector():
    blob = ["git", "cat-file", "blob", "60780c13a9a5ba6af97789ceeb6f1db92da5c69d"]
    try:
        return subprocess.check_output(blob, cwd=SHIPPED_MODEL.parent)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this checkout's history does not hold release 0.1.0's weights")


@pytest.mark.parametrize("model", [shipped_detector, released_detector])
def test_a_trained_detector_of_version_1_finds_a_torso(model, tmp_path):
    (path := tmp_path / "torso.onnx").write_bytes(model())
    simulation = Simulation(Scenario(sensor=Sensor(320, 288)))
    found = load_detector(str(path)).detect(next(simulation.frames()).infrared)
    true_px = simulation.truth.torso().corners_px.mean(axis=0)
    assert found[0].corners_px.mean(axis=0) == pytest.approx(true_px, abs=5)
