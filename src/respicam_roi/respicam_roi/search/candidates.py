"""Everything in a scene that may be a chest, with the evidence of each voter that it is one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import RegionSource
from respicam_core.signal.swings import SWING_PER_SD
from respicam_roi.geometry.cells import SQUARE, blurred, distance_from, grown, hull
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import LabelledBody, Torso
from respicam_roi.search.divide import divided
from respicam_roi.search.motion_map import MotionMap, Patch, on_scene
from respicam_roi.search.motion_search import PARTING_S
from respicam_roi.search.rhythms import parted_by_rhythm

FEWEST_CELLS = 12  # with depth
SPREAD = 0.45  # how far a cover carries breathing from the trunk, over the root of its area
FOLD = 0.03  # of the trunk's length; a higher rise beside it is no fold of its cover
MOST_SHARED = 0.2  # of two people's trunks, whose outlines are in doubt
# Each ramp runs from no evidence to full evidence.
BODY_CONFIDENCE = 0.55, 0.9
LEAST_SHAPE = 0.3  # of that evidence, for a body to own cells beside another's
IN_STEP = 0.55, 0.8  # of the motion, in each half of a patch; a wave in a sheet cancels itself
OWN_MOTION = 0.4, 0.75  # of all that moves to the patch's rhythm
BREADTH = 0.15, 0.35  # width over length; an arm, a rail or a pleat is slimmer
BULGE = 0.0, 0.12  # over what is round it, as a share of its width; a sheet lies flat


@dataclass(frozen=True, eq=False)
class Candidate:
    """A torso, and each voter's evidence for it, from 0 to 1."""

    torso: Torso
    shape: float = 0.0  # the body model's
    breathing: float = 0.0  # the motion map's
    box: float = 0.0  # the infrared detector's
    motion_mm: Array | None = None  # the size of each cell's breathing
    rival_mm: Array | None = None  # and of other people's beside it
    is_bearer: bool = False  # its trunk holds a breath that is too large to be the patient's

    @property
    def breath_ml(self) -> float:
        """The volume that its breathing sweeps; 0 if none was seen."""
        motion_mm = 0.0 if self.motion_mm is None else float(self.motion_mm.sum())
        return SWING_PER_SD * motion_mm * self.torso.cell_mm**2 / 1000

    def share_in(self, cells: Array) -> float:
        """Return how much of it lies in these cells, or of the body from which it was parted."""
        own = self.torso.cells
        return float(cells[own | self.torso.body.trunk if self.torso.body else own].mean())

    def is_someone_beside(self, other: Candidate) -> bool:
        """Return whether this is a person, and not the other candidate."""
        return (
            self.shape >= LEAST_SHAPE and other.torso.cells[self.torso.cells].mean() < MOST_SHARED
        )


def candidates(
    scene: DepthScene,
    bodies: Sequence[LabelledBody],
    motion: MotionMap | None,
    is_bearer: Callable[[Torso], bool] = lambda _: False,
    others: Array | None = None,
) -> list[Candidate]:
    """Return each body with whatever breathes on it, and each other patch that breathes.

    `is_bearer` tells whose breath is too large, and `others` are someone else's cells.
    """
    others = np.zeros_like(scene.valid) if others is None else others
    seen = [_in_sight(scene, body) for body in bodies if is_seen(scene, body.trunk)]
    people = [(body, body, np.zeros_like(others), np.zeros(others.shape)) for body in seen]
    if motion and motion.seconds >= PARTING_S:
        patches = list(motion.patches(np.zeros_like(motion.moving)))
        people = [(b, *each) for b in seen for each in parted_by_rhythm(scene, b, motion, patches)]
    found = []
    for body, own, beside, rival_mm in people:
        if is_seen(scene, own.trunk):
            foreign = beside | _foreign(body, seen) | (others & ~own.trunk)
            each = _of_body(scene, own, foreign, motion, is_bearer)
            found.append(replace(each, rival_mm=rival_mm))
    if motion:
        known = np.zeros_like(scene.valid)
        for each in (each for each in found if not each.is_bearer):
            known |= each.torso.cells
            if each.shape == 1 and each.torso.body:  # what sways with someone is nobody else
                known |= each.torso.body.extremities & ~each.torso.foreign
        found += _of_motion(scene, motion, grown(known, 2))
    return found


def _in_sight(scene: DepthScene, body: LabelledBody) -> LabelledBody:
    """Return a body without what hangs before its trunk, further off than any trunk is thick."""
    depth_mm, seen = scene.points_mm[..., 2], body.trunk & scene.valid
    size_mm = scene.cell_mm(seen) * np.sqrt(np.count_nonzero(body.trunk))
    behind = ~(depth_mm < np.median(depth_mm[seen]) - size_mm)
    return replace(body, thorax=body.thorax & behind, abdomen=body.abdomen & behind)


