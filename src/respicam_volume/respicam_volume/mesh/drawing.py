"""The closed torso as a marker for RViz."""

from __future__ import annotations

from respicam_core.arrays import Array
from respicam_core.records import MeshDrawing, Shape, ShapeKind, TorsoFrame
from respicam_volume.mesh.torso import TorsoMesher

MESH_RGBA = (0.35, 0.65, 0.9, 0.6)


def mesh_drawing(mesher: TorsoMesher, swept_ml: Array, torso: TorsoFrame) -> list[MeshDrawing]:
    """Return a coarse mesh of the torso with its cells at these volumes."""
    mesh = mesher.in_optical_axes(swept_ml, sketch=True)
    corners_mm = mesh.vertices_mm[mesh.faces.ravel()]
    shape = Shape(name="torso", kind=ShapeKind.TRIANGLES, points_mm=corners_mm, rgba=MESH_RGBA)
    return [MeshDrawing(stamp_s=torso.stamp_s, frame_id=torso.frame_id, shapes=(shape,))]
