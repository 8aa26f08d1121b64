"""A story played out: its frames and its truth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyPart, Frame
from respicam_phantom.breathing import Breathing
from respicam_phantom.stories.acts import Act
from respicam_phantom.stories.camera import StockNoise, scattered
from respicam_phantom.stories.changes import Change
from respicam_phantom.stories.intruders import Intruder
from respicam_phantom.stories.story import Kind, Story
from respicam_phantom.stories.timing import random_for
from respicam_phantom.stories.truth import StoryTruth
from respicam_phantom.ward.layout import Ward
from respicam_phantom.ward.meshes import RenderMesh
from respicam_phantom.ward.motion import SWAY_HZ, swayed, wander
from respicam_phantom.ward.noise import lens_of
from respicam_phantom.ward.raster import Rendering, Viewpoint
from respicam_phantom.ward.simulation import CURTAIN_BPM
from respicam_phantom.waveform import Waveform

LAID_ASIDE, LAID_ASKEW_DEG = 0.1, 6.0  # the scatter of a new place, in lengths of the trunk
STEEPEST = 4.0  # a backdrop's depth that changes by more, for 1 mm of sway, has crossed an edge
SHOWN_EVERY = 4  # frames
TRUNK_TAGS = BodyPart.THORAX, BodyPart.ABDOMEN  # the patient's tags are their parts


class StorySimulation:
    """Films a story. A frame's number counts from 0, and `times_s` has its time."""

    def __init__(self, story: Story) -> None:
        self.story, scene = story, story.scene
        self.truth, self._ward = StoryTruth(story), Ward(scene)
        self.viewpoint = self._ward.viewpoint(lens_of(scene.camera), scene.placement)
        self.times_s = np.arange(round(scene.seconds * scene.fps)) / scene.fps
        self._swells = self._companion_swells()
        self._first = act = self._act(self._ward, 0)
        self._changes: list[Change] = []
        patient = 0
        for event in story.events:
            if event.afterwards:
                random, patient = (
                    random_for(story, event, 5),
                    patient + (event.kind is Kind.EXCHANGED),
                )
                moves = event.kind is not Kind.COVER
                shift_mm = moves * random.normal(0, LAID_ASIDE * act.ward.patient.trunk_mm, 2)
                shift_mm *= not (scene.closeness or scene.patient.upright)  # there is no room
                turn_deg = moves * random.normal(0, LAID_ASKEW_DEG)
                ward = act.ward.rearranged(event.afterwards, shift_mm, turn_deg)
                self._changes.append(Change(story, event, act, act := self._act(ward, patient)))
        self._intruders = [
            Intruder(
                story, event, self._act_at(event.start_s), self.times_s, self.viewpoint.place_mm
            )
            for event in story.events
            if event.kind in Intruder.KINDS
        ]

    def frames(self) -> Iterator[Frame]:
        """Yield the camera's frames. The first is taken at 0 s; stamps add `start_epoch_s`."""
        scene, random = self.story.scene, np.random.default_rng([self.story.scene.seed, 42])
        noise = StockNoise(scene.camera, random)
        sways_mm = scene.camera.sway_mm * wander(self.times_s, SWAY_HZ, (3,), random)
        for frame, time_s in enumerate(self.times_s):
            picture = self._picture(frame, sways_mm[frame])
            measured = scattered(picture, self.story.scatter) if self.story.scatter else picture
            yield Frame(
                stamp_s=scene.start_epoch_s + float(time_s),
                frame_id="depth_camera_link",
                camera=self.viewpoint.camera,
                depth_mm=noise.depth_mm(measured),
                infrared=noise.infrared(picture),
            )

    def tags(self, frame: int) -> Array:
        """Return each pixel's `person_and_part` tag. A cover hides nobody; a hand or toy does."""
        return self.viewpoint.draw(self._uncovered(frame), self._backdrop).tags

    @cached_property
    def shown(self) -> tuple[Array, Array]:
        """Times, and the share of the trunk's outline that is in the picture and not hidden."""
        frames = range(0, len(self.times_s), SHOWN_EVERY)
        whole_px = {act: self._whole_trunk_px(act) for act in set(map(self._act_at, self.times_s))}
        shares = []
        for frame in frames:
            tags = self.tags(frame)
            seen_px = sum(np.count_nonzero(tags == tag) for tag in TRUNK_TAGS)
            shares.append(min(seen_px / whole_px[self._act_at(self.times_s[frame])], 1.0))
        return self.times_s[frames], np.array(shares)

    def _picture(self, frame: int, sway_mm: Array) -> Rendering:
        view, backdrop, time_s = self.viewpoint, self._backdrop, self.times_s[frame]
        if sway_mm.any():
            moved_mm = np.tensordot(sway_mm.astype(np.float32), self._backdrop_per_sway, 1)
            view = swayed(view, sway_mm)
            backdrop = backdrop._replace(depth_mm=backdrop.depth_mm + moved_mm)
        meshes = [*self._uncovered(frame), *self._ward.bed.raised(self._covers(frame))]
        if self.story.scene.furniture.curtain:
            swing = np.sin(2 * np.pi * time_s * CURTAIN_BPM / 60)
            meshes.append(self._ward.bed.curtain(swing, self.viewpoint.place_mm[0]))
        return view.draw(meshes, backdrop)

    def _uncovered(self, frame: int) -> list[RenderMesh]:
        time_s = self.times_s[frame]
        if change := self._change_at(time_s):
            meshes = change.bodies(frame, time_s)
        else:
            act = self._act_at(time_s)
            meshes = [act.ward.patient.mesh(0, act.skin_mm(frame))]
        meshes += [mesh for each in self._intruders for mesh in each.meshes(frame)]
        companions = [
            rest.at(rest.points_mm + self._swells[frame] * swell_mm)
            for rest, swell_mm in self._companions
        ]
        return [*self._ward.bed.raised(meshes), *companions]

    def _covers(self, frame: int) -> list[RenderMesh]:
        time_s = self.times_s[frame]
        if change := self._change_at(time_s):
            return change.covers(frame, time_s)
        act = self._act_at(time_s)
        drawn = act.ward.scene.furniture.cover
        return [] if drawn is None else [act.ward.flat_cover(act.cloth_mm(frame), drawn)]

    def _change_at(self, time_s: float) -> Change | None:
        return next((c for c in self._changes if c.event.start_s < time_s < c.event.end_s), None)

    def _act_at(self, time_s: float) -> Act:
        return [self._first, *(c.after for c in self._changes if c.event.end_s <= time_s)][-1]

    def _act(self, ward: Ward, patient: int) -> Act:
        compartments_ml = self.truth.waveforms[patient].compartments_ml(self.times_s)
        return Act(self.story, ward, self.times_s, compartments_ml, self._swells)

    def _companion_swells(self) -> Array:
        """Return the share of a usual breath that the companion holds in each frame."""
        scene = self.story.scene
        for event in self.story.events:
            if event.kind in (Kind.NEIGHBOUR, Kind.ON_PARENT):
                random = random_for(self.story, event, 6)
                breathing = Breathing(event.rate_bpm, random.uniform(0.6, 1.5), variability=0.06)
                return Waveform(breathing, scene.seconds, scene.seed + 1).volume_ml(self.times_s)
        return np.zeros_like(self.times_s)

    def _whole_trunk_px(self, act: Act) -> int:
        """Return the area of the trunk alone, in a picture that is wide enough to hold it."""
        lens, patient = self.viewpoint.camera, act.ward.patient
        wide = replace(lens, width=3 * lens.width, height=3 * lens.height)
        wide = replace(wide, cx=lens.cx + lens.width, cy=lens.cy + lens.height)
        trunk = self._ward.bed.raised([patient.trunk_mesh.at(act.rest_mm)])
        return max(int(np.count_nonzero(self.viewpoint._replace(camera=wide).draw(trunk).tags)), 1)

    @cached_property
    def _companions(self) -> list[tuple[RenderMesh, Array]]:
        pairs = zip(self._ward.companions(0.0), self._ward.companions(1.0), strict=True)
        return [(rest, full.points_mm - rest.points_mm) for rest, full in pairs]

    def _still(self, view: Viewpoint) -> Rendering:
        return view.draw([*self._ward.room, *self._ward.furniture])

    @cached_property
    def _backdrop(self) -> Rendering:
        return self._still(self.viewpoint)

    @cached_property
    def _backdrop_per_sway(self) -> Array:
        """The change in the backdrop's depth for 1 mm of sway along each axis."""
        depths_mm = [self._still(swayed(self.viewpoint, each)).depth_mm for each in np.eye(3) / 4]
        slopes = 4 * (np.array(depths_mm) - self._backdrop.depth_mm)
        return slopes * (np.abs(slopes) < STEEPEST)
