"""What programs and files of release 0.1.0 rely on."""

from importlib import import_module

import pytest

from respicam_bringup.ward import WardOptions, ward_graph

NAMES = {
    "respicam_alarm.settings": "AlarmSettings",
    "respicam_alarm.stage": "AlarmStage",
    "respicam_camera.bag_writer": "BagWriter",
    "respicam_camera.recording": "Content Recording open_recording",
    "respicam_camera.settings": "ReadSettings",
    "respicam_core.camera": "CameraModel",
    "respicam_core.errors": "InputError",
    "respicam_core.pipeline": "Pipeline",
    "respicam_core.records": """
        ABDOMEN LEFT RIGHT THORAX Alarm AlarmEvent AlarmState Asynchrony Breath BreathCloud Change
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
    nodes = {(each.namespace, each.executable): each for each in graph}
    assert {("/bed1", "phantom"), ("/bed1", "recorder"), ("/", "ward_overview")} <= nodes.keys()
    assert nodes["/bed1", "alarm"].parameters["weight_kg"] == 8.5
    assert nodes["/bed2", "alarm"].parameters.items() >= {"subject": "0012", "apnoea_s": 15}.items()
    assert nodes["/bed2", "dashboard"].parameters["port"] == 8472
    driver = nodes["/bed2", "driver_supervisor"].supervised
    assert driver.parameters == {"serial_number": "CL8K14100WB", "depth_fps": 15}
