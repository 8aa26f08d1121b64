"""The action that a robot asks for, on the real graph."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from respicam_bringup.graph import bed_graph, node_process
from respicam_bringup.options import DemoOptions
from respicam_core.records import AlarmEvent, AlarmState, Change, Patient, View

pytestmark = pytest.mark.ros
MANUAL = Path(__file__).resolve().parents[2] / "docs/spot-check.md"
SMALL = {"phantom": {"binning": 4, "fps": 15, "rate_bpm": 55}}


class Robot:
    def __init__(self, probe):
        from rclpy.action import ActionClient
        from respicam_msgs.action import SpotCheck

        self.probe, self.feedback, self._goal = probe, [], SpotCheck.Goal
        self._client = ActionClient(probe.node, SpotCheck, "spot_check")
        probe.wait_for(self._client.server_is_ready)

    def send(self, **fields):
        return self._answer(
            self._client.send_goal_async(self._goal(**fields), self.feedback.append)
        )

    def result_of(self, goal):
        return self._answer(goal.get_result_async()).result

    def _answer(self, future):
        self.probe.wait_for(future.done, 60)
        return future.result()


def test_a_robot_goes_from_patient_to_patient(ros):
    ros.start(*bed_graph(DemoOptions(age="9m", on_demand=True, dashboard=False), SMALL))
    robot = Robot(probe := ros.probe())
    events, states, patients, views = map(probe.collect, (AlarmEvent, AlarmState, Patient, View))

    (client,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    said = subprocess.check_output([sys.executable, "-c", client], text=True, timeout=60)
    values = {name: float(text) for name, text in re.findall(r"(\w+)=([\d.]+)", said)}
    assert "measured=True" in said
    assert values["rate_low_bpm"] < values["rate_bpm"] == pytest.approx(55, rel=0.05)
    assert (
        values["tidal_volume_low_ml"] < values["tidal_volume_ml"] < values["tidal_volume_high_ml"]
    )
    assert values["duration_s"] < 30  # of the 45 that were allowed

    goal = robot.send(age="9m")
    assert "under way" in robot.result_of(robot.send(age="9m")).reason
    probe.wait_for(lambda: robot.feedback)
    goal.cancel_goal_async()
    assert "cancelled" in robot.result_of(goal).reason
    assert "10d" in robot.result_of(robot.send(age="nine")).reason

    assert probe.set_parameters("phantom", apnoea=True).successful
    probe.wait(1.5)
    views.clear()
    probe.wait(0.6)
    assert patients[-1].idle and not patients[-1].subject and not views
    still = robot.result_of(robot.send(age="13m", duration_s=40.0))
    assert (still.measured, still.findings, still.breaths) == (False, ["apnoea"], 0)
    assert still.duration_s < 20
    assert {event.change for event in events} == {Change.NOTED}
    assert all(state.on_demand and not state.all_clear for state in states)


def test_a_monitored_bed_refuses_and_keeps_its_patient(ros):
    ros.start(node_process("alarm", age="1m", subject="P01"))
    robot = Robot(probe := ros.probe())
    patients = probe.collect(Patient)
    result = robot.result_of(robot.send(subject="P02", age="5y"))
    assert not result.measured and "--on-demand" in result.reason
    probe.wait_for(lambda: patients)
    assert {each.subject for each in patients} == {"P01"}
