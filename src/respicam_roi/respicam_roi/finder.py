"""Picks the patient's torso out of a scene: by its breathing, or as it was drawn by hand."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import RegionSource
from respicam_roi.body import LOWEST_TORSO_MM, Body, is_torso, read_body
from respicam_roi.motion_map import MotionMap, Patch
from respicam_roi.proposals import BOXED_BONUS, Proposals
from respicam_roi.relief import HIGHEST_BODY_MM
from respicam_roi.scene import Scene
from respicam_roi.torso import Torso, fitted_to_motion, torso_from_shape

LONGEST_MOTION_MM = 900.0
OVERHANG_MM = 30.0  # over the highest breathing cells
FEWEST_PLACES = 8
FARTHEST_REACH = 1.9  # of the box that anatomy draws
SLIMMEST = 3.2  # length over width of what moves; an arm is slimmer
LEAST_MOVING = 0.3  # in girths squared; a torso has 2.5
PLATE_FLAT_MM = 5.0
OFF_AIM_MM = 500.0  # a torso this far from the picture's middle counts for much less


class Sighting(NamedTuple):
    """A torso that is seen to breathe."""

    torso: Torso
    places_mm: Array  # (n, 3) of the breathing cells, in bed axes
    weights: Array  # each one's share of the motion


def breathing_torsos(
    scene: Scene, motion: MotionMap, proposals: Proposals, within: Array | None = None
) -> list[Sighting]:
    """The likeliest patient first. `within` is a mask on the scene's grid that was set by hand."""
    rows, columns = motion.moving.shape
    places_mm = scene.places_mm[: 2 * rows : 2, : 2 * columns : 2]
    heights_mm = places_mm[..., 2]
    allowed = heights_mm > LOWEST_TORSO_MM
    if within is not None:
        allowed = within[: 2 * rows : 2, : 2 * columns : 2] & np.isfinite(heights_mm)
    elif (allowed & motion.moving & (heights_mm < HIGHEST_BODY_MM)).any():
        allowed &= heights_mm < HIGHEST_BODY_MM
    sightings: list[Sighting] = []
    for patch in motion.patches(allowed, heights_mm):
        found = _sighting(scene, patch, anywhere=within is not None)
        if found and not any(each.torso.overlaps(found.torso) for each in sightings):
            sightings.append(found)
    if len(sightings) > 1:
        sightings.sort(key=lambda each: -_likelihood(scene, each.torso, proposals))
    return sightings


def drawn_torso(scene: Scene, polygon_px: Array, breathes: bool) -> Torso | None:
    """The box around a region that was set by hand; None if that is bare mattress."""
    places_mm = scene.places_mm[scene.inside(polygon_px) & np.isfinite(scene.places_mm[..., 2])]
    if len(places_mm) < 4:
        return None
    top_mm = float(np.percentile(places_mm[:, 2], 80))
    if top_mm < LOWEST_TORSO_MM and scene.found_mattress and not breathes:
        return None
    raised_mm = places_mm[places_mm[:, 2] >= min(top_mm, top_mm / 2)]
    torso = _boxed(scene, raised_mm, RegionSource.MANUAL)
    body = read_body(scene.relief, torso.origin_mm)
    if body and is_torso(body):
        torso = replace(torso, origin_mm=body.centre_mm, axis=body.axis, head_known=body.head_known)
    return replace(_around(torso, raised_mm), breathes=breathes)


def _sighting(scene: Scene, patch: Patch, anywhere: bool) -> Sighting | None:
    places_mm, motion_mm = _surface(scene, patch)
    if len(places_mm) < FEWEST_PLACES:
        return None
    centre_mm = np.median(places_mm[:, :2], axis=0)
    if not (anywhere or scene.relief.is_on_bed(centre_mm)):
        return None
    ceiling_mm = float(np.percentile(places_mm[:, 2], 95)) + OVERHANG_MM
    body = read_body(scene.relief.without_overhangs(ceiling_mm), centre_mm)
    if body and _moves_as_torso(body, places_mm):
        torso = torso_from_shape(scene.mattress, body, RegionSource.MOTION)
    elif anywhere or _is_plate(scene, places_mm, motion_mm):
        torso = _around(_boxed(scene, places_mm, RegionSource.MOTION), places_mm)
    else:
        return None
    own = torso.reach(places_mm) < FARTHEST_REACH  # a carer may happen to breathe in step
    if np.count_nonzero(own) < FEWEST_PLACES:
        return None
    over_box = scene.places_mm[torso.reach(scene.places_mm) < 0.9][:, 2] > ceiling_mm
    in_view = np.count_nonzero(over_box) <= 0.1 * len(over_box)
    torso = fitted_to_motion(torso, places_mm[own], motion_mm[own], in_view)
    weights = np.abs(motion_mm[own])
    return Sighting(torso, places_mm[own], weights / weights.sum())


