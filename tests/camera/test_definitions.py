"""What the camera package states twice over must agree."""

from pathlib import Path

import pytest
import yaml
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from respicam_camera.camera_file import CAMERAS, load_camera
from respicam_core.errors import InputError
from respicam_core.messages.definitions import RESULT_KINDS, store_for

ROOT = Path(__file__).resolve().parents[2]


def test_bags_describe_the_messages_as_their_msg_files_do():
    built = get_typestore(Stores.ROS2_JAZZY)
    types = {}
    for file in (ROOT / "src/respicam_msgs/msg").glob("*.msg"):
        types |= get_types_from_msg(file.read_text(), f"respicam_msgs/msg/{file.stem}")
    built.register(types)
    for name in RESULT_KINDS:
        assert store_for(name).hash_rihs01(name) == built.hash_rihs01(name), name


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("camera", CAMERAS)
def test_each_profile_reaches_a_node_in_any_namespace_and_streams_colour_as_asked(camera, colour):
    profile = ROOT / "config/cameras" / load_camera(camera, colour).driver.profile
    parameters = yaml.safe_load(profile.read_text())["/**"]["ros__parameters"]
    assert parameters.get("enable_color", parameters.get("color_enabled")) is colour


def test_an_unknown_camera_is_refused_with_the_choices():
    with pytest.raises(InputError, match="kinect, orbbec, orbbec_ethernet, realsense"):
        load_camera("webcam")
