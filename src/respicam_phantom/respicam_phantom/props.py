"""Things between the camera and the bed, built of rounded rods."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from respicam_core.arrays import Array, Vector
from respicam_phantom.anatomy import Anatomy
from respicam_phantom.arrangement import Bed
from respicam_phantom.casting import Cast
from respicam_phantom.disturbances import Carer, Curtain, Disturbance, Hand, Tube

Box = tuple[slice, slice]
TREMOR_MM = 1.5
TREMOR_RATE_BPM = 37.0
NEAREST_MM = 100.0


@dataclass(frozen=True)
class Rod:
    """In the bed's axes. It may swing to and from the camera."""

    start_mm: Vector
    end_mm: Vector
    radius_mm: float
    reflectance: float = 0.5
    swing_mm: float = 0.0
    rate_bpm: float = 0.0
    lag: float = 0.0  # of the swing, in radians

    def seen(self, cast: Cast) -> tuple[Box, Array, Array]:
        """Its box in the picture, and there its depth (infinite off the rod) and facing."""
        start, end = cast.to_optical(np.array([self.start_mm, self.end_mm])).astype(np.float32)
        box = self._box(cast, np.linspace(start, end, 8))
        rays = cast.camera.rays()[box]
        lengths = np.sqrt(np.einsum("...i,...i", rays, rays))
        axis = end - start
        ray_axis, ray_start = rays @ axis / lengths, rays @ start / lengths
        skew = np.maximum(axis @ axis - ray_axis**2, 1e-3)
        along = np.clip((ray_axis * ray_start - start @ axis) / skew, 0, 1)
        reach = ray_start + along * ray_axis  # to the ray's nearest approach
        off_axis = start @ start + along * (2 * (start @ axis) + along * (axis @ axis)) - reach**2
        bulge = np.sqrt(np.maximum(self.radius_mm**2 - off_axis, 0))
        depth_mm = (reach - bulge) / lengths
        hit = (bulge > 0) & (depth_mm > NEAREST_MM)
        return box, np.where(hit, depth_mm, np.inf), bulge / self.radius_mm

    def _box(self, cast: Cast, points_mm: Array) -> Box:
        points_mm = points_mm[points_mm[:, 2] > NEAREST_MM]
        if not len(points_mm):
            return np.s_[:0, :0]
        margin = 1.5 * self.radius_mm * cast.camera.fx / points_mm[:, 2].min() + 2
        points_mm[:, :2] = points_mm[:, :2].clip(-2 * points_mm[:, 2:], 2 * points_mm[:, 2:])
        pixels = cast.camera.project(points_mm)
        left, top = np.maximum(pixels.min(axis=0) - margin, 0).astype(int)
        right, bottom = np.maximum(pixels.max(axis=0) + margin, 0).astype(int)
        return np.s_[top:bottom, left:right]


def rods_of(event: Disturbance, progress: float, bed: Bed) -> Iterator[Rod]:
    """Yield the rods of a disturbance, as far as it has come."""
    match event:
        case Hand():
            yield from _arm(event, progress, bed)
        case Tube():
            yield from _hose(event, bed)
        case Carer():
            yield from _carer(event, progress, bed)
        case Curtain():
            yield from _curtain(event, bed)


def rails(bed: Bed) -> Iterator[Rod]:
    """Yield the bars of a cot's sides."""
    foot_mm, head_mm = bed.middle_mm - bed.length_mm / 2, bed.middle_mm + bed.length_mm / 2
    for y in (-bed.width_mm / 2, bed.width_mm / 2):
        yield Rod((foot_mm, y, 220), (head_mm, y, 220), 13, 0.7)
        for x in np.arange(foot_mm, head_mm, bed.length_mm / 9).tolist():
            yield Rod((x, y, 0), (x, y, 220), 7, 0.7)


def _arm(hand: Hand, progress: float, bed: Bed) -> Iterator[Rod]:
    """A hand on a corner; or, to hide more, a forearm or several side by side across the torso."""
    anatomy = Anatomy(bed.body, bed.pose)
    length_mm, width_mm = 2 * anatomy.half_length_mm, 2 * anatomy.half_width_mm
    band_mm = max(hand.cover, 0.25) * length_mm * 0.85  # seen from above, it looms a little larger
    count = int(np.ceil(band_mm / 90))
    radius_mm = band_mm / (1.6 * count + 0.4)
    reach_mm = width_mm * (1.2 if hand.cover >= 0.25 else hand.cover / 0.25)
    tip_mm = width_mm / 2 - reach_mm + radius_mm + (1 - progress) * bed.width_mm
    height_mm = anatomy.gap_mm + anatomy.depth_mm + hand.height_mm
    for index in range(count):
        x = -0.42 * length_mm + radius_mm * (1 + 1.6 * index)
        ends = anatomy.to_bed(np.array([(x, tip_mm, height_mm), (x, tip_mm + 600, height_mm + 60)]))
        yield Rod(tuple(ends[0]), tuple(ends[1]), radius_mm, 0.5, TREMOR_MM, TREMOR_RATE_BPM)


def _hose(tube: Tube, bed: Bed) -> Iterator[Rod]:
    anatomy = Anatomy(bed.body, bed.pose)
    length, width = anatomy.half_length_mm, anatomy.half_width_mm
    height = anatomy.gap_mm + anatomy.depth_mm + 1.5 * tube.diameter_mm
    bend = np.random.default_rng([bed.room.looks, 5]).uniform(-0.4, 0.4)
    path = [(1.4, 0), (0.8, 0.2), (0.2 + bend, 0.7), (bend - 0.2, 1.6), (2 * bend - 0.3, 5)]
    points = anatomy.to_bed(np.array([(a * length, b * width, height) for a, b in path]))
    for start, end in pairwise(points):
        yield Rod(tuple(start), tuple(end), tube.diameter_mm / 2, 0.8)


def _carer(carer: Carer, progress: float, bed: Bed) -> Iterator[Rod]:
    edge_mm = bed.width_mm / 2 + 900 * (1 - progress)

    def at(along_mm: float, out_mm: float, height_mm: float) -> Vector:
        return carer.along_mm + along_mm, carer.side * (edge_mm + out_mm), height_mm

    for x in (-60, 60):
        yield Rod(at(x, 420, -150), at(x, 170, 130), 115, 0.55, carer.breath_mm, carer.rate_bpm)
        yield Rod(at(3 * x, 150, 150), at(3.6 * x, 60, 20), 45, 0.55)
        yield Rod(at(3.6 * x, 60, 30), at(1.8 * x, -70, 35), 35, 0.5)
    yield Rod(at(0, 70, 290), at(0, 40, 310), 85, 0.3)


def _curtain(curtain: Curtain, bed: Bed) -> Iterator[Rod]:
    """Each pleat is a rod that hangs a little askew; a wave runs along them."""
    y = -bed.width_mm / 2 - 70
    for index in range(-7, 8):
        x = bed.middle_mm + 75 * index
        swing = (curtain.sway_mm, curtain.rate_bpm, 0.25 * index)
        yield Rod((x, y, -200), (x, y - 120, 600), 50, 0.6, *swing)
