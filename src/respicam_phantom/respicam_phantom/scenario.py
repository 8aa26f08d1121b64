"""All that decides a simulation. The same scenario always gives the same frames."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from respicam_phantom.body import Body, Pose
from respicam_phantom.breathing import Breathing
from respicam_phantom.disturbances import Disturbance
from respicam_phantom.room import Room
from respicam_phantom.sensor import Placement, Sensor


@dataclass(frozen=True)
class Scenario:
    """By default a five-year-old, supine, a metre below the camera."""

    body: Body = field(default_factory=Body)
    pose: Pose = field(default_factory=Pose)
    breathing: Breathing = field(default_factory=Breathing)
    room: Room = field(default_factory=Room)
    placement: Placement = field(default_factory=Placement)
    second_placement: Placement | None = None  # of a second camera of the same make
    sensor: Sensor = field(default_factory=Sensor)
    disturbances: tuple[Disturbance, ...] = ()
    seconds: float = 60.0
    fps: float = 30.0
    seed: int = 0
    start_epoch_s: float = 1_750_000_000.0

    @classmethod
    def of_age(cls, age: str, **changes: Any) -> Scenario:
        """A typical patient of that age, with the camera nearer to a small one."""
        body = Body.of_age(age)
        placement = Placement(distance_mm=min(1000.0, 400 + 0.55 * body.stature_mm))
        scenario = cls(body=body, breathing=Breathing.of_age(age), placement=placement)
        return replace(scenario, **changes)
