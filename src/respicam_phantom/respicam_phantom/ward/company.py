"""Gives a random scene's patient company: a twin, a sibling or a parent, beside or underneath."""

from __future__ import annotations

from dataclasses import replace

from numpy.random import Generator

from respicam_phantom.growth import typical
from respicam_phantom.ward.scene import Closeness, WardScene
from respicam_phantom.ward.variety import random_figure

LONGEST_HELD_MM = 800.0  # of a child who lies on a parent's chest


def with_neighbour(scene: WardScene, random: Generator) -> WardScene:
    """Return a lying patient's scene with somebody beside them, from touching to far off."""
    patient = scene.patient
    years, stature_mm = patient.years, patient.stature_mm * random.uniform(0.92, 1.08)
    if random.random() < 0.5:
        years = random.choice([random.uniform(0.1, 12), random.uniform(20, 60)])
        stature_mm = typical(f"{years:.2f}y").stature_mm * random.uniform(0.92, 1.08)
    posture = str(random.choice(["back", "side", "front"], p=[0.55, 0.3, 0.15]))
    closeness = Closeness(
        gap_mm=patient.stature_mm * random.choice([0, 0.12, 0.12, 0.4]) * random.random(),
        along=random.normal(0, 0.25),
        turn_deg=random.normal(0, 8) + 180 * (random.random() < 0.15),
    )
    return replace(
        scene,
        companion=random_figure(random, years, stature_mm, posture),
        closeness=closeness,
        furniture=replace(scene.furniture, nest=False, clutter=min(scene.furniture.clutter, 1)),
    )


def on_parent(scene: WardScene, random: Generator) -> WardScene:
    """Return a baby's scene with the baby laid on a parent's chest, mostly face down."""
    parent = random_figure(random, random.uniform(20, 45), random.uniform(1550, 1900), "back")
    arms = tuple("down" if arm == "on_trunk" else arm for arm in parent.arms)
    posture = str(random.choice(["front", "back", "side"], p=[0.65, 0.25, 0.1]))
    furniture = replace(
        scene.furniture,
        backrest_deg=random.choice([0, random.uniform(10, 45)]),
        bed_size=random.uniform(1.05, 1.3),
        nest=False,
        pillow=random.random() < 0.6,
        tubes=0,
    )
    return replace(
        scene,
        patient=random_figure(random, scene.patient.years, scene.patient.stature_mm, posture),
        companion=replace(parent, arms=(arms[0], arms[1])),
        closeness=Closeness(True, along=random.uniform(-0.05, 0.3), turn_deg=random.normal(0, 20)),
        furniture=furniture,
    )
