"""What really happened in a simulation. Times are seconds from its start."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from respicam_core.arrays import Array, Vector
from respicam_core.records import Compartment
from respicam_phantom.arrangement import Bed
from respicam_phantom.casting import terrain_of
from respicam_phantom.filming import Storyboard
from respicam_phantom.scenario import Scenario
from respicam_phantom.scene import Scene, weighted
from respicam_phantom.terrain import Material
from respicam_phantom.waveform import Waveform


@dataclass(frozen=True, eq=False)
class TrueTorso:
    """The torso in one picture, also where a blanket covers it. Vectors are in optical axes."""

    labels: Array  # uint8 Compartment of each pixel, also behind a hand
    hidden: Array  # the torso's pixels that something stands before
    corners_px: Array  # (4, 2), of its oriented box
    origin_mm: Vector
    head_axis: Vector
    up_axis: Vector

    @property
    def mask(self) -> Array:
        """Which pixels the torso takes up, seen or hidden."""
        return self.labels != Compartment.OUTSIDE

    @property
    def hidden_share(self) -> float:
        """The share of those pixels in which something lies before it."""
        return float(self.hidden.sum() / max(self.mask.sum(), 1))


class Truth(Waveform):
    """The waveform with its breaths and pauses, and the geometry behind the pictures."""

    def __init__(self, scenario: Scenario, storyboards: list[Storyboard]) -> None:
        super().__init__(scenario.breathing, scenario.seconds, scenario.seed)
        self._scenario = scenario
        self._storyboards = storyboards

    def torso(self, time_s: float = 0.0, second: bool = False) -> TrueTorso | None:
        """None while the bed is empty."""
        return torso_in(self._scene(time_s, second))

    def motion_mm(self, from_s: float, to_s: float, second: bool = False) -> Array:
        """How breathing moves the point that each pixel sees: (height, width, 3), optical axes."""
        scene = self._scene(from_s, second)
        motion_mm = np.zeros((*scene.depth_mm.shape, 3), np.float32)
        change_ml = self.compartments_ml(to_s) - self.compartments_ml(from_s)
        motion_mm[scene.response.box] = weighted(change_ml, scene.response.motion_mm)
        return motion_mm

    def displacements_mm(self, time_s: ArrayLike) -> Array:
        """The rise of thorax and abdomen, (..., 2), each where it moves most, in the first pose."""
        return self.compartments_ml(time_s) @ _peak_rises_mm_per_ml(self._scenario)

    def disturbed(self) -> list[tuple[float, float]]:
        """The spans in which a monitor cannot be expected to measure."""
        spans = []
        for each in self._scenario.disturbances:
            spans += [(each.start_s, each.end_s)] if each.spoils_view else each.moves()
        return sorted((start, min(end, self.seconds)) for start, end in spans if end > start)

    def _scene(self, time_s: float, second: bool) -> Scene:
        return self._storyboards[second].plate_at(time_s).scene


def _peak_rises_mm_per_ml(scenario: Scenario) -> Array:
    """(4, 2): what each compartment's volume adds to the rise of the thorax and of the abdomen."""
    terrain = terrain_of(Bed(scenario.body, scenario.pose, scenario.room))
    rises = terrain.motion_mm_per_ml[..., 2].reshape(4, -1)
    return rises[:, [rises[:2].sum(axis=0).argmax(), rises[2:].sum(axis=0).argmax()]]


def torso_in(scene: Scene) -> TrueTorso | None:
    """Return the true torso in a scene, or None if the bed is empty."""
    cast, anatomy = scene.cast, scene.cast.terrain.anatomy
    if not scene.arrangement.bed.occupied:
        return None
    x, y = anatomy.from_bed(*cast.places_mm)
    labels = (cast.on_torso * (Compartment.LEFT_THORAX + (y > 0) + 2 * (x < 0))).astype(np.uint8)
    origin_mm, head_mm, up_mm = cast.to_optical(anatomy.to_bed(np.eye(3)[[1, 0, 2]] * [1, 0, 1]))
    return TrueTorso(
        labels=labels,
        hidden=cast.on_torso & (scene.material == Material.PROP),
        corners_px=torso_corners_px(scene),
        origin_mm=tuple(origin_mm.tolist()),
        head_axis=tuple((head_mm - origin_mm).tolist()),
        up_axis=tuple((up_mm - origin_mm).tolist()),
    )


def torso_corners_px(scene: Scene) -> Array:
    """The rectangle with the centre, long axis and area of a torso seen in perspective."""
    corners_mm = scene.cast.terrain.anatomy.torso_corners_mm()
    corners_px = scene.camera.project(scene.cast.to_optical(corners_mm))
    along = (corners_px[:2].mean(axis=0) - corners_px[2:].mean(axis=0)) / 2
    area = cv2.contourArea(corners_px.astype(np.float32))
    across = np.array([-along[1], along[0]]) * area / (4 * along @ along)
    return corners_px.mean(axis=0) + np.array([(1, -1), (1, 1), (-1, 1), (-1, -1)]) @ [
        along,
        across,
    ]
