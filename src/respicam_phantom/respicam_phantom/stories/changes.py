"""The patient and the cover between two acts: in a turn, under a moving cover, or being lifted."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.stories.acts import Act
from respicam_phantom.stories.intruders import UP
from respicam_phantom.stories.story import LIFTING_S, LIFTINGS, Event, Kind, Story
from respicam_phantom.stories.timing import random_for
from respicam_phantom.ward.meshes import RenderMesh, rotation
from respicam_phantom.ward.motion import smooth_step
from respicam_phantom.ward.props import Arm

OFF_THE_FEET = -2.5  # how far up a cover is drawn when it lies on nobody
BILLOW_MM = 80.0


class Change:
    """One event that leads from one act to the next. All is in the flat bed's axes."""

    def __init__(self, story: Story, event: Event, before: Act, after: Act) -> None:
        self.event, self.before, self.after = event, before, after
        self._arm = Arm(random_for(story, event, 4))
        self._distance_mm = story.scene.placement.distance_mm

    def bodies(self, frame: int, time_s: float) -> list[RenderMesh]:
        """Return the patient, and the arms that carry them."""
        if self.event.kind in LIFTINGS:
            return self._carried(frame, time_s)
        skin_mm = self.before.skin_mm(frame)
        if self.event.kind is Kind.TURN:
            done = self._done(time_s)
            first, last = (act.ward.scene.patient.lying_deg for act in (self.before, self.after))
            angle = np.radians((last - first + 180) % 360 - 180)
            skin_mm = (1 - done) * _rolled_mm(self.before, frame, done * angle)
            skin_mm += done * _rolled_mm(self.after, frame, (done - 1) * angle)
        return [self.before.ward.patient.mesh(0, skin_mm)]

    def covers(self, frame: int, time_s: float) -> list[RenderMesh]:
        """Return the cover, if there is one before or after."""
        drawn = [act.ward.scene.furniture.cover for act in (self.before, self.after)]
        if drawn == [None, None]:
            return []
        first, last = (OFF_THE_FEET if each is None else each for each in drawn)
        done = self._done(time_s)
        cloth_mm = (1 - done) * self.before.cloth_mm(frame) + done * self.after.cloth_mm(frame)
        cloth_mm += np.sin(np.pi * done) * (BILLOW_MM if first != last else 0.3 * BILLOW_MM)
        return [self.after.ward.flat_cover(cloth_mm, first + done * (last - first))]

    def _done(self, time_s: float) -> float:
        event = self.event
        return float(smooth_step((time_s - event.start_s) / (event.end_s - event.start_s)))

    def _carried(self, frame: int, time_s: float) -> list[RenderMesh]:
        since_s, until_s = time_s - self.event.start_s, self.event.end_s - time_s
        if (gone := min(since_s, until_s) / LIFTING_S) >= 1:
            return []
        act, way = (self.before if since_s < until_s else self.after), self._arm.outwards
        patient = act.ward.patient
        moved_mm = 0.3 * self._distance_mm * smooth_step((gone - 0.25) / 0.4) * UP
        moved_mm += (self._distance_mm + 2 * patient.trunk_mm) * smooth_step(2 * gone - 1) * way
        reaching_mm = (1 - smooth_step(4 * gone)) * (700 * way + 150 * UP)
        meshes = [patient.mesh(0, act.skin_mm(frame) + moved_mm)]
        for along in -0.4, 0.4:
            palm_mm = act.ward.flat_mm(0, np.array([[0, along * patient.trunk_mm, 0]]))[0]
            arm = self._arm.on(act.relief, palm_mm)
            meshes.append(arm.at(arm.points_mm + moved_mm + reaching_mm))
        return meshes


def _rolled_mm(act: Act, frame: int, angle: float) -> Array:
    """Return the skin, rolled about the trunk's long axis by this angle in radians."""
    height_mm = act.ward.patient.height_mm
    middle_mm, head_mm = act.ward.flat_mm(0, np.array([[0, y, height_mm / 2] for y in (0, 1)]))
    return (act.skin_mm(frame) - middle_mm) @ rotation(angle * (head_mm - middle_mm)).T + middle_mm
