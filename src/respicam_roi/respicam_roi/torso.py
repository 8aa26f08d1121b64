"""The torso as a box on the mattress, and how to draw it around a breathing patch."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Compartment, RegionSource
from respicam_roi.body import TORSO_GIRTHS, Body
from respicam_roi.mattress import Mattress

END_MARGIN = 0.07  # of the moving length, at each end: motion fades out below the noise
GAP_SHARE, STRAY_SHARE = 0.06, 0.06  # of the moving length, and of the moving cells
SIDE_MARGIN = 1.1
FULL_WIDTH = 1.2  # the torso's, over its width at the flanks
WHOLE_SHARE = 0.62  # of the torso's length; if less of it moves, one compartment is at rest
CORNER_POWER = 6  # of the superellipse that rounds the box
PROFILE_STEPS = 24
VALLEY_DEPTH = 0.75  # of the lower lobe
OUT_OF_STEP_DEG = 20.0


@dataclass(frozen=True, eq=False)
class Torso:
    mattress: Mattress
    origin_mm: Array  # in bed axes, where the four compartments meet
    axis: Array  # in bed axes, to the head if that is known
    headward_mm: float
    footward_mm: float
    half_width_mm: float
    top_mm: float
    head_known: bool
    source: RegionSource
    breathes: bool = False  # breathing has been seen here

    @property
    def length_mm(self) -> float:
        return self.headward_mm + self.footward_mm

    @property
    def head_axis(self) -> Array:
        """In optical axes."""
        return self.axis @ self.mattress.axes[:2]

    @property
    def chest_mm(self) -> Array:
        """The top of the torso over its origin, in optical axes."""
        return self.mattress.to_optical(self.origin_mm, self.top_mm)

    def overlaps(self, other: Torso) -> bool:
        return bool(self.reach(self.mattress.to_bed(other.chest_mm)) < 1.3)

    def along_and_left_mm(self, places_mm: Array) -> tuple[Array, Array]:
        x, y = places_mm[..., 0] - self.origin_mm[0], places_mm[..., 1] - self.origin_mm[1]
        return x * self.axis[0] + y * self.axis[1], x * self.axis[1] - y * self.axis[0]

    def box_coordinates(self, places_mm: Array) -> tuple[Array, Array]:
        """Along and across, each from −1 to 1 within the box."""
        along_mm, left_mm = self.along_and_left_mm(places_mm)
        middle_mm = (self.headward_mm - self.footward_mm) / 2
        return (along_mm - middle_mm) / (self.length_mm / 2), left_mm / self.half_width_mm

    def reach(self, places_mm: Array) -> Array:
        """0 in the middle of the box, and 1 on its outline."""
        along, across = self.box_coordinates(places_mm)
        return (along**CORNER_POWER + across**CORNER_POWER) ** (1 / CORNER_POWER)

    def compartments(self, places_mm: Array) -> Array:
        along_mm, left_mm = self.along_and_left_mm(places_mm)
        return (Compartment.LEFT_THORAX + (left_mm < 0) + 2 * (along_mm < 0)).astype(np.uint8)

    def headed(self, direction: Array) -> Torso:
        """With the head at the end that lies more that way, in optical axes."""
        if self.head_axis @ direction >= 0:
            return replace(self, head_known=True)
        ends = {"headward_mm": self.footward_mm, "footward_mm": self.headward_mm}
        return replace(self, axis=-self.axis, head_known=True, **ends)  # type: ignore[arg-type]


def torso_from_shape(mattress: Mattress, body: Body, source: RegionSource) -> Torso:
    """Where anatomy puts it: below the neck, or else around the body's centre."""
    half_mm = TORSO_GIRTHS * body.girth_mm / 2
    has_neck = body.head_known and math.isfinite(body.neck_mm)
    middle_mm = (
        float(np.clip(body.neck_mm - 1.17 * half_mm, -half_mm, half_mm)) if has_neck else 0.0
    )
    return Torso(
        mattress=mattress,
        origin_mm=body.centre_mm + middle_mm * body.axis,
        axis=body.axis,
        headward_mm=1.1 * half_mm,
        footward_mm=1.1 * half_mm,
        half_width_mm=SIDE_MARGIN * FULL_WIDTH * body.width_mm / 2,
        top_mm=body.top_mm,
        head_known=body.head_known,
        source=source,
    )


