"""Fills a training scene with what a busy ward has: other people, hands, toys and hoses."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from respicam_phantom.ward.company import LONGEST_HELD_MM, on_parent, with_neighbour
from respicam_phantom.ward.layout import Ward
from respicam_phantom.ward.meshes import RenderMesh
from respicam_phantom.ward.props import Arm, hanging_toys, hose
from respicam_phantom.ward.scene import WardScene

HELD_SHARE, NEIGHBOUR_SHARE = 0.36, 0.3  # of babies, and of the others who lie


def with_company(scene: WardScene, random: Generator) -> WardScene:
    """Return the scene, by chance with a parent underneath or somebody close beside."""
    if scene.patient.upright:
        return scene
    if scene.patient.stature_mm < LONGEST_HELD_MM and random.random() < HELD_SHARE:
        return on_parent(scene, random)
    return with_neighbour(scene, random) if random.random() < NEIGHBOUR_SHARE else scene


def things_in_the_way(ward: Ward, random: Generator) -> list[RenderMesh]:
    """Return hands, toys or hoses, at least one, on or over the patient's trunk or its place."""
    relief, trunk_mm = ward.relief(ward.scene.furniture.cover), ward.patient.trunk_mm
    things = []
    for kind in random.choice(["hand"] * 4 + ["toys"] * 2 + ["hose"], random.choice([1, 1, 2])):
        place_mm = ward.flat_mm(0, random.normal(0, (0.2, 0.3, 0), (1, 3)) * trunk_mm)[0]
        if kind == "hand":
            thing = Arm(random).on(relief, place_mm)
            moved_mm = np.array([0, 0, random.choice([0, 0, random.uniform(0, 250)])])
        elif kind == "toys":
            count = int(random.integers(1, 6))
            ring_mm = random.uniform(60, 170) * (count > 1)
            thing = hanging_toys(random, count, ring_mm, random.uniform(35, 110))
            moved_mm = np.array([*place_mm[:2], relief.at(place_mm[None])[0]])
            moved_mm[2] += random.uniform(70, 350)
        else:
            thing = hose(random, relief, place_mm, random.choice([0, random.uniform(0, 200)]))
            moved_mm = np.zeros(3)
        things.append(thing.at(thing.points_mm + moved_mm))
    return ward.bed.raised(things)
