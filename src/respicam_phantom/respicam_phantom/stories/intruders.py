"""Hands, toys and hoses as they move through a story."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.stories.acts import Act
from respicam_phantom.stories.story import HANDS, Event, Kind, Story
from respicam_phantom.stories.timing import cycles, presence, random_for
from respicam_phantom.ward.meshes import RenderMesh, rotation, unit
from respicam_phantom.ward.motion import wander
from respicam_phantom.ward.props import Arm, hanging_toys, hose

OFFSTAGE_MM = 900.0  # how far aside a thing is when it starts to come in
HOVERING_SHARE = 0.2  # of the hands that do not pat or stroke
UP = np.array([0.0, 0.0, 1.0])

Mover = Callable[[int], RenderMesh]  # from a frame's number


class Intruder:
    """One event's hand, toys or hose, in the flat bed's axes."""

    KINDS = (*HANDS, Kind.MOBILE, Kind.TOY_SWINGS, Kind.HOSE)

    def __init__(
        self, story: Story, event: Event, act: Act, times_s: Array, camera_mm: Array
    ) -> None:
        self._event, self._act, self._times_s = event, act, times_s
        self._random = random = random_for(story, event, 3)
        self._presence, self._cycles = presence(event, times_s), cycles(story, event, times_s)
        self._swings = np.sin(2 * np.pi * self._cycles)
        self._spot_mm, self._way = act.spot_mm(event), unit([*random.normal(0, 1, 2), 0])
        self._sight = _line_of_sight(act, self._spot_mm, camera_mm)
        self._headroom_mm = 0.6 * story.scene.placement.distance_mm
        build = {Kind.MOBILE: self._toys, Kind.TOY_SWINGS: self._toys, Kind.HOSE: self._hose}
        self._mover = build.get(event.kind, self._hand)()

    def meshes(self, frame: int) -> list[RenderMesh]:
        """Return it as it is in this frame, if it is there."""
        if not (there := self._presence[frame]):
            return []
        mesh = self._mover(frame)
        aside_mm = OFFSTAGE_MM * (1 - there) ** 2 * self._way + 120 * (1 - there) * UP
        return [mesh.at(mesh.points_mm + aside_mm)]

    def _hand(self) -> Mover:
        random, event, act, spot_mm = self._random, self._event, self._act, self._spot_mm
        arm = Arm(random)
        self._way, resting = arm.outwards, arm.on(act.relief, spot_mm)
        under_palm = np.linalg.norm(act.rest_mm - spot_mm, axis=1).argmin()
        riding = random.uniform(0.3, 1)  # the share of the skin's motion that the hand follows
        offsets_mm = 0.3 * wander(self._times_s, (0.05, 0.8), (3,), random)
        if event.kind is Kind.HAND_PATS:
            offsets_mm[:, 2] += random.uniform(10, 50) * self._swings.clip(max=0) ** 2
            riding = 1.0
        elif event.kind is Kind.HAND_RESTS:
            way = unit([*random.normal(0, 0.5, 2), 1])
            offsets_mm += event.size_mm * np.outer(0.5 + self._swings / 2, way)
            if random.random() < HOVERING_SHARE:
                offsets_mm[:, 2] += random.uniform(10, min(200, self._headroom_mm))
                riding = 0.0
        stroke_mm = min(event.size_mm, 0.35 * act.ward.patient.trunk_mm) * np.array([0, 1, 0])

        def at(frame: int) -> RenderMesh:
            mesh = resting
            if event.kind is Kind.HAND_STROKES:
                mesh = arm.on(act.relief, spot_mm + self._swings[frame] * stroke_mm)
            rise_mm = act.skin_mm(frame)[under_palm, 2] - act.rest_mm[under_palm, 2]
            return mesh.at(mesh.points_mm + offsets_mm[frame] + riding * rise_mm * UP)

        return at

    def _toys(self) -> Mover:
        random, event = self._random, self._event
        turns = event.kind is Kind.MOBILE
        count, size_mm = int(random.integers(3, 6)) if turns else 1, random.uniform(35, 100)
        toys = hanging_toys(random, count, event.size_mm * turns, size_mm)
        place_mm = self._spot_mm + turns * random.uniform(0, event.size_mm) * self._way
        place_mm += random.uniform(size_mm + 30, min(400, self._headroom_mm)) * self._sight

        def at(frame: int) -> RenderMesh:
            if turns:
                turn = rotation(2 * np.pi * self._cycles[frame] / count * UP)
                return toys.at(toys.points_mm @ turn.T + place_mm)
            return toys.at(toys.points_mm + place_mm + self._swing_mm(frame))

        return at

    def _hose(self) -> Mover:
        clear_mm = self._event.size_mm + self._random.uniform(0, min(200, self._headroom_mm))
        mesh = hose(self._random, self._act.relief, self._spot_mm, clear_mm)
        mesh = mesh.at(mesh.points_mm + clear_mm * (self._sight - UP))
        slack = 1 - (np.linalg.norm(mesh.points_mm - self._spot_mm, axis=1) / 750) ** 2
        bobbing = self._random.uniform(0, 0.6) * self._event.size_mm * UP

        def at(frame: int) -> RenderMesh:
            swing_mm = self._swing_mm(frame) + self._swings[frame] * bobbing
            return mesh.at(mesh.points_mm + np.outer(slack.clip(0), swing_mm))

        return at

    def _swing_mm(self, frame: int) -> Array:
        return self._event.size_mm * self._swings[frame] * self._way


def _line_of_sight(act: Act, spot_mm: Array, camera_mm: Array) -> Array:
    """Return the step towards the camera that leads 1 mm up from a spot, in the flat bed's axes."""
    raised_mm, *ends_mm = act.ward.bed.raised_mm(spot_mm + np.eye(4, 3, -1))
    sight = unit(np.linalg.solve((ends_mm - raised_mm).T, camera_mm - raised_mm))
    return sight / max(sight[2], 0.7)
