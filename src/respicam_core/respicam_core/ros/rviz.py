"""Clouds and drawings as the messages that RViz shows, in metres."""

from __future__ import annotations

import array
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from respicam_core.records import Cloud, Drawing, Shape, ShapeKind

_MARKER_TYPES = {
    ShapeKind.LINES: Marker.LINE_LIST,
    ShapeKind.TRIANGLES: Marker.TRIANGLE_LIST,
    ShapeKind.TEXT: Marker.TEXT_VIEW_FACING,
}


def cloud_message(header: Any, cloud: Cloud) -> PointCloud2:
    """Return a cloud as a PointCloud2 with colours."""
    points = np.zeros(len(cloud.points_mm), [("xyz", "<f4", 3), ("bgr0", "u1", 4)])
    points["xyz"] = cloud.points_mm / 1000
    points["bgr0"][:, :3] = cloud.colours[:, ::-1]  # the bits of 0x00RRGGBB, typed as a float
    return PointCloud2(
        header=header,
        height=1,
        width=len(points),
        fields=[
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate(("x", "y", "z", "rgb"))
        ],
        point_step=points.itemsize,
        row_step=points.nbytes,
        data=array.array("B", points.tobytes()),
        is_dense=bool(np.isfinite(points["xyz"]).all()),
    )


def drawing_message(header: Any, drawing: Drawing) -> MarkerArray:
    """Return a drawing as markers that replace the last ones."""
    markers = [_marker(header, shape) for shape in drawing.shapes if len(shape.points_mm)]
    return MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL), *markers])


def _marker(header: Any, shape: Shape) -> Marker:
    points = [Point(x=x, y=y, z=z) for x, y, z in (shape.points_mm / 1000).tolist()]
    size_m = 1.0 if shape.kind is ShapeKind.TRIANGLES else shape.size_mm / 1000
    marker = Marker(header=header, ns=shape.name, type=_MARKER_TYPES[shape.kind], text=shape.text)
    marker.color = ColorRGBA(**dict(zip("rgba", map(float, shape.rgba), strict=True)))
    marker.lifetime.sec = 2  # an old drawing must not pass for a current one
    if shape.kind is ShapeKind.TEXT:
        # For text, x is the width of a space; left at 0, RViz draws spaces far too wide.
        marker.pose.position, marker.scale = points[0], Vector3(x=size_m / 3, z=size_m)
    else:
        marker.points = points
        lines = shape.kind is ShapeKind.LINES
        marker.scale = Vector3(x=size_m) if lines else Vector3(x=size_m, y=size_m, z=size_m)
    return marker
