"""The patient and the cover in one pose, and the small motions that they make in it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.stories.story import Event, Kind, Story
from respicam_phantom.stories.timing import cycles, presence, pressing, random_for
from respicam_phantom.ward.layout import Ward
from respicam_phantom.ward.meshes import unit
from respicam_phantom.ward.motion import wander
from respicam_phantom.ward.relief import Relief
from respicam_phantom.ward.simulation import LEAN_HZ

SWAY_HZ = 0.03, 0.35
DENT_MM = 70.0  # how far round a patting palm the trunk gives way
JERK_RAD = 0.05, 0.3  # how far limbs jerk

Motion = tuple[Array, Array]  # the skin's, (points, 3), and how much of it each frame has


class Act:
    """A stretch of a story between turns, covers and liftings. All is in the flat bed's axes."""

    def __init__(
        self, story: Story, ward: Ward, times_s: Array, compartments_ml: Array, swells: Array
    ) -> None:
        self.ward, self._story, self._times_s = ward, story, times_s
        usual_ml = ward.scene.breathing.tidal_volume_ml / 2
        filled = compartments_ml.reshape(-1, 2, 2).sum(axis=2).T / usual_ml
        motions = [*zip(usual_ml * ward.motion_mm_per_ml, filled, strict=True), *self._motions()]
        self._motions_mm = np.array([motion_mm for motion_mm, _ in motions], np.float32)
        self._amounts = np.array([*(amounts for _, amounts in motions), swells], np.float32).T
        self.rest_mm = ward.flat_mm(0, ward.patient.skin_mm)
        # Lying on a parent moves each point in proportion too, so a frame is a weighted sum.
        skin_mm = ward.patient.skin_mm
        moved = [ward.flat_mm(0, skin_mm + each) for each in self._motions_mm]
        flat_mm = np.array([*moved, ward.flat_mm(0, skin_mm, 1.0)]) - self.rest_mm
        self._flat_mm = flat_mm.reshape(len(flat_mm), -1).astype(np.float32)

    def skin_mm(self, frame: int) -> Array:
        """Return the patient's skin."""
        return self.rest_mm + (self._amounts[frame] @ self._flat_mm).reshape(-1, 3)

    def cloth_mm(self, frame: int) -> Array:
        """Return the height of a cover over the whole mattress."""
        return self.ward.cloth_mm + np.tensordot(self._amounts[frame], self._cloth_rises_mm, 1)

    def spot_mm(self, event: Event) -> Array:
        """Return the place on top of the trunk at which a hand, a toy or a hose is aimed."""
        return self.ward.flat_mm(0, self._own_spot_mm(event)[None])[0]

    @cached_property
    def relief(self) -> Relief:
        """What a hand or a hose comes to rest on."""
        return self.ward.relief(self.ward.scene.furniture.cover)

    @cached_property
    def _cloth_rises_mm(self) -> Array:
        return np.array([*map(self.ward.cloth_rise_mm, self._motions_mm), self.ward.cloth_swell_mm])

    def _own_spot_mm(self, event: Event) -> Array:
        patient = self.ward.patient
        across, along = random_for(self._story, event, 1).uniform((-0.8, -0.4), (0.8, 0.4))
        spot_mm = across * patient.half_width_mm, along * patient.trunk_mm, patient.height_mm
        return np.array(spot_mm)

    def _motions(self) -> Iterator[Motion]:
        story, times_s, patient = self._story, self._times_s, self.ward.patient
        skin_mm = patient.skin_mm
        lever = (skin_mm[:, 1:2] / patient.trunk_mm + 0.5).clip(0)  # from the hips
        if leaning_mm := story.scene.leaning_mm:
            random = np.random.default_rng(story.scene.seed)
            yield lever * (0, 0, leaning_mm), wander(times_s, LEAN_HZ, (), random)
        for event in story.events:
            random, there = random_for(story, event, 2), presence(event, times_s)
            if event.kind is Kind.SWAY:
                for way in (0, 0, 1), (random.uniform(0.3, 1), 0, 0):
                    yield event.size_mm * lever * way, there * wander(times_s, SWAY_HZ, (), random)
            elif event.kind is Kind.HAND_PATS:
                off_mm = np.linalg.norm((skin_mm - self._own_spot_mm(event))[:, :2], axis=1)
                give = 0.7 * np.exp(-((off_mm / DENT_MM) ** 2))
                give += 0.3 * np.exp(-((off_mm / patient.trunk_mm) ** 2))
                dent_mm = np.outer(
                    give * (skin_mm[:, 2] / patient.height_mm).clip(0, 1), (0, 0, -1)
                )
                yield event.size_mm * dent_mm, there**4 * pressing(cycles(story, event, times_s))
            elif event.kind is Kind.JERKS:
                stir = random.normal(0, random.uniform(*JERK_RAD), (4, 2, 3))
                stir[..., 2] = np.abs(stir[..., 2])  # off the mattress, not into it
                count, since = np.divmod(cycles(story, event, times_s), 1)
                sizes = random.uniform(0.6, 1.3, 64)[count.astype(int) % 64] * there
                jerks = sizes * np.interp(since, (0, 0.15, 0.45, 0.8), (0, 1, 0.3, 0))
                yield patient.posed_mm(stir) - skin_mm, jerks
                tipping = skin_mm @ random.normal(0, 1 / patient.trunk_mm, 3)
                shake_mm = unit(random.normal(0, 1, 3)) + np.outer(tipping.clip(-1, 1), (0, 0, 1))
                yield event.size_mm * shake_mm, sizes * np.sin(2 * np.pi * since) * (1 - since)
