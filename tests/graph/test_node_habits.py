"""What every node does: typed parameters, and warnings of incompatible QoS."""

import pytest

from respicam_bringup.graph import node_process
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
