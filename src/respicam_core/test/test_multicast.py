import os

import pytest

pytest.importorskip("rclpy")

from respicam_core.ros.multicast import hear_only_joined_interfaces


def test_a_pipe_still_ends_when_its_writer_closes_it():
    source, sink = os.pipe2(os.O_NONBLOCK)
    hear_only_joined_interfaces()
    os.close(sink)
    assert os.read(source, 1) == b""
    os.close(source)