def _moves_as_torso(body: Body, places_mm: Array) -> bool:
    """Not as a nodding head, a carer's arm, or a fold that flutters beside the body."""
    narrow_mm, long_mm = _sides_mm(places_mm)
    on_top = 0.6 * body.top_mm < np.percentile(places_mm[:, 2], 70) < HIGHEST_BODY_MM
    if not (is_torso(body) and on_top and narrow_mm * long_mm > LEAST_MOVING * body.girth_mm**2):
        return False
    if body.head_known:
        return not body.neck_mm < 0.3 * body.girth_mm
    return long_mm < min(SLIMMEST * narrow_mm, LONGEST_MOTION_MM)


def _sides_mm(places_mm: Array) -> tuple[float, float]:
    """Of the rectangle over which the places would spread as they do, the shorter first."""
    narrow_mm, long_mm = np.sqrt(12 * np.linalg.eigvalsh(np.cov(places_mm[:, :2].T)).clip(0))
    return float(narrow_mm), float(long_mm)


def _surface(scene: Scene, patch: Patch) -> tuple[Array, Array]:
    """The patch's places and their motion, without the sheet below it and an arm above it."""
    rows, columns = patch.cells.shape
    places_mm = scene.places_mm[: 2 * rows, : 2 * columns]
    cells, seed, motion_mm = (
        each.repeat(2, 0).repeat(2, 1) for each in (patch.cells, patch.seed, patch.motion_mm)
    )
    heights_mm = places_mm[..., 2]
    seed_mm = heights_mm[seed & np.isfinite(heights_mm)]
    top_mm = float(np.percentile(seed_mm, 90)) if len(seed_mm) else math.nan
    cells &= heights_mm < top_mm + max(1.5 * OVERHANG_MM, 0.4 * top_mm)
    cells &= (heights_mm > 0.2 * top_mm) | (top_mm < LOWEST_TORSO_MM)
    return places_mm[cells], motion_mm[cells]


def _is_plate(scene: Scene, places_mm: Array, motion_mm: Array) -> bool:
    """A flat surface that moves as one before its background, such as a test bench's target."""
    lowest_mm, highest_mm = np.percentile(places_mm[:, 2], (10, 90))
    in_step = abs(motion_mm.sum()) > 0.9 * np.abs(motion_mm).sum()
    cell_mm = (
        (scene.mattress.camera_height_mm - highest_mm) * scene.window.binning / scene.camera.fx
    )
    narrow_mm, long_mm = _sides_mm(places_mm)
    compact = len(places_mm) * cell_mm**2 > 0.6 * narrow_mm * long_mm and long_mm < 2.5 * narrow_mm
    return bool(in_step and compact and highest_mm - lowest_mm < PLATE_FLAT_MM + 0.02 * highest_mm)


def _boxed(scene: Scene, places_mm: Array, source: RegionSource) -> Torso:
    """Axes from the places alone, for a surface in which no body shows."""
    centre_mm, (first_mm, second_mm), angle_deg = cv2.minAreaRect(places_mm[:, :2].copy())
    angle = math.radians(angle_deg + 90 * (second_mm > first_mm))
    axis = np.array([math.cos(angle), math.sin(angle)])
    top_mm = float(np.percentile(places_mm[:, 2], 90))
    return Torso(scene.mattress, np.array(centre_mm), axis, 1, 1, 1, top_mm, False, source)


def _around(torso: Torso, places_mm: Array) -> Torso:
    """With its rounded box drawn around the places, corners and all, and divided half-way."""
    along_mm, left_mm = torso.along_and_left_mm(places_mm)
    half_mm = 0.63 * float(np.ptp(along_mm)) + 1
    return replace(
        torso,
        origin_mm=torso.origin_mm + (along_mm.max() + along_mm.min()) / 2 * torso.axis,
        headward_mm=half_mm,
        footward_mm=half_mm,
        half_width_mm=1.26 * float(np.abs(left_mm).max()) + 1,
    )


def _likelihood(scene: Scene, torso: Torso, proposals: Proposals) -> float:
    """Of several who breathe, the patient is the one aimed at, lying flat, whom a box marks."""
    off_aim = math.hypot(*torso.chest_mm[:2]) / OFF_AIM_MM
    marked = proposals.score(scene, torso) > 0
    return math.exp(-(off_aim**2)) * (BOXED_BONUS if marked else 1) * (1 + 0.5 * torso.head_known)
