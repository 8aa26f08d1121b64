"""Messages as the bags of earlier releases hold them."""

import struct

import pytest
from rosbags.serde import SerdeError

from respicam_core.messages import released
from respicam_core.messages.definitions import store_for
from respicam_core.messages.records import record_of
from respicam_core.records import Activity, FusedVitals, ImageMotion, View


def cdr(*values):
    data = b""
    for value in (12, 500_000_000, "optical", *values):
        if isinstance(value, str):
            data += bytes(-len(data) % 4) + struct.pack(
                f"<I{len(value) + 1}s", len(value) + 1, value.encode()
            )
        else:
            packed = struct.pack({bool: "<?", int: "<i", float: "<d"}[type(value)], value)
            data += bytes(-len(data) % len(packed)) + packed
    return memoryview(b"\0\1\0\0" + data)


def read(kind, *values):
    message = released.decode_released(cdr(*values), f"respicam_msgs/msg/{kind.__name__}")
    return released.completed(record_of(kind, message))


@pytest.mark.parametrize(
    ("state", "still_s", "activity"),
    [
        ("measuring", 0.4, Activity.BREATHING),
        ("measuring", 12.0, Activity.PAUSE),
        ("moving", float("nan"), Activity.MOVEMENT),
        ("occluded", float("nan"), Activity.UNSEEN),
    ],
)
def test_an_earlier_verdict_gains_its_activity(state, still_s, activity):
    fused = read(FusedVitals, state, 0.8, "both", 24.0, still_s, True)
    assert (fused.stamp_s, fused.rate_bpm, fused.channels_disagree) == (12.5, 24.0, True)
    assert fused.activity is activity


def test_an_earlier_image_motion_keeps_its_signal():
    motion = read(ImageMotion, "measuring", 0.7, "infrared", -0.25, 24.0, 0.1, False)
    assert (motion.quality, motion.source, motion.motion) == (0.7, "infrared", -0.25)


def test_an_earlier_view_is_not_taken_for_a_present_one():
    values = (
        "measuring",
        "none",
        "present",
        "",
        "shape",
        *[0.5] * 6,
        float("nan"),
        640,
        576,
        0,
        2.0,
    )
    with pytest.raises(SerdeError):
        store_for("respicam_msgs/msg/View").deserialize_cdr(cdr(*values), "respicam_msgs/msg/View")
    view = read(View, *values)
    assert (view.image_width, view.image_height, view.stamp_offset_s) == (640, 576, 2.0)
