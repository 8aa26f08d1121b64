"""What every node does: typed parameters, and warnings of incompatible QoS."""

import time

import pytest

from respicam_bringup.graph import node_process
from respicam_bringup.process import Process
from respicam_core.records import Notice, State, Vitals
from respicam_core.topics import Delivery

pytestmark = pytest.mark.ros


def test_parameters_have_types_and_ranges_and_a_deaf_subscriber_is_warned_of(ros):
    from rcl_interfaces.msg import ParameterType
    from rcl_interfaces.srv import DescribeParameters, GetParameters

    ros.start(node_process("magnifier", gain=12))
    probe = ros.probe()
    reports = probe.collect_messages("diagnostic_msgs/msg/DiagnosticArray", "/diagnostics")
    probe.collect_messages("sensor_msgs/msg/Image", "magnified/image", Delivery.STREAM)

    def gain():
        return probe.call(GetParameters, "magnifier/get_parameters", names=["gain"]).values[0]

    answer = probe.call(DescribeParameters, "magnifier/describe_parameters", names=["gain"])
    (described,) = answer.descriptors
    assert (described.type, described.dynamic_typing) == (ParameterType.PARAMETER_DOUBLE, False)
    assert gain().double_value == 12
    highest = described.floating_point_range[0].to_value
    assert f"to {highest:g}" in probe.set_parameters("magnifier", gain=highest + 1).reason
    assert "Allowed" in probe.set_parameters("magnifier", gain="loud").reason
    assert probe.set_parameters("magnifier", gain=20).successful
    assert gain().double_value == 20

    def warnings():
        statuses = (status for report in reports for status in report.status)
        return [each.message for each in statuses if each.name == "/magnifier"]

    probe.wait_for(lambda: any("Incompatible QoS on /magnified/image" in w for w in warnings()))


SLOW = """
import time
from respicam_core.records import Notice, Vitals
from respicam_core.stage import Stage

class Slow(Stage):
    name, inputs, outputs = "slow", (Vitals,), (Notice,)

    def push(self, vitals):
        if vitals.rate_bpm == 0:
            raise ArithmeticError("a rate of nothing")
        time.sleep(0.05)
        return [Notice(stamp_s=vitals.stamp_s, kind="seen", message="")]
"""


def test_a_node_that_cannot_keep_up_stays_near_the_present_and_a_crash_is_told(
    ros, tmp_path, capfd
):
    (tmp_path / "slow.py").write_text(SLOW)
    ros.start(Process("respicam_bringup", "user_stage", arguments=(f"{tmp_path}/slow.py:Slow",)))
    probe = ros.probe()
    seen = probe.collect(Notice)
    probe.node.advertise(Vitals)

    def send(rate_bpm=20.0):
        probe.node.emit([Vitals(stamp_s=time.time(), state=State.MEASURING, rate_bpm=rate_bpm)])

    flood = probe.node.every(0.01, send)
    probe.wait_for(lambda: len(seen) > 70)
    assert time.time() - seen[-1].stamp_s < 2  # with no message dropped it would be 2.8
    flood.cancel()
    send(0.0)
    told = []
    probe.wait_for(
        lambda: told.append(capfd.readouterr().err) or "starting it again" in "".join(told)
    )
    assert "a rate of nothing" in "".join(told)
