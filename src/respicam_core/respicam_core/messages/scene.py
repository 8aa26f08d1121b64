"""Clouds, drawings and the bed's frame as the messages that RViz shows, in metres."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from respicam_core.messages import Build
from respicam_core.messages.header import header_message
from respicam_core.records import Cloud, Drawing, Shape, ShapeKind, TorsoFrame
from respicam_core.topics import TF_TOPIC

TRANSFORM_EVERY_S = 0.5
_VECTOR = "geometry_msgs/msg/Vector3"
_MARKER = "visualization_msgs/msg/Marker"
# The constants of Marker and PointField.
_MARKER_TYPES = {ShapeKind.LINES: 5, ShapeKind.TEXT: 9, ShapeKind.TRIANGLES: 11}
_DELETE_ALL, _FLOAT32 = 3, 7


def cloud_message(build: Build, header: Any, cloud: Cloud) -> Any:
    """Return a cloud as a PointCloud2 with colours."""
    points = np.zeros(len(cloud.points_mm), [("xyz", "<f4", 3), ("bgr0", "u1", 4)])
    points["xyz"] = cloud.points_mm / 1000
    points["bgr0"][:, :3] = cloud.colours[:, ::-1]  # the bits of 0x00RRGGBB, typed as a float
    field = partial(build, "sensor_msgs/msg/PointField", datatype=_FLOAT32, count=1)
    return build(
        "sensor_msgs/msg/PointCloud2",
        header=header,
        height=1,
        width=len(points),
        fields=[field(name=name, offset=4 * at) for at, name in enumerate(("x", "y", "z", "rgb"))],
        point_step=points.itemsize,
        row_step=points.nbytes,
        data=points.view(np.uint8),
        is_dense=bool(np.isfinite(points["xyz"]).all()),
    )


def drawing_message(build: Build, header: Any, drawing: Drawing) -> Any:
    """Return a drawing as markers that replace the last ones."""
    markers = [_marker(build, header, shape) for shape in drawing.shapes if len(shape.points_mm)]
    clear = build(_MARKER, header=header, action=_DELETE_ALL)
    return build("visualization_msgs/msg/MarkerArray", markers=[clear, *markers])


def has_bed(torso: TorsoFrame) -> bool:
    """Return whether a torso tells where the bed lies."""
    return math.isfinite(sum(torso.origin_mm + torso.head_axis))


def bed_message(build: Build, torso: TorsoFrame, bed_frame: str) -> Any:
    """Return, for /tf, a frame on the mattress under the torso, with x to the head and z up."""
    import cv2  # only the region's node and `analyze` need it

    axes = torso.head_axis, np.cross(torso.up_axis, torso.head_axis), torso.up_axis
    turn = cv2.Rodrigues(np.column_stack(axes))[0].ravel()
    angle = float(np.linalg.norm(turn))
    x, y, z = (turn * np.sinc(angle / (2 * np.pi)) / 2).tolist()  # the axis times sin(angle / 2)
    rotation = build("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=math.cos(angle / 2))
    x, y, z = (each / 1000 for each in torso.origin_mm)
    stamped = build(
        "geometry_msgs/msg/TransformStamped",
        header=header_message(build, torso.stamp_s, torso.frame_id),
        child_frame_id=bed_frame,
        transform=build(
            "geometry_msgs/msg/Transform",
            translation=build(_VECTOR, x=x, y=y, z=z),
            rotation=rotation,
        ),
    )
    return build(TF_TOPIC.message, transforms=[stamped])


def _marker(build: Build, header: Any, shape: Shape) -> Any:
    point = partial(build, "geometry_msgs/msg/Point")
    points = [point(x=x, y=y, z=z) for x, y, z in (shape.points_mm / 1000).tolist()]
    size_m, is_text = shape.size_mm / 1000, shape.kind is ShapeKind.TEXT
    scale = {
        # For text, x is the width of a space; left at 0, RViz draws spaces far too wide.
        ShapeKind.TEXT: {"x": size_m / 3, "z": size_m},
        ShapeKind.LINES: {"x": size_m},
        ShapeKind.TRIANGLES: dict.fromkeys("xyz", 1.0),
    }
    rgba = dict(zip("rgba", map(float, shape.rgba), strict=True))
    return build(
        _MARKER,
        header=header,
        ns=shape.name,
        type=_MARKER_TYPES[shape.kind],
        pose=build(
            "geometry_msgs/msg/Pose",
            position=points[0] if is_text else point(),
            orientation=build("geometry_msgs/msg/Quaternion", w=1.0),
        ),
        scale=build(_VECTOR, **scale[shape.kind]),
        color=build("std_msgs/msg/ColorRGBA", **rgba),
        # An old drawing must not pass for a current one.
        lifetime=build("builtin_interfaces/msg/Duration", sec=2),
        points=[] if is_text else points,
        text=shape.text,
    )
