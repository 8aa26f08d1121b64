"""From a camera's cells to the closed torso."""

from __future__ import annotations

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.records import TorsoFrame
from respicam_volume.cells import SweptCells
from respicam_volume.grid import measurable
from respicam_volume.mesh.closure import SurfaceClosure
from respicam_volume.mesh.solid import Mesh
from respicam_volume.survey import Survey
from respicam_volume.weights import solo_weights


class TorsoMesher:
    """Closes the torso of one survey, which must have a pose, into a mesh."""

    def __init__(self, survey: Survey, cells: SweptCells) -> None:
        assert survey.pose is not None
        self._pose, self._ml_per_mm = survey.pose, cells.ml_per_mm
        self._empty_mm = cells.rest_mm + cells.rest_ml / cells.ml_per_mm  # with nothing swept
        self._rays = survey.surface.camera.rays().reshape(-1, 3)[cells.grid.indices]
        weights, points_mm = solo_weights(survey), self._pose(survey.patches.points_mm)
        self._closure = SurfaceClosure(points_mm, weights.own, weights.lent, survey.cell_mm)

    def in_body_axes(self, swept_ml: Array, *, sketch: bool = False) -> Mesh:
        """Return the closed torso with its cells at these volumes."""
        depth_mm = self._empty_mm - swept_ml / self._ml_per_mm
        return self._closure.close(self._pose(self._rays * depth_mm[:, None]), sketch=sketch)

    def in_optical_axes(self, swept_ml: Array, *, sketch: bool = False) -> Mesh:
        """Return the same as the camera sees it."""
        mesh = self.in_body_axes(swept_ml, sketch=sketch)
        return Mesh(self._pose.inverse()(mesh.vertices_mm), mesh.faces)


def close_torso(torso: TorsoFrame) -> Mesh:
    """The closed torso of one frame, in millimetres and optical axes."""
    if measurable(torso):
        cells = SweptCells(torso)
        survey = Survey(torso, cells)
        if survey.pose is not None:
            return TorsoMesher(survey, cells).in_optical_axes(cells.swept_ml)
    raise InputError("This frame shows no torso to close. Take one whose state is measuring.")
