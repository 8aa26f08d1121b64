"""Finds a body by its shape alone, so that one that does not breathe ends in an apnoea alarm."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.age import DAYS_PER_YEAR
from respicam_core.arrays import Array
from respicam_core.records import RegionSource
from respicam_roi.body import LOWEST_TORSO_MM, Body, is_torso, read_body
from respicam_roi.proposals import BOXED_BONUS, Proposals, middle_mm
from respicam_roi.scene import Scene
from respicam_roi.torso import Torso, torso_from_shape

FLATTEST = 0.42  # height over width; a pillow is flatter
AGES_YEARS, LEAST_GIRTHS_MM = (0, 1, 5, 12, 18), (70, 85, 105, 135, 150)  # toys have less
SHORTEST_GIRTHS = (4.0, 2.8, 2.0)  # even when curled up; with no, one and both ends out of view
CLOSE_UP_GIRTH_MM = 130.0
CLEAR_HEAD = 0.9  # the evidence that makes a body of a bulk, with no help from the detector
MOUND_SIZES_MM = (35.0, 80.0)  # blurs at which a baby's and an adult's torso stand out
RAIL_MM = 48.0  # the widest that one looks
MOUNDS_OF_EACH = 3
CLEARLY_NEARER_MM = 120.0


def still_torso(scene: Scene, proposals: Proposals, age_days: float) -> Torso | None:
    """A torso that shows no breathing. The shape must be a body's, whatever the detector says."""
    if not (mounds_mm := _mounds_mm(scene)):
        return None
    boxed_mm = [middle_mm(scene, box) for box in proposals.boxes]
    starts = [(place_mm, RegionSource.DETECTOR) for place_mm in boxed_mm if place_mm is not None]
    starts += [(place_mm, RegionSource.SHAPE) for place_mm in mounds_mm]
    rated = [each for start in starts if (each := _rated_torso(scene, *start, age_days))]
    return max(rated, key=lambda each: each[0])[1] if rated else None


def is_bystander(scene: Scene, breathing: Torso) -> bool:
    """Whether the camera is aimed at another body, whose apnoea this one's breathing would mask."""
    off_aim_mm = math.hypot(*breathing.chest_mm[:2])
    if off_aim_mm < CLEARLY_NEARER_MM:
        return False
    still = still_torso(scene, Proposals(None, None), math.nan)
    if still is None or still.overlaps(breathing) or breathing.overlaps(still):
        return False
    return math.hypot(*still.chest_mm[:2]) < off_aim_mm - CLEARLY_NEARER_MM


def has_bulk(scene: Scene, age_days: float) -> bool:
    """Whether something of a body's size and length lies on the bed."""
    bodies = (read_body(scene.relief, place_mm) for place_mm in _mounds_mm(scene))
    return any(body and _could_be_body(scene, body, age_days) for body in bodies)


def _rated_torso(
    scene: Scene, place_mm: Array, source: RegionSource, age_days: float
) -> tuple[float, Torso] | None:
    """The torso of the body at that place, and how much it is like one."""
    first = read_body(scene.relief, place_mm)
    if first is None or not is_torso(first):
        return None
    middle_mm = torso_from_shape(scene.mattress, first, source).origin_mm
    body = read_body(scene.relief, middle_mm, first.axis)
    if body is None or not _could_be_body(scene, body, age_days):
        return None
    proposed = source is RegionSource.DETECTOR
    fills_view = body.ends_cut == 2 and body.girth_mm > CLOSE_UP_GIRTH_MM and body.evenness > 0.8
    marked = proposed and (body.head_known or body.ends_cut > 0)
    if not (body.head_evidence >= CLEAR_HEAD or marked or fills_view):
        return None
    likeness = body.girth_mm * body.evenness**2 * (0.5 + min(body.head_evidence, 1.5))
    return likeness * (BOXED_BONUS if proposed else 1), torso_from_shape(
        scene.mattress, body, source
    )


def _could_be_body(scene: Scene, body: Body, age_days: float) -> bool:
    """Stricter than for a bulk that breathes."""
    # A baby's legs may be too thin to show.
    needed = SHORTEST_GIRTHS[body.ends_cut] * (0.85 if body.head_evidence > 2 * CLEAR_HEAD else 1)
    rounded = body.top_mm > FLATTEST * body.width_mm
    on_bed = scene.mattress.margin_mm(body.centre_mm) > 0.1 * body.girth_mm
    years = 0 if math.isnan(age_days) else age_days / DAYS_PER_YEAR
    if body.girth_mm < np.interp(years, AGES_YEARS, LEAST_GIRTHS_MM):
        return False
    return is_torso(body) and rounded and on_bed and body.length_mm > needed * body.girth_mm


def _mounds_mm(scene: Scene) -> list[Array]:
    """The tops of the highest mounds, small and large."""
    relief, places_mm = scene.relief, []
    rail = np.ones((2 * round(RAIL_MM / relief.cell_mm / 2) + 1,) * 2, np.uint8)
    bulky_mm = cv2.morphologyEx(relief.heights_mm, cv2.MORPH_OPEN, rail)
    for size_mm in MOUND_SIZES_MM:
        width = 2 * round(size_mm / relief.cell_mm) + 1
        smooth_mm = cv2.blur(cv2.blur(bulky_mm, (width, width)), (width, width))
        tops = smooth_mm >= cv2.dilate(smooth_mm, np.ones((width, width), np.uint8))
        rows, columns = np.nonzero(tops & (smooth_mm > LOWEST_TORSO_MM))
        highest = np.argsort(-smooth_mm[rows, columns])[:MOUNDS_OF_EACH]
        places_mm += [relief.place_mm(columns[each], rows[each]) for each in highest]
    return places_mm
