"""Finding a camera's topics in a bag, and refusing what cannot be measured."""

from dataclasses import replace

import numpy as np
import pytest

from respicam_camera.camera_file import CAMERAS, load_camera
from respicam_core import topics
from respicam_core.errors import InputError
from respicam_core.messages.definitions import build
from respicam_core.records import Frame, SecondFrame
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings

MAKERS = {
    topics.DEPTH_TOPIC: "depth",
    topics.CAMERA_INFO_TOPIC: "info",
    topics.INFRARED_TOPIC: "infrared",
    topics.COLOUR_TOPIC: "bgra",
}


def camera_under(prefix):
    return {f"{prefix}/depth/image_raw": "depth", f"{prefix}/depth/camera_info": "info"}


def records(bag, **settings):
    return list(open_recording(bag, ReadSettings(**settings)).records())


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("camera", CAMERAS)
def test_each_drivers_topics_are_found(clip, camera, colour):
    streams = load_camera(camera, colour).topics
    bag = clip.bag({f"/bed1/{theirs}": MAKERS[ours] for ours, theirs in streams.items()})
    for frame, original in zip(records(bag), clip.frames, strict=True):
        assert np.array_equal(frame.depth_mm, original.depth_mm)
        assert np.array_equal(frame.colour, original.colour if colour else None)
        has_infrared = topics.INFRARED_TOPIC in streams
        assert np.array_equal(frame.infrared, original.infrared if has_infrared else None)


def test_jpeg_colour_is_read(clip):
    bag = clip.bag(camera_under("") | {"/rgb_to_depth/image_raw/compressed": "jpeg"})
    np.testing.assert_allclose(records(bag)[9].colour, clip.frames[9].colour, atol=3)


def test_colour_from_another_lens_is_left_out_though_its_size_fits(clip):
    def unaligned(frame, header):
        return clip.bgra(frame, replace(header, frame_id="colour_lens"))

    assert records(clip.bag(camera_under("") | {"/color/image_raw": unaligned}))[9].colour is None


def test_raw_depth_is_preferred_to_its_compressed_copies(clip):
    copies = {
        "/depth/image_raw/compressed": "jpeg_depth",
        "/depth/image_raw/compressedDepth": "png",
    }
    assert len(records(clip.bag(copies | camera_under("")))) == 30


def test_the_realsense_sdks_depth_units_are_applied(clip):
    sensor = "/device_0/sensor_0"
    layout = {
        f"{sensor}/Depth_0/image/data": "mono16",
        f"{sensor}/Depth_0/info/camera_info": "info",
        f"{sensor}/Infrared_1/image/data": "infrared",
        f"{sensor}/option/Depth Units/value": lambda *_: build("std_msgs/msg/Float32", data=1e-4),
        "/device_0/sensor_1/Color_0/image/data": "bgra",
    }
    frame = records(clip.bag(layout, storage="ros1"))[3]
    np.testing.assert_allclose(frame.depth_mm, clip.frames[3].depth_mm / 10, rtol=1e-6)
    assert np.array_equal(frame.infrared, clip.frames[3].infrared)
    assert frame.colour is None


def test_two_candidates_need_a_choice(clip):
    bag = clip.bag(camera_under("/left") | camera_under("/far"))
    with pytest.raises(InputError, match=r"(?s)--depth-topic.*/far/depth.*/left/depth"):
        open_recording(bag)
    assert [type(r) for r in records(bag, depth_topic="far/depth/image_raw")] == [Frame] * 30
    both = [type(r) for r in records(bag, second_depth_topic="/far/depth/image_raw")]
    assert both.count(Frame) == both.count(SecondFrame) == 30
    with pytest.raises(InputError, match=r"(?s)no images on /typo.*/left/depth/image_raw"):
        records(bag, depth_topic="/typo")
    with pytest.raises(InputError, match="Both cameras"):
        records(bag, depth_topic="/far/depth/image_raw", second_depth_topic="/far/depth/image_raw")


@pytest.mark.parametrize("camera", ["", "/camera"])
def test_our_own_second_camera_needs_no_choice(clip, camera):
    bag = clip.bag(camera_under(f"/bed{camera}") | camera_under(f"/bed/second{camera}"))
    assert [type(record) for record in records(bag)].count(SecondFrame) == 30


def test_a_bag_without_depth_is_refused_with_its_topics(clip):
    bag = clip.bag({"/ir/image_raw": "infrared", "/rgb/image_raw": "bgra"})
    with pytest.raises(InputError, match=r"(?s)no depth topic.*/ir/image_raw.*/rgb/image_raw"):
        open_recording(bag)


def test_jpeg_depth_is_refused_with_the_cure(clip):
    bag = clip.bag({"/depth/image_raw/compressed": "jpeg_depth", "/depth/camera_info": "info"})
    with pytest.raises(InputError, match=r"/depth/image_raw/compressed.*raw.*compressedDepth"):
        open_recording(bag)


def test_another_lenss_calibration_is_not_borrowed(clip):
    bag = clip.bag({"/depth/image_raw": "depth", "/rgb/camera_info": "info"})
    with pytest.raises(InputError, match=r"(?s)uncalibrated.*Record /depth/camera_info"):
        open_recording(bag)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"k": np.zeros(9)}, "uncalibrated"),
        ({"k": np.eye(9)[8]}, "uncalibrated"),
        ({"k": np.full(9, np.nan)}, "uncalibrated"),
        ({"width": 96}, "calibration is for 96×40"),
    ],
)
def test_a_useless_calibration_is_refused(clip, change, reason):
    bag = clip.bag(
        camera_under("") | {"/depth/camera_info": lambda *a: replace(clip.info(*a), **change)}
    )
    with pytest.raises(InputError, match=reason):
        open_recording(bag)


def test_eight_values_called_plumb_bob_are_all_kept(clip):
    def orbbec(*arguments):
        return replace(clip.info(*arguments), distortion_model="plumb_bob")

    bag = clip.bag(camera_under("") | {"/depth/camera_info": orbbec})
    assert records(bag)[0].camera == clip.camera


def test_an_absurd_image_size_is_refused(clip):
    def huge(*arguments):
        return replace(clip.depth(*arguments), width=2**31, height=2**31)

    with pytest.raises(InputError, match="claims to be 2147483648×2147483648"):
        open_recording(clip.bag(camera_under("") | {"/depth/image_raw": huge}))
