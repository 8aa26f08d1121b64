import pytest
from rosbags.typesys import Stores, get_typestore

from respicam_core.messages.definitions import CAMERA_INFO, COMPRESSED_IMAGE, IMAGE, description


@pytest.mark.parametrize("name", [IMAGE, COMPRESSED_IMAGE, CAMERA_INFO])
def test_a_cameras_types_are_jazzys(name):
    jazzy = get_typestore(Stores.ROS2_JAZZY)
    text, _ = jazzy.generate_msgdef(name, ros_version=2)
    assert description(name) == (text.encode(), jazzy.hash_rihs01(name))
