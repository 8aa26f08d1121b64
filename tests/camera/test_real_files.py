"""Files that real cameras and rosbag2 itself wrote."""

import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_io import payloads
from respicam_io.bags.bag import Bag
from respicam_io.recording import open_recording


def test_a_kinect_recording(shared_data):
    recording = open_recording(shared_data / "kinect_mkv/recording.mkv")
    (frame,) = recording.records()
    assert recording.start_utc.isoformat() == "2020-08-31T15:20:37+00:00"
    assert frame.depth_mm.shape == frame.infrared.shape == (576, 640)
    assert 500 < np.median(frame.depth_mm[frame.depth_mm > 0]) < 5000
    assert frame.camera.fx == pytest.approx(504.6, abs=0.1)


def test_a_realsense_sdk_bag(shared_data):
    recording = open_recording(shared_data / "realsense_bag/single_depth_color_640x480.bag")
    first, second = recording.records()
    assert recording.start_utc is None
    assert second.stamp_s > first.stamp_s == recording.origin_s
    assert 200 < np.median(first.depth_mm[first.depth_mm > 0]) < 5000
    assert first.colour is None


def test_compressed_depth_equals_the_raw_picture_and_both_lack_calibration(shared_data):
    pictures = []
    for path in (shared_data / "compressed_depth").glob("*.bag"):
        bag = Bag(path)
        pictures += [payloads.depth_mm_of(each.decoded()) for each in bag.messages(bag.topics)]
        with pytest.raises(InputError, match="no CameraInfo"):
            open_recording(path)
    one, other = pictures
    assert one.any()
    assert np.array_equal(one, other)


@pytest.mark.parametrize(
    ("name", "listed", "messages"),
    [
        ("mcap_bag_with_topics_and_service_events", "/test_topic1", 10),
        ("mcap_cdr_test", "/array_topic", 7),
        ("mcap_talker", "/rosout", 20),
        ("mcap_test_bag_for_seek", "topic1", 5),
        ("mcap_wbag", "HHH", 6074),
        ("sqlite3_cdr_test", "/array_topic", 7),
        ("sqlite3_convert_a", "a_empty", 150),
        ("sqlite3_empty_bag", "no messages", 0),
        ("sqlite3_talker", "/rosout", 20),
    ],
)
def test_bags_without_depth_are_refused_with_their_topics(shared_data, name, listed, messages):
    path = shared_data / "rosbag2" / name
    with pytest.raises(InputError, match=f"(?s)no depth topic.*{listed}"):
        open_recording(path)
    bag = Bag(path)
    assert len(list(bag.messages(bag.topics, pytest.fail))) == messages