def fitted_to_motion(torso: Torso, places_mm: Array, motion_mm: Array, in_view: bool) -> Torso:
    """The box around the cells that breathe, given by their places and complex motion.

    If only a part breathes or is in view, the rest of the box stays where anatomy put it.
    """
    along_mm, left_mm = torso.along_and_left_mm(places_mm)
    foot_mm, head_mm = _ends_mm(along_mm)
    margin_mm = END_MARGIN * (head_mm - foot_mm)
    if in_view and head_mm - foot_mm >= WHOLE_SHARE * torso.length_mm:
        if torso.head_known:  # a weak thorax fades into the noise well below the neck
            head_mm = max(head_mm, 0.7 * torso.headward_mm)
        divide_mm = _divide_mm(along_mm, motion_mm, foot_mm, head_mm)
        foot_mm, head_mm = foot_mm - margin_mm, head_mm + margin_mm
    else:
        divide_mm = 0.0
        foot_mm = min(foot_mm - margin_mm, -0.9 * torso.footward_mm)
        head_mm = max(head_mm + margin_mm, 0.9 * torso.headward_mm)
    moving_mm = SIDE_MARGIN * float(np.percentile(np.abs(left_mm), 98))
    return replace(
        torso,
        origin_mm=torso.origin_mm + divide_mm * torso.axis,
        headward_mm=head_mm - divide_mm,
        footward_mm=divide_mm - foot_mm,
        half_width_mm=max(moving_mm, 0.9 * torso.half_width_mm),
        breathes=True,
    )


def _ends_mm(along_mm: Array) -> tuple[float, float]:
    """Without strays beyond a gap: seen obliquely, the chin adjoins the chest."""
    ordered_mm = np.sort(along_mm)
    gaps = np.flatnonzero(np.diff(ordered_mm) > GAP_SHARE * np.ptp(ordered_mm)) + 1
    few = STRAY_SHARE * len(ordered_mm)
    first = gaps[gaps < few].max(initial=0)
    last = gaps[gaps > len(ordered_mm) - few].min(initial=len(ordered_mm))
    foot_mm, head_mm = np.percentile(ordered_mm[first:last], (1, 99)).tolist()
    return foot_mm, head_mm


def _divide_mm(along_mm: Array, motion_mm: Array, foot_mm: float, head_mm: float) -> float:
    """Where the phase changes, or the motion has a valley; failing both, half-way."""
    edges_mm = np.linspace(foot_mm, head_mm, PROFILE_STEPS + 1)
    steps_mm = (edges_mm[1:] + edges_mm[:-1]) / 2
    nearness = np.exp(-(((along_mm - steps_mm[:, None]) / (edges_mm[1] - edges_mm[0])) ** 2) / 2)
    profile = nearness @ motion_mm / np.maximum(nearness.sum(1), 1e-9)
    third = PROFILE_STEPS // 3
    lower, middle, upper = profile[:third], profile[third:-third], profile[-third:]
    abdomen, thorax = lower[np.abs(lower).argmax()], upper[np.abs(upper).argmax()]
    if abs(np.angle(thorax * np.conj(abdomen), deg=True)) > OUT_OF_STEP_DEG:
        # Each step is a blend of the two motions. The divide is where their shares are equal.
        leaning = np.abs(middle / thorax - 1) - np.abs(middle / abdomen - 1)
        return float(np.interp(0, np.maximum.accumulate(-leaning), steps_mm[third:-third]))
    valley = int(np.abs(middle).argmin())
    half_way_mm = (foot_mm + head_mm) / 2
    if abs(middle[valley]) < VALLEY_DEPTH * min(abs(abdomen), abs(thorax)):
        # The valley lies too far towards the weaker lobe.
        return (half_way_mm + float(steps_mm[third + valley])) / 2
    return half_way_mm
