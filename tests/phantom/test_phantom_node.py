import time

import numpy as np
import pytest

from respicam_core.messages.header import stamp_of
from respicam_core.messages.images import pixels_of
from respicam_core.topics import DEPTH_TOPIC, Delivery


@pytest.mark.ros
def test_parameters_steer_the_running_phantom(ros):
    from respicam_bringup.graph import node_process

    ros.start(node_process("phantom", binning=4, second_camera=True))
    probe = ros.probe()
    images, second = (
        probe.collect_messages("sensor_msgs/msg/Image", topic, Delivery.STREAM)
        for topic in (DEPTH_TOPIC, f"second/{DEPTH_TOPIC}")
    )

    def chest_mm():
        return np.median(pixels_of(images[-1])[68:76, 76:84])

    probe.wait_for(lambda: len(images) > 15 and second)
    assert np.median(np.diff([stamp_of(each) for each in images])) == pytest.approx(1 / 30, 1e-3)
    assert stamp_of(images[-1]) == pytest.approx(time.time(), abs=5)
    assert chest_mm() == pytest.approx(1000, abs=15)

    assert "10d" in probe.set_parameters("phantom", age="five").reason
    assert not probe.set_parameters("phantom", fps=10).successful
    assert probe.set_parameters("phantom", empty_bed=True).successful
    probe.wait_for(lambda: chest_mm() > 1100)
    assert probe.set_parameters("phantom", frozen=True).successful
    probe.wait_for(lambda: images[-1].data == images[-2].data)
