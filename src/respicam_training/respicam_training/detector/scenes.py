"""Random scenes of the simple phantom. A seed decides the body, the bed, the view and the lens."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from respicam_phantom import disturbances as events
from respicam_phantom.body import Body, Pose, Posture
from respicam_phantom.room import Blanket, Room
from respicam_phantom.scenario import Scenario
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.stills import still
from respicam_roi.search.detector.boxes import Box
from respicam_training.detector.examples import Example

FIRST_UNSEEN_SEED = 1_000_000  # training stays below; evaluation starts here
EMPTY_SHARE = 0.1
POSTURES = {
    Posture.SUPINE: 0.55,
    Posture.PRONE: 0.17,
    Posture.SIDE: 0.2,
    Posture.SEATED: 0.04,
    Posture.STANDING: 0.04,
}


def example_of(scenario: Scenario) -> Example:
    """Return a scenario's first infrared picture, with its true box."""
    infrared, corners_px = still(scenario)
    return Example(infrared, None if corners_px is None else Box.around(corners_px))


def random_scenario(seed: int, view: int = 0, binning: int = 1) -> Scenario:
    """Return one view of the patient and bed that a seed picks."""
    random = np.random.default_rng([seed, 0])
    body, pose = _body(random), _pose(random)
    room = _room(random, pose)
    empty = random.random() < EMPTY_SHARE
    random = np.random.default_rng([seed, 1 + view])
    sensor = _sensor(random, binning)
    placement = _placement(random, body, sensor)
    props = (*_props(random, placement, empty), *([events.Away()] if empty else []))
    return Scenario(
        body=body,
        pose=pose,
        room=room,
        placement=placement,
        sensor=sensor,
        disturbances=props,
        seed=seed,
    )


def _pair(random: Generator, low: float, high: float) -> tuple[float, float]:
    return random.uniform(low, high), random.uniform(low, high)


def _body(random: Generator) -> Body:
    body = Body(
        stature_mm=float(np.exp(random.uniform(np.log(420), np.log(1900)))),
        build=random.uniform(0.85, 1.3),
        belly=random.uniform(0.85, 1.2),
        torso_length=random.uniform(0.88, 1.12),
        roundness=random.random() ** 2,
        head_size=random.uniform(0.85, 1.2),
        limb_girth=random.uniform(0.75, 1.25),
        limb_length=random.uniform(0.85, 1.1),
        arms_deg=_pair(random, 0, random.choice([20, 50, 140])),
        elbows_deg=_pair(random, -20, random.choice([20, 80])),
        legs_deg=_pair(random, 0, random.choice([10, 45])),
        knees_deg=_pair(random, random.choice([-10, -70]), 3),
    )
    manikin = random.random() < 0.08
    return replace(body, limb_length=random.uniform(0.02, 0.3), limb_girth=0.5) if manikin else body


def _pose(random: Generator) -> Pose:
    posture = list(POSTURES)[random.choice(len(POSTURES), p=list(POSTURES.values()))]
    along_mm, across_mm = _pair(random, -50, 50)
    turned = random.uniform(0, 0.4) * (random.random() < 0.2)
    return Pose(posture, along_mm, across_mm, random.normal(0, 9), turned)


def _room(random: Generator, pose: Pose) -> Room:
    blanket = Blanket(random.uniform(-0.2, 1.1), random.uniform(3, 14), random.uniform(0.4, 2.0))
    in_bed = not pose.upright
    return Room(
        looks=int(random.integers(1, 1 << 30)),
        clothed=random.random() < 0.7,
        blanket=blanket if in_bed and random.random() < 0.45 else None,
        pillow=random.random() < 0.4,
        toys=int(random.choice([0, 0, 1, 2, 4])),
        rails=in_bed and random.random() < 0.25,
        diffuse_light=random.uniform(0, 0.7),
        bed_size=random.choice([random.uniform(0.95, 1.4), random.uniform(1.2, 2.4)]),
        bed_height_mm=random.choice([0.0, 900.0, 900.0]) * random.uniform(0.4, 1),
    )


def _sensor(random: Generator, binning: int) -> Sensor:
    sensor = Sensor(
        width=640 // binning,
        height=int(random.choice([576, 576, 480])) // binning,
        field_of_view_deg=random.choice([55.0, 70.0]),
        infrared_gain=float(np.exp(random.uniform(np.log(0.15), np.log(4)))),
    )
    stereo = random.random() < 0.25
    return replace(sensor, distortion=(), projector_dots=True) if stereo else sensor


def _placement(random: Generator, body: Body, sensor: Sensor) -> Placement:
    """Return a camera's place, where the torso is a half to a twelfth of the picture wide."""
    view_per_mm = sensor.width / sensor.camera.fx
    filling_mm = body.torso_length_mm / view_per_mm
    nearest_mm, farthest_mm = max(450, 2 * filling_mm), min(2800, 12 * filling_mm)
    distance_mm = float(np.exp(random.uniform(np.log(nearest_mm), np.log(farthest_mm))))
    slack_mm = 0.55 * max(0.38 * distance_mm * view_per_mm - body.torso_length_mm / 2, 0)
    return Placement(
        distance_mm=distance_mm,
        tilt_deg=random.uniform(0, random.choice([20, 50])),
        azimuth_deg=random.uniform(0, 360),
        roll_deg=random.uniform(0, 360),
        aim_mm=_pair(random, -slack_mm, slack_mm),
    )


def _props(random: Generator, placement: Placement, empty: bool) -> list[events.Disturbance]:
    """Nobody and nothing stands on the camera's side of the bed, where it would hide all."""
    leaning = np.sin(np.radians(placement.azimuth_deg)) * np.sin(np.radians(placement.tilt_deg))
    carer = events.Carer(side=1 if leaning > 0 else -1, along_mm=random.uniform(-400, 300))
    chances = {
        carer: 0.5 if empty else 0.2,
        events.Tube(diameter_mm=random.uniform(6, 22)): 0.25,
        events.Hand(cover=random.uniform(0.05, 0.25), height_mm=random.uniform(20, 70)): 0.12,
        events.Curtain(): 0.12 if leaning < 0.1 else 0.0,
    }
    return [prop for prop, chance in chances.items() if random.random() < chance]
