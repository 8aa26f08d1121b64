"""RViz cannot run in CI, so this subscribes exactly as its file says."""

import numpy as np
import pytest
import yaml

pytestmark = pytest.mark.ros
MESSAGES = {
    "rviz_default_plugins/PointCloud2": "sensor_msgs/msg/PointCloud2",
    "rviz_default_plugins/MarkerArray": "visualization_msgs/msg/MarkerArray",
    "rviz_default_plugins/Image": "sensor_msgs/msg/Image",
}


def subscribed(node, display):
    from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

    from respicam_core.ros.conversions import message_class

    topic, messages = display["Topic"], []
    qos = QoSProfile(
        depth=topic["Depth"],
        reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
        durability=DurabilityPolicy[topic["Durability Policy"].upper()],
    )
    message_type = message_class(MESSAGES[display["Class"]])
    node.create_subscription(message_type, topic["Value"], lambda each: messages.append(each), qos)
    return messages


def test_every_display_gets_data_in_the_fixed_frame(ros):
    from respicam_bringup.graph import node_process
    from respicam_bringup.process import config_file

    manager = yaml.safe_load(config_file("respicam.rviz").read_text())["Visualization Manager"]
    ros.start(
        node_process("phantom", "bed_1", age="9m", phase_deg=170.0, binning=2, fps=10.0),
        *(
            node_process(name, "bed_1")
            for name in ("roi_detector", "volume_estimator", "taa_segmenter")
        ),
    )
    probe = ros.probe("bed_1")
    received = {
        each["Topic"]["Value"]: subscribed(probe.node, each) for each in manager["Displays"]
    }
    assert received.keys() == {"motion_cloud", "motion_markers", "mesh_markers", "region/image"}

    def shows_red_and_blue():
        points = np.frombuffer(received["motion_cloud"][-1].data, np.uint8).reshape(-1, 16)
        redness = points[:, 12:15] @ [-1, 0, 1]
        return redness.max() > 60 and redness.min() < -60

    probe.wait_for(lambda: all(received.values()) and shows_red_and_blue(), 60)
    for topic, messages in received.items():
        parts = getattr(messages[-1], "markers", messages[-1:])
        assert {each.header.frame_id for each in parts} == {
            manager["Global Options"]["Fixed Frame"]
        }, topic
    cloud = received["motion_cloud"][-1]
    assert [each.name for each in cloud.fields] == ["x", "y", "z", "rgb"]
    assert np.median(np.frombuffer(cloud.data, "<f4")[2::4]) == pytest.approx(0.8, abs=0.1)
