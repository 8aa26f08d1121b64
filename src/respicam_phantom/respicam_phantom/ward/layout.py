"""A ward scene built in three dimensions: its people, its furniture and its camera's place."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_phantom.sensor import Placement
from respicam_phantom.ward.bed import BEDFELLOW_MM, WardBed
from respicam_phantom.ward.meshes import RenderMesh, rotation, unit
from respicam_phantom.ward.person import Person
from respicam_phantom.ward.raster import Viewpoint
from respicam_phantom.ward.scene import WardScene

COMPANION_BREATH_MM = 5.0


class Ward:
    """The meshes of a scene, in the room's axes. The patient is person 0, a companion person 1."""

    def __init__(self, scene: WardScene) -> None:
        self.scene = scene
        random = np.random.default_rng([scene.seed, 20])
        self.patient = Person(scene.patient, random)
        self.companion = Person(scene.companion, random) if scene.companion else None
        side = int(random.choice([-1, 1]))
        in_bed = scene.companion is not None and not scene.companion.upright
        self.bed = WardBed(scene.furniture, self.patient, side * in_bed, random)
        self.furniture, self.room = self.bed.furniture(), self.bed.room()
        self._heap = self.bed.heap() if scene.empty else []
        self.furniture += [each.at(self.bed.raised_mm(each.points_mm)) for each in self._heap]
        aside_mm = self.bed.half_width_mm + random.uniform(0.15, 0.5) * BEDFELLOW_MM
        self._companion_mm = np.array([side * aside_mm, random.uniform(-250, 150), 0])
        self._companion_turn = rotation((0, 0, random.normal(0, 0.08)))
        if scene.companion and not in_bed and not scene.patient.upright:  # leans over the bed
            facing_bed = rotation((0, 0, -side * np.pi / 2))
            self._companion_turn = facing_bed @ rotation(
                (np.pi / 2 + random.uniform(0, 0.45), 0, 0)
            )
            self._companion_mm += (side * 300, 0, 0.7 * scene.companion.stature_mm)
            self._companion_mm[2] -= scene.furniture.floor_mm

    def bodies(
        self,
        volumes_ml: Array | None = None,
        stir: Array | None = None,
        swell: float = 0.0,
        lean_mm: float = 0.0,
    ) -> list[RenderMesh]:
        """Return the people: thorax and abdomen filled, limbs stirred, and so on."""
        meshes = []
        if not self.scene.empty:
            skin_mm = self.patient.skin_mm if stir is None else self.patient.posed_mm(stir)
            if volumes_ml is not None:
                skin_mm = skin_mm + np.tensordot(volumes_ml, self._motion_mm_per_ml, 1)
            if lean_mm:
                lever = (skin_mm[:, 1:2] / self.patient.trunk_mm + 0.5).clip(0)
                skin_mm = skin_mm + lever * (0, 0, lean_mm)
            meshes.append(self.patient.mesh(0, self.bed.raised_mm(skin_mm)))
        if companion := self.companion:
            skin_mm = companion.skin_mm
            if swell:
                skin_mm = skin_mm + COMPANION_BREATH_MM * swell * companion.breathing_mm.sum(axis=0)
            meshes.append(companion.mesh(1, self.placed_mm(1, skin_mm)))
        return meshes

    def covers(self, volumes_ml: Array | None = None) -> list[RenderMesh]:
        """Return the patient's cover, if there is one, as it lies at these volumes."""
        if self.scene.furniture.cover is None:
            return []
        cloth_mm = self._cloth_mm
        if volumes_ml is not None and not self.scene.empty:
            cloth_mm = cloth_mm + np.tensordot(volumes_ml, self._cloth_mm_per_ml, 1)
        return [self.bed.cover(cloth_mm)]

    def placed_mm(self, number: int, points_mm: Array) -> Array:
        """Return points in person `number`'s own bed axes as they lie in the room."""
        if number:
            points_mm = points_mm @ self._companion_turn.T + self._companion_mm
        upright = number and self.companion and self.companion.figure.upright
        return points_mm if upright else self.bed.raised_mm(points_mm)

    def trunk(self, number: int, view: Viewpoint) -> tuple[Array, Array, Array]:
        """Return the middle of a person's trunk, and its head and front axes, in optical axes."""
        person = self.companion if number and self.companion else self.patient
        own_mm = np.array([0, 0, person.height_mm / 2]) + np.vstack([[0, 0, 0], person.axes.T[1:]])
        middle_mm, head_mm, front_mm = view.optical_mm(self.placed_mm(number, own_mm))
        return middle_mm, unit(head_mm - middle_mm), unit(front_mm - middle_mm)

    def viewpoint(self, camera: CameraModel, placement: Placement) -> Viewpoint:
        """Return the camera as it hangs, aimed at the top of the patient's trunk."""
        # A Placement's x runs to the head.
        turn, place_mm = (rotation((0, 0, np.pi / 2)) @ each for each in placement.pose(0.0))
        top_mm = self.bed.raised_mm(np.array([[0, 0, self.patient.height_mm]]))[0]
        return Viewpoint(camera, turn, place_mm + top_mm)

    @cached_property
    def _motion_mm_per_ml(self) -> Array:
        """Scaled so that the closed skin gains exactly each compartment's usual breath."""
        patient, usual_ml = self.patient, self.scene.breathing.tidal_volume_ml / 2
        rest_ml = patient.volume_ml(self.bed.raised_mm(patient.skin_mm))
        fields_mm = patient.breathing_mm.copy()
        for field_mm in (*fields_mm, *fields_mm):  # the second round meets the curvature
            full_ml = patient.volume_ml(self.bed.raised_mm(patient.skin_mm + field_mm))
            field_mm *= usual_ml / (full_ml - rest_ml)
        return fields_mm / usual_ml

    @cached_property
    def _cloth_mm(self) -> Array:
        return self.bed.cover_mm(self._heap if self.scene.empty else [self.patient.mesh()])

    @cached_property
    def _cloth_mm_per_ml(self) -> Array:
        usual_ml, skin_mm = self.scene.breathing.tidal_volume_ml / 2, self.patient.skin_mm
        full = [self.patient.mesh(0, skin_mm + usual_ml * each) for each in self._motion_mm_per_ml]
        rises_mm = np.array([self.bed.cover_mm([mesh]) - self._cloth_mm for mesh in full])
        # A cell that the outline crosses leaps, and a cloth does not.
        most_mm = usual_ml * np.abs(self._motion_mm_per_ml).max(axis=(1, 2), keepdims=True)
        return rises_mm.clip(-most_mm, most_mm) / usual_ml
