from dataclasses import replace

import pytest

from respicam_bench.volume import torsos_of, viewed
from respicam_core.records import Scale, SecondTorsoFrame, State, TorsoFrame, VolumeSample
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Simulation
from respicam_volume.calibration.file import write_calibration
from respicam_volume.calibration.model import Calibration, Model


@pytest.mark.ros
def test_the_node_takes_a_calibration_and_a_second_camera_and_draws(ros, tmp_path):
    from respicam_bringup.graph import node_process

    ros.start(node_process("volume_estimator"))
    scenario = viewed("9m", seconds=10, sensor=Sensor(160, 144))
    scenario = replace(scenario, second_placement=replace(scenario.placement, tilt_deg=20))
    torsos = list(torsos_of(Simulation(scenario)))[-40:]
    write_calibration(Calibration(Model(2, 2), 2, 1, 20), tmp_path / "c.json")
    probe = ros.probe()
    probe.node.advertise(TorsoFrame, SecondTorsoFrame)
    samples = probe.collect(VolumeSample)
    markers = probe.collect_messages("visualization_msgs/msg/MarkerArray", "mesh_markers")
    assert "no calibration" in probe.set_parameters("volume_estimator", calibration="absent").reason
    assert probe.set_parameters("volume_estimator", calibration=str(tmp_path / "c.json")).successful
    probe.wait_for(lambda: probe.node.count_subscribers("second/torso"))
    probe.wait(0.5)
    for index, torso in enumerate(torsos):
        blocked = index > 20 and type(torso) is TorsoFrame
        probe.node.emit([replace(torso, state=State.OCCLUDED) if blocked else torso])
        probe.wait(0.05)
    probe.wait_for(lambda: markers and samples and samples[-1].stamp_s > torsos[-1].stamp_s - 0.05)
    assert (samples[-1].state, samples[-1].scale) == (State.MEASURING, Scale.CALIBRATED)
