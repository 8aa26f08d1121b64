"""A ward scene built in three dimensions: its people, its furniture and its camera's place."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_phantom.sensor import Placement
from respicam_phantom.ward.bed import BEDFELLOW_MM, WardBed
from respicam_phantom.ward.meshes import RenderMesh, rotation, unit
from respicam_phantom.ward.person import Person
from respicam_phantom.ward.raster import Viewpoint
from respicam_phantom.ward.relief import Relief
from respicam_phantom.ward.scene import Closeness, WardScene

COMPANION_BREATH_MM = 5.0  # of an adult
ADULT_TRUNK_MM = 520.0
HELD_AT = 0.15  # a baby's trunk lies this far above the middle of a parent's, in its lengths
NESTLING_MM = 8.0  # how far the baby sinks into the parent's clothes and skin


class Ward:
    """The meshes of a scene, in the room's axes. The patient is person 0, a companion person 1.

    What is called flat is in the bed's axes, before the backrest is raised.
    """

    def __init__(self, scene: WardScene) -> None:
        self.scene = scene
        random = np.random.default_rng([scene.seed, 20])
        self.patient = Person(scene.patient, random)
        self.companion = Person(scene.companion, random) if scene.companion else None
        self._side = int(random.choice([-1, 1]))
        self._turns, self._places_mm = np.array([np.eye(3)] * 2), np.zeros((2, 3))
        self.is_held = bool(scene.closeness and scene.closeness.underneath)
        self._is_moved = self.is_held
        if self.companion and scene.closeness:
            self.bed = self._shared_bed(self.companion, scene.closeness, random)
        else:
            in_bed = scene.companion is not None and not scene.companion.upright
            self.bed = WardBed(scene.furniture, self.patient, self._side * in_bed, random)
        self.furniture, self.room = self.bed.furniture(), self.bed.room()
        self._heap = self.bed.heap() if scene.empty and not scene.closeness else []
        self.furniture += self.bed.raised(self._heap)
        if not scene.closeness:
            self._keep_companion_apart(random)

    def rearranged(self, scene: WardScene, shift_mm: Array, turn_deg: float) -> Ward:
        """Return the same bed and companion with that scene's patient, laid down a little aside."""
        ward = copy.copy(self)
        for name in vars(self).keys() & vars(Ward).keys():  # the cached properties
            del vars(ward)[name]
        ward.scene, ward._is_moved = scene, True
        ward.patient = Person(scene.patient, np.random.default_rng([scene.seed, 20]))
        ward._turns, ward._places_mm = self._turns.copy(), self._places_mm.copy()
        ward._turns[0] = rotation((0, 0, np.radians(turn_deg))) @ self._turns[0]
        ward._places_mm[0, :2] += shift_mm
        return ward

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
                skin_mm = skin_mm + np.tensordot(volumes_ml, self.motion_mm_per_ml, 1)
            if lean_mm:
                lever = (skin_mm[:, 1:2] / self.patient.trunk_mm + 0.5).clip(0)
                skin_mm = skin_mm + lever * (0, 0, lean_mm)
            meshes.append(self.patient.mesh(0, self.placed_mm(0, skin_mm, swell)))
        return [*meshes, *self.companions(swell)]

    def companions(self, swell: float) -> list[RenderMesh]:
        """Return the companion, if there is one, with this share of a breath drawn in."""
        if not self.companion:
            return []
        return [self.companion.mesh(1, self.placed_mm(1, self._companion_skin_mm(swell)))]

    def covers(self, volumes_ml: Array | None = None, swell: float = 0.0) -> list[RenderMesh]:
        """Return the patient's cover, if there is one, as it lies at these volumes."""
        if self.scene.furniture.cover is None:
            return []
        cloth_mm = self.cloth_mm
        if volumes_ml is not None and not self.scene.empty:
            cloth_mm = cloth_mm + np.tensordot(volumes_ml, self._cloth_mm_per_ml, 1)
        if swell:
            cloth_mm = cloth_mm + swell * self.cloth_swell_mm
        return self.bed.raised([self.flat_cover(cloth_mm, self.scene.furniture.cover)])

    def flat_cover(self, cloth_mm: Array, drawn: float) -> RenderMesh:
        """Return a cover at these heights, drawn so far up from the hips (0) to the neck (1)."""
        hem_mm = self._places_mm[0, 1] + (drawn - 0.5) * self.patient.trunk_mm
        return self.bed.cover(cloth_mm, hem_mm)

    def cloth_rise_mm(self, motion_mm: Array) -> Array:
        """Return by how much this motion of the patient's skin lifts a cover."""
        most_mm = np.abs(motion_mm).max()  # a cell that the outline crosses leaps; a cloth does not
        rise_mm = self.bed.cover_mm(self._flat_bodies(motion_mm)) - self.cloth_mm
        return rise_mm.clip(-most_mm, most_mm)

    def flat_mm(self, number: int, points_mm: Array, swell: float = 0.0) -> Array:
        """Return points in person `number`'s own bed axes as they lie on the flat bed."""
        if not (number or self._is_moved):
            return points_mm
        points_mm = points_mm @ self._turns[number].T + self._places_mm[number]
        if self.is_held and not number:  # a shear drapes the baby, and keeps its volume
            chest, lift = self._chest
            points_mm[:, 2] += chest.at(points_mm) - NESTLING_MM + swell * lift(points_mm)
        return points_mm

    def placed_mm(self, number: int, points_mm: Array, swell: float = 0.0) -> Array:
        """Return points in person `number`'s own bed axes as they lie in the room."""
        points_mm = self.flat_mm(number, points_mm, swell)
        upright = number and self.companion and self.companion.figure.upright
        return points_mm if upright else self.bed.raised_mm(points_mm)

    def relief(self, drawn: float | None) -> Relief:
        """Return what a hand or a hose comes to rest on, with the cover drawn so far up."""
        covers = [] if drawn is None else [self.flat_cover(self.cloth_mm, drawn)]
        meshes = [*self._flat_bodies(), *covers]
        return Relief.of(meshes, self._places_mm[0], 0.7 * self.patient.trunk_mm + 250, 12.0)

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
        top_mm = self.placed_mm(0, np.array([[0, 0, self.patient.height_mm]]))[0]
        return Viewpoint(camera, turn, place_mm + top_mm)

    @cached_property
    def motion_mm_per_ml(self) -> Array:
        """The skin's, scaled so that it gains exactly each compartment's usual breath."""
        patient, usual_ml = self.patient, self.scene.breathing.tidal_volume_ml / 2
        rest_ml = patient.volume_ml(self.placed_mm(0, patient.skin_mm))
        fields_mm = patient.breathing_mm.copy()
        dented_mm = patient.skin_mm + patient.dent_mm / 2
        dented_ml = patient.volume_ml(self.placed_mm(0, dented_mm))
        for field_mm in (*fields_mm, *fields_mm):  # the second round meets the curvature
            full_ml = patient.volume_ml(self.placed_mm(0, dented_mm + field_mm))
            field_mm *= (usual_ml + rest_ml - dented_ml) / (full_ml - dented_ml)
        return (fields_mm + patient.dent_mm / 2) / usual_ml

    @cached_property
    def cloth_mm(self) -> Array:
        """The height of a cover at rest, over the whole mattress."""
        return self.bed.cover_mm(self._flat_bodies())

    @cached_property
    def cloth_swell_mm(self) -> Array:
        """By how much a breath of the companion's lifts the cover."""
        if not self.scene.closeness:
            return np.zeros_like(self.cloth_mm)
        most_mm = np.abs(self._companion_skin_mm(1.0) - self._companion_skin_mm(0.0)).max()
        rise_mm = self.bed.cover_mm(self._flat_bodies(swell=1.0)) - self.cloth_mm
        return rise_mm.clip(-most_mm, most_mm)

    def _shared_bed(self, companion: Person, closeness: Closeness, random: Generator) -> WardBed:
        turn = np.radians(closeness.turn_deg)
        if closeness.underneath:
            self._turns[0] = rotation((0, 0, -turn))
            self._places_mm[0, 1] = (HELD_AT - closeness.along) * companion.trunk_mm
            return WardBed(self.scene.furniture, companion, 0, random)
        aside_mm = self.patient.half_width_mm + closeness.gap_mm + companion.half_width_mm
        self._turns[1] = rotation((0, 0, turn))
        self._places_mm[1, :2] = self._side * aside_mm, closeness.along * companion.trunk_mm
        holding_mm = self.flat_mm(1, companion.skin_mm)
        return WardBed(self.scene.furniture, self.patient, 0, random, holding_mm)

    def _keep_companion_apart(self, random: Generator) -> None:
        scene, side = self.scene, self._side
        aside_mm = self.bed.half_width_mm + random.uniform(0.15, 0.5) * BEDFELLOW_MM
        self._places_mm[1] = side * aside_mm, random.uniform(-250, 150), 0
        self._turns[1] = rotation((0, 0, random.normal(0, 0.08)))
        if scene.companion and scene.companion.upright and not scene.patient.upright:
            leaning_over_bed = rotation((np.pi / 2 + random.uniform(0, 0.45), 0, 0))
            self._turns[1] = rotation((0, 0, -side * np.pi / 2)) @ leaning_over_bed
            self._places_mm[1] += (side * 300, 0, 0.7 * scene.companion.stature_mm)
            self._places_mm[1, 2] -= scene.furniture.floor_mm

    def _companion_skin_mm(self, swell: float) -> Array:
        assert self.companion
        skin_mm = self.companion.skin_mm
        if not swell:
            return skin_mm
        size = self.companion.trunk_mm / ADULT_TRUNK_MM if self.scene.closeness else 1
        return skin_mm + size * COMPANION_BREATH_MM * swell * self.companion.breathing_mm.sum(0)

    def _flat_bodies(self, filled_mm: Array | float = 0.0, swell: float = 0.0) -> list[RenderMesh]:
        """Return all that lies under the patient's cover."""
        patient_mm = self.flat_mm(0, self.patient.skin_mm + filled_mm, swell)
        meshes = list(self._heap) if self.scene.empty else [self.patient.mesh(0, patient_mm)]
        if self.companion and self.scene.closeness:
            meshes.append(self.companion.mesh(1, self.flat_mm(1, self._companion_skin_mm(swell))))
        return meshes

    @cached_property
    def _chest(self) -> tuple[Relief, Callable[[Array], Array]]:
        """The parent's chest under the baby, and by how much a breath of theirs lifts points."""
        assert self.companion
        trunk, middle_mm = self.companion.trunk_mesh, self._places_mm[0]
        rest, full = (
            Relief.of([trunk.at(self._companion_skin_mm(swell))], middle_mm, 600.0, 45.0)
            for swell in (0.0, 1.0)
        )
        # The baby is stiff enough to ride on the chest as a whole: it rises and tips.
        ends_mm = middle_mm + np.outer((-0.5, 0.5), (0, self.patient.trunk_mm, 0))
        slope, rise_mm = np.polyfit(ends_mm[:, 1], full.at(ends_mm) - rest.at(ends_mm), 1)
        return rest, lambda points_mm: rise_mm + slope * points_mm[:, 1]

    @cached_property
    def _cloth_mm_per_ml(self) -> Array:
        usual_ml = self.scene.breathing.tidal_volume_ml / 2
        rises_mm = [self.cloth_rise_mm(usual_ml * each) for each in self.motion_mm_per_ml]
        return np.array(rises_mm) / usual_ml
