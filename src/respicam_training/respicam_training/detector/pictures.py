"""Renders the detector's labelled pictures from seeds: mostly ward scenes, and some mannequins."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_core.records.frames import BodyPart
from respicam_phantom.sensor import Placement
from respicam_phantom.ward.layout import Ward
from respicam_phantom.ward.meshes import RenderMesh
from respicam_phantom.ward.noise import lens_of
from respicam_phantom.ward.raster import Viewpoint
from respicam_phantom.ward.scene import DepthCamera, WardScene
from respicam_phantom.ward.variety import random_scene
from respicam_roi.search.detector.boxes import Box
from respicam_training.detector.examples import Example
from respicam_training.detector.exposure import exposed
from respicam_training.detector.painting import painted
from respicam_training.detector.scenes import example_of, random_scenario
from respicam_training.detector.surfaces import KINDS_OF_THING, Surface, made_of, outfit

WIDTH_PX = 288
VIEWS_PER_BED = 3  # as making the bed is much of the work
MANNEQUIN_EVERY = 6  # beds; the others hold human-shaped bodies
EMPTY_SHARE = 0.16
LEAST_IN_SIGHT = 0.35
TRUNK_SHARES = 0.11, 0.75  # of the picture's width


def training_examples(pictures: int) -> Iterator[Example]:
    """Yield so many examples, the same ones each time."""
    beds = (ward_views(seed) if seed % MANNEQUIN_EVERY else _mannequins(seed) for seed in count())
    return islice((example for views in beds for example in views), pictures)


def mannequin_examples(pictures: int) -> Iterator[Example]:
    """Yield so many examples of smooth bodies alone, the same ones each time."""
    return islice((example for seed in count() for example in _mannequins(seed)), pictures)


def ward_views(seed: int, width_px: int = WIDTH_PX) -> Iterator[Example]:
    """Yield a few views of one ward scene, each with its own cloth, light and camera."""
    random = np.random.default_rng([seed, 40])
    ward = Ward(_scene(seed, random))
    curtains = [ward.bed.curtain(0.0)] if ward.scene.furniture.curtain else []
    things, bodies = [*ward.room, *curtains, *ward.furniture], ward.bodies()
    covers = [made_of(each, Surface.COVER) for each in ward.covers()]
    for _ in range(VIEWS_PER_BED):
        height_px = round(width_px * random.choice([9 / 16, 3 / 4, 0.9]))
        field_deg = random.uniform(40, 80)
        lens = lens_of(DepthCamera(random.random() < 0.7, width_px, height_px, field_deg))
        trunk_mm = ward.patient.trunk_mm
        view = ward.viewpoint(lens, _placement(random, trunk_mm, lens.fx / width_px))
        # Neighbours in the list, such as a cot's bars, are mostly of one kind.
        kinds = Surface.THING + np.cumsum(random.random(len(things)) < 6 / len(things))
        kinds = Surface.THING + kinds % KINDS_OF_THING
        meshes = [made_of(*each) for each in zip(things, kinds, strict=True)]
        meshes += [made_of(each, outfit(random)) for each in bodies]
        seen = view.draw([*meshes, *covers])
        torso = None if ward.scene.empty else torso_box(bodies[0], ward.trunk(0, view)[1], view)
        if ward.scene.empty or (torso and _share_in_sight(torso, seen.tags) > LEAST_IN_SIGHT):
            yield Example(exposed(painted(seen, lens.fx, trunk_mm, random), random), torso)


def torso_box(body: RenderMesh, head_axis: Array, view: Viewpoint) -> Box | None:
    """Return the box, along the spine, round as much of a trunk as is in the picture."""
    on_trunk = np.isin(body.tags, (BodyPart.THORAX, BodyPart.ABDOMEN))
    points_mm = view.optical_mm(body.points_mm[on_trunk][::4])
    middle_mm, camera = points_mm.mean(axis=0), view.camera
    points_px = camera.project(points_mm)
    inside = ((points_px >= 0) & (points_px < (camera.width, camera.height))).all(axis=1)
    if inside.mean() < 0.2:
        return None
    x, y = np.diff(camera.project(np.array([middle_mm, middle_mm + 10 * head_axis])), axis=0)[0]
    angle = float(np.arctan2(y, x))
    axes = cv2.getRotationMatrix2D((0, 0), np.degrees(angle), 1)[:, :2]
    low, high = np.percentile(points_px[inside] @ axes.T, [0.5, 99.5], axis=0)
    (x, y), (length, width) = (low + high) / 2 @ axes, high - low
    return Box.around(Box(x, y, length, width, angle).corners_px)


def _share_in_sight(torso: Box, surfaces: Array) -> float:
    """Return how much of a box shows a body or its cover, and not a wall or a curtain before it."""
    inside = np.zeros_like(surfaces)
    cv2.fillConvexPoly(inside, torso.corners_px.round().astype(np.int32), 1)
    return float(np.mean(surfaces[inside > 0] < Surface.THING))


def _mannequins(seed: int) -> Iterator[Example]:
    """The simple phantom's smooth bodies stand in for dolls and mannequins."""
    for view in range(VIEWS_PER_BED):
        yield example_of(random_scenario(seed, view, binning=2))


def _scene(seed: int, random: Generator) -> WardScene:
    scene = random_scene(seed, empty=random.random() < EMPTY_SHARE)
    furniture, lies = scene.furniture, not scene.patient.upright
    if scene.empty and lies and random.random() < 0.5:  # a heap looks most like a patient
        furniture = replace(furniture, cover=random.uniform(0.3, 2))
    if lies and random.random() < 0.12:
        furniture = replace(furniture, curtain=True)
    # A picture has one label, so the only other person is a carer who leans in.
    leans_in = scene.companion and scene.companion.upright and lies
    return replace(scene, furniture=furniture, companion=scene.companion if leans_in else None)


def _placement(random: Generator, trunk_mm: float, focal_widths: float) -> Placement:
    share = np.exp(random.uniform(*np.log(TRUNK_SHARES)))
    distance_mm = np.clip(trunk_mm * focal_widths / share, 260, 3200)
    slack_mm = 0.17 * distance_mm / focal_widths
    return Placement(
        distance_mm=distance_mm,
        tilt_deg=random.uniform(0, random.choice([20, 40, 65])),
        azimuth_deg=random.uniform(0, 360),
        roll_deg=random.choice([random.uniform(0, 360), 90 * random.integers(4)]),
        aim_mm=tuple(random.uniform(-slack_mm, slack_mm, 2)),
    )
