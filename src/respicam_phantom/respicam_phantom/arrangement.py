"""Where everything is at one instant."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from respicam_phantom import disturbances as events
from respicam_phantom.body import Body, Pose
from respicam_phantom.room import Room
from respicam_phantom.scenario import Scenario
from respicam_phantom.sensor import Placement, Sensor

# A move is ray-cast at a few key instants and blended in between, since casting is the costly part.
KEYS_PER_S = 5
MOST_KEYS_PER_MOVE = 8
PROPS = (events.Hand, events.Tube, events.Carer, events.Curtain, events.Fan, events.HiddenSticker)


@dataclass(frozen=True)
class Bed:
    """The bed and what lies on it. Its axes are those of a body in the default pose."""

    body: Body
    pose: Pose
    room: Room
    occupied: bool = True

    @property
    def length_mm(self) -> float:
        """The mattress's length."""
        return (1.2 * self.body.stature_mm + 150) * self.room.bed_size

    @property
    def width_mm(self) -> float:
        """The mattress's width."""
        return (0.42 * self.body.stature_mm + 280) * self.room.bed_size

    @property
    def middle_mm(self) -> float:
        """Along the bed. Legs are longer than a head, so it lies below the origin."""
        return (self.body.head_length_mm - self.body.leg_length_mm) / 2


@dataclass(frozen=True)
class Arrangement:
    """The bed, the camera and all between them, at one instant."""

    bed: Bed
    placement: Placement
    sensor: Sensor
    rise_mm: float = 0.0  # of the bed
    props: tuple[tuple[events.Disturbance, float], ...] = ()  # each with its progress


def arrangement_at(scenario: Scenario, placement: Placement, time_s: float) -> Arrangement:
    """Return where everything is at a time, as the disturbances have left it."""
    now = Arrangement(Bed(scenario.body, scenario.pose, scenario.room), placement, scenario.sensor)
    for disturbance in scenario.disturbances:
        if progress := disturbance.progress(time_s):
            now = _disturbed(now, disturbance, progress)
    return now


def key_times_s(scenario: Scenario) -> list[float]:
    """The instants between which the arrangement is constant, or changes little."""
    times_s = {0.0}
    for disturbance in scenario.disturbances:
        for start_s, end_s in disturbance.moves():
            steps = int(np.clip(KEYS_PER_S * (end_s - start_s), 2, MOST_KEYS_PER_MOVE))
            times_s.update(np.linspace(start_s, end_s, steps + 1).tolist())
            times_s.add(start_s - 1e-6)  # so that a sudden change is not blended in beforehand
    return sorted(times_s)


def _disturbed(now: Arrangement, event: events.Disturbance, progress: float) -> Arrangement:
    if isinstance(event, PROPS):
        return replace(now, props=(*now.props, (event, progress)))
    if isinstance(event, events.RaisedBed):
        return replace(now, rise_mm=now.rise_mm + progress * event.rise_mm)
    if isinstance(event, events.Bump):
        along_mm, across_mm = np.add(now.placement.aim_mm, progress * np.array(event.aim_mm))
        roll_deg = now.placement.roll_deg + progress * event.roll_deg
        askew = replace(now.placement, aim_mm=(along_mm, across_mm), roll_deg=roll_deg)
        return replace(now, placement=askew)
    return replace(now, bed=_disturbed_bed(now.bed, event, progress))


def _disturbed_bed(bed: Bed, event: events.Disturbance, progress: float) -> Bed:
    def moved(**by: float) -> Bed:
        values = {name: getattr(bed.pose, name) + progress * step for name, step in by.items()}
        return replace(bed, pose=replace(bed.pose, **values))  # type: ignore[arg-type]

    match event:
        case events.Shift():
            return moved(along_mm=event.along_mm, across_mm=event.across_mm, yaw_deg=event.yaw_deg)
        case events.Turn():
            return moved(across_mm=event.across_mm, turned=1 - 2 * bed.pose.turned)
        case events.Away() if progress == 1:
            return replace(bed, occupied=False)
        case events.Away():
            return moved(across_mm=0.7 * bed.width_mm)
        case events.Cover():
            blanket = replace(event.blanket, reach=event.blanket.reach - 1.5 * (1 - progress))
            return replace(bed, room=replace(bed.room, blanket=blanket))
    return bed
