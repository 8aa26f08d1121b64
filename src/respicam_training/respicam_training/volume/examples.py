"""Simulated patients through the real stages: each view's signs, and its geometry's error."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.age import age_in_days
from respicam_core.arrays import Array
from respicam_core.pipeline import Pipeline
from respicam_core.records import Breath, Patient, Posture, Record
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.stage import ParameterStage
from respicam_phantom import body
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import brief, posture_of, random_scene
from respicam_roi.settings import RegionSettings
from respicam_roi.stage import RegionStage
from respicam_volume.settings import VolumeSettings
from respicam_volume.stage import VolumeStage

FIRST_SEED = 500_000
ANY_POSTURE_SCENES = 600  # of the later ward scenes, only the rarer postures are filmed
SIMPLE_EVERY = 8  # scenes: the simple phantom, whose shape is another and which hides no motion
FEWEST_BREATHS = 2
AGES = ("3d", "6m", "2y", "5y", "12y", "30y")


class Example(NamedTuple):
    """One breath's view. `error` is the logarithm of the true volume over geometry's."""

    signs: Array
    posture: Posture
    error: float


def examples_of(number: int) -> list[Example]:
    """Return an example for each breath of a numbered scene; none if it has too few."""
    cv2.setNumThreads(1)  # each core has a scene of its own
    seed = FIRST_SEED + number
    simulation: Simulation | WardSimulation
    if number % SIMPLE_EVERY == 0:
        age, simulation = simple_simulation(seed)
    else:
        scene = random_scene(seed)
        if number >= ANY_POSTURE_SCENES and posture_of(scene) not in ("side", "front"):
            return []
        age, simulation = scene.age, WardSimulation(replace(scene, **brief(scene.breathing)))
    frames = list(simulation.frames())
    patient = Patient(stamp_s=frames[0].stamp_s, age=age, age_days=age_in_days(age))
    records = Pipeline([RegionStage(RegionSettings())]).run([patient, *frames])
    true = [(patient.stamp_s + b.peak_s, b.tidal_volume_ml) for b in simulation.truth.breaths]
    return measured(records, true)


def measured(records: Iterable[Record], true: Sequence[tuple[float, float]]) -> list[Example]:
    """Return the examples in the region stage's records, given true breaths' peaks and volumes.

    A breath's own noise is no error of the view, so each is given the mean error of them all.
    """
    volume = VolumeStage(VolumeSettings(infer_hidden=False))
    peaks_s, true_ml = np.transpose(true)
    views, volumes_ml = [], []
    for record in Pipeline([volume, ParameterStage(ParameterSettings())]).run(records):
        if isinstance(record, Breath) and record.tidal_volume_ml > 0 and volume.correction:
            views.append(volume.correction.view)
            nearest = np.abs(peaks_s - record.peak_s).argmin()
            volumes_ml.append((true_ml[nearest], record.tidal_volume_ml))
    if len(views) < FEWEST_BREATHS:
        return []
    needed = np.divide(*np.sum(volumes_ml, axis=0))
    return [Example(v.signs, v.posture, math.log(needed / v.factor)) for v in views if v]


def simple_simulation(seed: int) -> tuple[str, Simulation]:
    """Return an age, and a simple phantom of it that faces a camera up to 55° aside."""
    random = np.random.default_rng([seed, 23])
    usual = Scenario.of_age(age := str(random.choice(AGES)))
    posture = random.choice(["supine", "seated", "standing"], p=[0.8, 0.1, 0.1])
    is_covered = posture == "supine" and random.random() < 0.2
    scenario = replace(
        usual,
        body=replace(usual.body, build=random.uniform(0.85, 1.3), roundness=random.random() ** 2),
        pose=body.Pose(body.Posture(posture)),
        room=Room(looks=seed, blanket=Blanket() if is_covered else None),
        placement=Placement(
            usual.placement.distance_mm * random.uniform(0.7, 1.3),
            *random.uniform(0, (55, 360, 360)),
        ),
        sensor=Sensor(320, 288),
        seed=seed,
    )
    return age, Simulation(replace(scenario, **brief(scenario.breathing)))
