"""Renders labelled depth pictures from seeds. Variety matters more here than realism."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_core.records.frames import BodyPart
from respicam_phantom.arrangement import arrangement_at
from respicam_phantom.body import Posture
from respicam_phantom.scene import Scene
from respicam_phantom.sensor import Placement
from respicam_phantom.terrain import Material
from respicam_phantom.ward.layout import Ward
from respicam_phantom.ward.meshes import bumps
from respicam_phantom.ward.noise import DepthNoise, lens_of
from respicam_phantom.ward.person import person_and_part
from respicam_phantom.ward.raster import Rendering
from respicam_phantom.ward.scene import DepthCamera
from respicam_phantom.ward.variety import random_scene
from respicam_roi.search.body_input import PART_STRIDE, shrunk_mm
from respicam_training.body.crowding import things_in_the_way, with_company
from respicam_training.body.examples import COUNTS_PER_MM, EXAMPLE, SIZE_PX
from respicam_training.detector.scenes import random_scenario

RENDERED_PX = 192
VIEWS_PER_BED = 3  # as making the bed is much of the work
MANNEQUIN_EVERY = 7  # beds; the others hold human-shaped bodies
EMPTY_SHARE = 0.14
IN_THE_WAY_SHARE = 0.36  # of the views of a ward bed
TRUNK_SHARES = 0.12, 1.7  # of the picture's width, from far off to closer than fills it


def examples(first_seed: int = 0) -> Iterator[Array]:
    """Yield one labelled picture after another, without end."""
    for seed in count(first_seed):
        views = _ward_views if seed % MANNEQUIN_EVERY else _mannequin_views
        yield from views(seed, np.random.default_rng([seed, 30]))


def _ward_views(seed: int, random: Generator) -> Iterator[Array]:
    scene = random_scene(seed, empty=random.random() < EMPTY_SHARE)
    if scene.empty and not scene.patient.upright and random.random() < 0.5:
        # A heap under a cover is what looks most like a patient.
        scene = replace(scene, furniture=replace(scene.furniture, cover=random.uniform(0.3, 2)))
    ward = Ward(with_company(scene, random))
    curtains = [ward.bed.curtain(0.0)] if ward.scene.furniture.curtain else []
    bare, covers = [*ward.room, *curtains, *ward.furniture, *ward.bodies()], ward.covers()
    for _ in range(VIEWS_PER_BED):
        camera = _camera(random)
        lens = lens_of(camera)
        view = ward.viewpoint(lens, _placement(random, ward.patient.trunk_mm, lens.fx))
        uncovered = view.draw(bare)
        seen = clear = view.draw(covers, uncovered)
        if random.random() < IN_THE_WAY_SHARE:
            seen = view.draw(things_in_the_way(ward, random), clear)
        people, parts = person_and_part(uncovered.tags * (seen.depth_mm == clear.depth_mm))
        example = _example(random, camera, seen, parts, people, clear.depth_mm < uncovered.depth_mm)
        _part_trunks(example, ward.is_held)
        for number, person in enumerate(filter(None, (ward.patient, ward.companion))):
            middle_mm, head, front = ward.trunk(number, view)
            if number and ward.is_held and not scene.empty:
                # The middles of the two trunks all but coincide, so the parent votes for the hips.
                middle_mm = middle_mm - head * person.trunk_mm / 2
            _set_trunk(example, number, person.trunk_mm, middle_mm, head, front)
        yield example


def _part_trunks(example: Array, is_held: bool) -> None:
    """Leave two cells unlabelled where trunks meet, so that they come out as separate pieces."""
    on_trunk = np.isin(example["parts"], (BodyPart.THORAX, BodyPart.ABDOMEN))
    trunks = [on_trunk & (example["people"] == number) for number in (0, 1)]
    for own, other, cells in zip(trunks, trunks[::-1], (0, 2) if is_held else (1, 1), strict=True):
        near = cv2.dilate(other.view(np.uint8), np.ones((2 * cells + 1,) * 2, np.uint8))
        example["parts"][own & (near > 0)] = BodyPart.NONE


def _mannequin_views(seed: int, random: Generator) -> Iterator[Array]:
    """The simple phantom's smooth bodies stand in for dolls and mannequins."""
    for number in range(VIEWS_PER_BED):
        scenario, camera = random_scenario(seed, number), _camera(random)
        distortion = lens_of(camera).distortion
        sensor = replace(scenario.sensor, width=RENDERED_PX, height=RENDERED_PX)
        sensor = replace(sensor, field_of_view_deg=camera.field_of_view_deg, distortion=distortion)
        scene = Scene(arrangement_at(replace(scenario, sensor=sensor), scenario.placement, 0.0))
        cast, anatomy = scene.cast, scene.cast.terrain.anatomy
        x, y = anatomy.from_bed(*cast.places_mm)
        limbs = np.maximum(anatomy.arms(x, y), anatomy.legs(x, y)) > 0
        parts = np.select(
            [cast.on_torso & (x > 0), cast.on_torso, anatomy.head(x, y) > 0, limbs],
            [BodyPart.THORAX, BodyPart.ABDOMEN, BodyPart.HEAD, BodyPart.LIMB],
        )
        parts *= cast.on_bed & (scene.material != Material.PROP) & scene.arrangement.bed.occupied
        seen = Rendering(scene.depth_mm.astype("f4"), 0.7 * scene.facing, np.zeros_like(parts))
        example = _example(
            random, camera, seen, parts, 0 * parts, cast.material == Material.BLANKET
        )
        turned = (
            np.pi if scenario.pose.posture == Posture.PRONE else np.pi / 2 * scenario.pose.on_side
        )
        own_mm = np.array([(0, 0, 0), (1, 0, 0), (0, np.sin(turned), np.cos(turned))])
        own_mm[:, 2] += anatomy.gap_mm + anatomy.depth_mm / 2
        middle_mm, head_mm, front_mm = cast.to_optical(anatomy.to_bed(own_mm))
        axes = head_mm - middle_mm, front_mm - middle_mm
        _set_trunk(example, 0, 2 * anatomy.half_length_mm, middle_mm, *axes)
        yield example


