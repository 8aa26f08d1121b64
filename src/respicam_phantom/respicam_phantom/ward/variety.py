"""Random ward scenes. A seed decides the people, the bed, the breathing and the camera."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from respicam_core.age import DAYS_PER_YEAR
from respicam_phantom.breathing import Breathing
from respicam_phantom.growth import typical
from respicam_phantom.sensor import Placement
from respicam_phantom.ward.scene import DepthCamera, Expansion, Figure, Furniture, WardScene

FIRST_UNSEEN_SEED = 1_000_000  # training stays below; evaluation starts here
POSTURES = {"back": 0.42, "propped": 0.13, "front": 0.13, "side": 0.19, "upright": 0.13}
PRETERM_SCALE = 0.72  # of a term baby's length, at about 28 weeks
# How far a mattress is dented depends on the weight on it, which a breath does not change. So a
# wall that presses on it lifts the trunk, but for what the head and limbs take over of the load.
LEAST_LIFT = 0.85


def random_scene(seed: int, **changes: Any) -> WardScene:
    """Return a patient of any age and pose on a ward, in view of a camera, with these changes."""
    random = np.random.default_rng([seed, 21])
    years = random.choice(
        [0.01, *random.uniform((0.1, 1, 18), (1, 16, 85))], p=[0.2, 0.2, 0.35, 0.25]
    )
    age = f"{round(years * DAYS_PER_YEAR)}d"
    scale = random.uniform(PRETERM_SCALE, 1.05) if years < 0.1 else random.uniform(0.92, 1.08)
    posture = str(random.choice(list(POSTURES), p=list(POSTURES.values())))
    posture = "back" if posture == "upright" and years < 1 else posture
    patient = random_figure(random, years, scale * typical(age).stature_mm, posture)
    usual = Breathing.of_age(age)
    breathing = replace(
        usual,
        rate_bpm=usual.rate_bpm * random.uniform(0.8, 1.3),
        tidal_volume_ml=usual.tidal_volume_ml * scale**3 * random.uniform(0.8, 1.25),
        thorax_share=random.uniform(0.2, 0.65),
        variability=random.uniform(0.02, 0.09),
        heartbeat_ml=usual.tidal_volume_ml * scale**3 * random.uniform(0, 0.03),
    )
    companion = None
    if random.random() < 0.2:
        lies = not patient.upright and random.random() < 0.65
        pose = str(random.choice(["back", "side"])) if lies else "standing"
        companion = random_figure(random, random.uniform(20, 60), random.uniform(1550, 1900), pose)
    camera, furniture = _camera(random), _furniture(random, patient, posture)
    scene = WardScene(
        age=age,
        patient=patient,
        breathing=breathing,
        furniture=furniture,
        placement=_placement(random, patient, camera),
        camera=camera,
        companion=companion,
        leaning_mm=random.uniform(0, 1.5) * patient.upright,
        seed=seed,
    )
    return replace(scene, **changes)


def brief(breathing: Breathing) -> dict[str, Any]:
    """Return the `seconds` and `fps` that are just enough to find a patient and see six breaths."""
    breath_s = 60 / breathing.rate_bpm
    return {"seconds": 6 + 6 * breath_s, "fps": max(6.0, 12 / breath_s)}


def posture_of(scene: WardScene) -> str:
    """Return the key of POSTURES that describes a scene's patient."""
    if scene.patient.upright:
        return "upright"
    turned_deg = abs((scene.patient.lying_deg + 180) % 360 - 180)
    if turned_deg > 45:
        return "front" if turned_deg > 135 else "side"
    return "propped" if scene.furniture.backrest_deg else "back"


def _pair(random: Generator, names: Sequence[str]) -> tuple[str, str]:
    left, right = map(str, random.choice(names, 2))
    return left, (left if random.random() < 0.65 else right)