def _foreign(body: LabelledBody, bodies: Sequence[LabelledBody]) -> Array:
    """Return the cells that are another's head or limb, or lie nearer another's trunk."""
    foreign = np.zeros_like(body.trunk)
    for other in bodies:
        if other is not body and _ramp(other.confidence, BODY_CONFIDENCE) >= LEAST_SHAPE:
            foreign |= other.extremities | (distance_from(other.trunk) < distance_from(body.trunk))
    return foreign & ~body.trunk & ~body.extremities


def _of_body(
    scene: DepthScene,
    body: LabelledBody,
    foreign: Array,
    motion: MotionMap | None,
    is_bearer: Callable[[Torso], bool],
) -> Candidate:
    torso = replace(Torso.around(scene, body.trunk, body, RegionSource.SHAPE), foreign=foreign)
    shape = _ramp(body.confidence, BODY_CONFIDENCE)
    bears = is_bearer(torso)
    if bears or not (patch := motion and motion.patch_at(motion.coarse(body.trunk))):
        return Candidate(divided(scene, torso, None), shape, is_bearer=bears)
    near = distance_from(body.trunk) < SPREAD * np.sqrt(np.count_nonzero(body.trunk))
    near &= ~foreign & ~torso.is_above(scene.points_mm) & _slopes(scene, torso)
    if shape == 1 and body.covered_share < 0.5:  # a bare head or arm only sways with the trunk
        near &= hull(body.trunk) | ~body.extremities
    return replace(_breathing(scene, torso, patch, near), shape=shape)


def _slopes(scene: DepthScene, torso: Torso) -> Array:
    """Return the cells that lie downhill from a trunk. Beyond a valley, someone else may lie."""
    heights_mm = np.nan_to_num(blurred(torso.support.heights_mm(scene.points_mm), 0.7))
    reached_mm = np.where(torso.cells, heights_mm, np.float32(0))
    for _ in range(round(SPREAD * np.sqrt(np.count_nonzero(torso.cells)))):
        reached_mm = np.minimum(cv2.dilate(reached_mm, SQUARE), heights_mm)
    return heights_mm < reached_mm + FOLD * torso.length_mm


def _of_motion(scene: DepthScene, motion: MotionMap, known: Array) -> Iterator[Candidate]:
    for patch in motion.patches(motion.coarse(known)):
        cells = on_scene(patch.cells, scene) & ~known
        if is_seen(scene, cells):
            yield _breathing(
                scene, Torso.around(scene, cells, None, RegionSource.MOTION), patch, cells
            )


def _breathing(scene: DepthScene, torso: Torso, patch: Patch, near: Array) -> Candidate:
    """Return the candidate for a torso on which a patch moves, as far as it lies near."""
    cells, motion_mm = (
        on_scene(patch.cells, scene) & near & scene.valid,
        on_scene(patch.motion_mm, scene),
    )
    if not cells.any():
        return Candidate(torso)
    torso = replace(torso, cells=torso.cells | cells, breathing=cells, source=RegionSource.MOTION)
    torso = divided(scene, torso, motion_mm)
    in_thorax = torso.along_and_left_mm(scene.points_mm)[0] > 0
    net_mm = sum(abs(motion_mm[cells & half].sum()) for half in (in_thorax, ~in_thorax))
    narrow_mm, long_mm = sorted((torso.width_mm, torso.length_mm))
    evidence = (
        _ramp(net_mm / np.abs(motion_mm[cells]).sum(), IN_STEP)
        * _ramp(patch.own_share, OWN_MOTION)
        * _ramp(narrow_mm / long_mm, BREADTH)
        * _ramp(_bulge_mm(scene, torso) / narrow_mm, BULGE)
    )
    return Candidate(torso, breathing=evidence, motion_mm=np.abs(motion_mm) * cells)


def _bulge_mm(scene: DepthScene, torso: Torso) -> float:
    """Return how far the torso stands before what is round it; endless if nothing shows there."""
    apart_mm = distance_from(torso.cells) * torso.cell_mm
    around = (apart_mm > 0) & (apart_mm < min(torso.width_mm, torso.length_mm) / 2) & scene.valid
    if not around.any():
        return np.inf
    heights_mm = torso.support.heights_mm(scene.points_mm)
    return float(np.median(heights_mm[torso.cells & scene.valid]) - np.median(heights_mm[around]))


def is_seen(scene: DepthScene, cells: Array) -> bool:
    """Return whether enough of these cells have depth to be a chest."""
    return np.count_nonzero(cells & scene.valid) >= FEWEST_CELLS


def _ramp(value: float, ends: tuple[float, float]) -> float:
    return float(np.interp(value, ends, (0.0, 1.0)))
