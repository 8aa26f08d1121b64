"""Every record survives the wire, and its message has the same fields."""

from dataclasses import fields, is_dataclass
from enum import StrEnum
from typing import get_args, get_origin, get_type_hints

import numpy as np
import pytest

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import (
    MotionCloud,
    MotionDrawing,
    Shape,
    ShapeKind,
    TorsoFrame,
)
from respicam_core.topics import TOPICS

serialization = pytest.importorskip("rclpy.serialization")
conversions = pytest.importorskip("respicam_core.ros.conversions")
OWN = [kind for kind, topic in TOPICS.items() if topic.message.startswith("respicam_msgs")]
SIMPLE = {
    bool: True,
    int: 7,
    float: 1790000000.25,
    str: "naïve <b>",
    Array | None: np.arange(6, dtype=np.float32).reshape(2, 3),
    CameraModel | None: CameraModel(3, 2, 5.0, 6.0, 1.0, 0.5, (0.1,) * 8),
}


def example(hint):
    if hint in SIMPLE:
        return SIMPLE[hint]
    if get_origin(hint) is tuple:
        return (example(get_args(hint)[0]),) * 3
    if is_dataclass(hint):
        return hint(**{name: example(each) for name, each in get_type_hints(hint).items()})
    assert issubclass(hint, StrEnum)
    return list(hint)[-1]


@pytest.mark.parametrize("kind", OWN, ids=lambda kind: kind.__name__)
def test_a_record_comes_back_whole(kind):
    record = example(kind)
    message = conversions.to_message(record)
    wire = serialization.deserialize_message(
        serialization.serialize_message(message), type(message)
    )
    assert repr(conversions.from_message(kind, wire)) == repr(record)
    named = {each.name for each in fields(kind)} - {"stamp_s", "frame_id"}
    assert set(message.get_fields_and_field_types()) == named | {"header"}


def test_a_cloud_is_in_metres_with_rgb_packed_as_rviz_reads_it():
    points_mm, colours = np.array([[100.0, -200, 1000]]), np.array([[255, 16, 1]], np.uint8)
    message = conversions.to_message(MotionCloud(stamp_s=1, points_mm=points_mm, colours=colours))
    assert np.frombuffer(message.data, "<f4")[:3] == pytest.approx([0.1, -0.2, 1.0])
    assert np.frombuffer(message.data, "<u4")[3] == 0x00FF1001


def test_text_has_a_width_for_its_spaces():
    text = Shape(name="a", kind=ShapeKind.TEXT, points_mm=np.ones((1, 3)), size_mm=30, text="a b")
    marker = conversions.to_message(MotionDrawing(stamp_s=1, shapes=(text,))).markers[-1]
    assert (marker.scale.x, marker.scale.z) == pytest.approx((0.01, 0.03))


def test_the_bed_frame_has_x_to_the_head_and_z_up():
    from scipy.spatial.transform import Rotation

    from respicam_core.messages.scene import bed_message

    axes = {"head_axis": (0.6, -0.8, 0.0), "up_axis": (0.0, 0.0, -1.0)}
    torso = TorsoFrame(stamp_s=0, state="measuring", origin_mm=(5, 0, 900), **axes)
    bed = bed_message(conversions.build, torso, "bed").transforms[0].transform
    turn = Rotation.from_quat([getattr(bed.rotation, name) for name in "xyzw"])
    assert turn.apply([[1, 0, 0], [0, 0, 1]]) == pytest.approx(np.array([*axes.values()]), abs=1e-6)
    assert (bed.translation.x, bed.translation.z) == (0.005, 0.9)