def random_figure(random: Generator, years: float, stature_mm: float, posture: str) -> Figure:
    """Return a person of any build, in a posture of POSTURES or `standing`."""
    arms = ["down", "down", "close", "out", "up", "overhead", "spread", "on_trunk"]
    arms += ["up"] * (3 if years < 2 else 0)
    legs = ["straight", "straight", "apart", "drawn_up"] + ["splayed"] * (5 if years < 2 else 1)
    lying_deg, upright = random.normal(0, 9), posture in ("upright", "standing")
    if upright:
        arms = ["down", "close", "on_lap", "on_lap"]
        legs = ["seated" if posture == "upright" and random.random() < 0.75 else "straight"]
    elif posture == "side":
        lying_deg = random.choice([-1, 1]) * random.uniform(55, 120)
        arms, legs = ["forward", "forward", "on_lap", "close"], ["drawn_up"] * 3 + ["straight"]
    elif posture == "front":
        lying_deg, arms = lying_deg + 180, [arm for arm in arms if arm != "on_trunk"]
    return Figure(
        years=years * random.uniform(0.7, 1.4),
        stature_mm=stature_mm,
        female=random.choice([0.0, 1.0]),
        heaviness=random.uniform(-0.9, 1.5),
        width=random.uniform(0.9, 1.15),
        thickness=random.uniform(0.85, 1.2),
        head_size=random.uniform(0.92, 1.25 if years < 1 else 1.1),
        belly=random.uniform(-1, 1),
        irregularity=random.random(),
        clothes=random.choice([0, random.random()]),
        lying_deg=lying_deg,
        head_turn_deg=random.choice([-1, 1])
        * random.uniform(*(50, 85) if posture == "front" else (0, 60)),
        arms=_pair(random, arms),
        legs=_pair(random, legs),
        untidiness=random.uniform(0.03, 0.12 if upright else 0.28),
        upright=upright,
        expansion=Expansion(
            *random.uniform((0.1, 0.05, 0, 0, LEAST_LIFT, 0.4), (0.7, 0.5, 0.25, 0.6, 1, 0.6))
        ),
    )


def _furniture(random: Generator, patient: Figure, posture: str) -> Furniture:
    baby, covered = patient.years < 1, not patient.upright and random.random() < 0.35
    near_or_far_mm = random.choice([random.uniform(20, 400), random.uniform(400, 3500)])
    return Furniture(
        backrest_deg=random.uniform(12, 50) * (posture == "propped"),
        bed_size=random.uniform(1.05, 2.2 if patient.years < 6 else 1.3),
        floor_mm=near_or_far_mm if patient.upright else random.uniform(350, 900),
        wall=random.random() < 0.2,
        rails=random.random() < (0.45 if patient.years < 4 else 0.25),
        nest=baby and random.random() < 0.4,
        sinking=0.5 * random.random() ** 2,
        pillow=not baby and random.random() < 0.6,
        cover=random.uniform(-0.1, 1.0) if covered else None,
        cover_mm=patient.stature_mm * random.choice([0.003, random.uniform(0.005, 0.025)]),
        tubes=int(random.choice([0, 0, 0, 1, 2])),
        clutter=int(random.choice([0, 0, 1, 2, 4])),
        curtain=not patient.upright and random.random() < 0.1,
    )


def _camera(random: Generator) -> DepthCamera:
    stereo = random.random() < 0.4
    return DepthCamera(
        stereo=stereo,
        width=424 if stereo else 320,
        height=240 if stereo else 288,
        field_of_view_deg=random.uniform(65, 88) if stereo else 65.0,
        noise=random.uniform(0.6, 1.4),
        holes=0.02 * random.random() ** 3,
        blind_patches=random.choice([0, 0, 0, 0.04]) * random.random(),
        sway_mm=random.choice([0, 0, 0, 0.3]) * random.random(),
    )


def _placement(random: Generator, patient: Figure, camera: DepthCamera) -> Placement:
    """Return a camera's place, from where the torso fills the picture to the farthest useful."""
    farthest_mm = 550 + (0.45 if camera.stereo else 0.7) * patient.stature_mm
    distance_mm = random.uniform(400, farthest_mm)
    return Placement(
        distance_mm=distance_mm,
        tilt_deg=random.uniform(0, random.choice([15, 15, 40])),
        azimuth_deg=random.uniform(0, 360),
        roll_deg=random.uniform(0, 360),
        aim_mm=tuple(distance_mm * random.uniform(-0.12, 0.12, 2)),
    )