def _camera(random: Generator) -> DepthCamera:
    return DepthCamera(
        stereo=random.random() < 0.45,
        width=RENDERED_PX,
        height=RENDERED_PX,
        field_of_view_deg=random.uniform(38, 75),
        noise=2 * random.random() ** 1.5,
        holes=0.1 * random.random() ** 6,
        blind_patches=random.choice([0, 0, 0, 0.12]) * random.random(),
    )


def _placement(random: Generator, trunk_mm: float, focal_px: float) -> Placement:
    trunk_px = RENDERED_PX * np.exp(random.uniform(*np.log(TRUNK_SHARES)))
    distance_mm = np.clip(trunk_mm * focal_px / trunk_px, 220, 3200)
    slack_mm = 0.3 * distance_mm * RENDERED_PX / focal_px
    return Placement(
        distance_mm=distance_mm,
        tilt_deg=random.uniform(0, random.choice([20, 35, 65])),
        azimuth_deg=random.uniform(0, 360),
        roll_deg=random.choice([random.uniform(0, 360), random.normal(0, 8)], p=[0.75, 0.25]),
        aim_mm=tuple(random.uniform(-slack_mm, slack_mm, 2)),
    )


def _example(
    random: Generator,
    camera: DepthCamera,
    seen: Rendering,
    parts: Array,
    people: Array,
    cloth: Array,
) -> Array:
    focal_px = lens_of(camera).fx
    depth_mm = DepthNoise(camera, random).depth_mm(_roughened(random, seen, focal_px))
    depth_mm = shrunk_mm(_frayed(random, depth_mm * _lit(random, depth_mm)), SIZE_PX, SIZE_PX)
    example = np.zeros((), EXAMPLE)
    example["depth"] = COUNTS_PER_MM * depth_mm
    example["focal_px"] = focal_px * SIZE_PX / RENDERED_PX
    step = PART_STRIDE * RENDERED_PX // SIZE_PX
    for name, labels in (("parts", parts), ("people", people), ("covered", cloth)):
        example[name] = labels[step // 2 :: step, step // 2 :: step]
    example["trunk_length_px"] = SIZE_PX
    return example


def _roughened(random: Generator, seen: Rendering, focal_px: float) -> Rendering:
    """Return depth made uneven and blurred, as real surfaces and some cameras make it."""
    shape, depth_mm = seen.depth_mm.shape, seen.depth_mm
    for size_px in random.uniform((4, 15), (12, 50)):
        height_px = 0.1 * size_px * random.random() ** 2
        depth_mm = depth_mm * (1 + np.float32(height_px / focal_px) * bumps(random, shape, size_px))
    if random.random() < 0.3:
        depth_mm = cv2.medianBlur(depth_mm, 5)
    if random.random() < 0.15:
        depth_mm = 1 / cv2.GaussianBlur(1 / depth_mm, (0, 0), random.uniform(0.5, 1.5))
    return seen._replace(depth_mm=depth_mm)


def _lit(random: Generator, depth_mm: Array) -> Array:
    """Return where a camera gives depth: within its lamp's cone and its range, clear of edges."""
    lit = np.ones(depth_mm.shape, bool)
    if random.random() < 0.25:
        off_middle = np.indices(lit.shape) / RENDERED_PX - random.uniform(0.4, 0.6, (2, 1, 1))
        lit &= np.hypot(*off_middle) < random.uniform(0.45, 0.7)
    if random.random() < 0.15:
        lit &= depth_mm < np.percentile(depth_mm, random.uniform(55, 90)) + 200
    if random.random() < 0.2:
        lit &= cv2.blur((depth_mm == 0).astype(np.float32), (3, 3)) < 0.2
    return lit


def _frayed(random: Generator, depth_mm: Array) -> Array:
    """A picture that was resized or filtered has wild depths along its edges and holes."""
    if random.random() < 0.75:
        return depth_mm
    steps_mm = cv2.morphologyEx(depth_mm, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    wild = (steps_mm > random.uniform(0.015, 0.06) * depth_mm) & (
        random.random(depth_mm.shape) < random.uniform(0.05, 0.5)
    )
    return np.where(wild, depth_mm * random.random(depth_mm.shape), depth_mm)


def _set_trunk(
    example: Array, number: int, length_mm: float, middle_mm: Array, head: Array, front: Array
) -> None:
    px_per_mm = example["focal_px"] / max(middle_mm[2], 100.0)
    example["trunk_px"][number] = (middle_mm[:2] * px_per_mm).clip(-SIZE_PX, SIZE_PX)
    example["trunk_length_px"][number] = length_mm * px_per_mm
    example["head_axis"][number], example["front_axis"][number] = head, front
