"""The body as heights above the mattress, and how breathing moves it."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.body import Body, Pose, Posture

Point = tuple[float, float]
_ALONG = (-1.0, -0.7, -0.3, 0.1, 0.5, 0.8, 1.0)  # from the hips to the shoulders
_WIDTHS = (0.92, 0.96, 0.9, 0.93, 1.0, 1.04, 0.98)
WALL_GAP = 0.06  # of the stature, behind an upright patient


def smooth_step(value: Array) -> Array:
    """0 below 0 and 1 above 1."""
    value = np.clip(value, 0, 1)
    return value * value * (3 - 2 * value)


class Anatomy:
    """A posed body. Its methods take x and y in body axes, as arrays of one shape."""

    def __init__(self, body: Body, pose: Pose) -> None:
        self.body, self.pose = body, pose
        swap_mm = pose.on_side * (body.torso_width_mm - body.torso_depth_mm)
        self.half_length_mm = body.torso_length_mm / 2
        self.half_width_mm = (body.torso_width_mm - 0.85 * swap_mm) / 2
        self.gap_mm = WALL_GAP * body.stature_mm if pose.upright else 0.0
        self.depth_mm = body.torso_depth_mm + 0.85 * swap_mm
        yaw = np.radians(pose.yaw_deg)
        self.axes = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
        self.origin_mm = np.array([pose.along_mm, pose.across_mm])

    def from_bed(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return places on the bed in the body's own axes."""
        (cos, sin), (along_mm, across_mm) = self.axes[0].tolist(), self.origin_mm.tolist()
        x, y = x - along_mm, y - across_mm
        return cos * x + sin * y, cos * y - sin * x

    def to_bed(self, points_mm: Array) -> Array:
        """(..., 3) points in body axes, in the bed's."""
        flat_mm = points_mm[..., :2] @ self.axes + self.origin_mm
        return np.concatenate([flat_mm, points_mm[..., 2:]], axis=-1)

    def torso_corners_mm(self) -> Array:
        """In the bed's axes, at the height where the torso's outline is seen."""
        length, width = self.half_length_mm, self.half_width_mm
        height = self.gap_mm + 0.65 * self.depth_mm
        signs = ((1, -1), (1, 1), (-1, 1), (-1, -1))
        return self.to_bed(np.array([(a * length, b * width, height) for a, b in signs]))

    def torso(self, x: Array, y: Array) -> Array:
        """Return the torso's height at places in the body's axes."""
        along = x / self.half_length_mm
        belly = 1.0 if self.pose.posture == Posture.PRONE else self.body.belly
        hips = 1.0 if self.pose.posture == Posture.PRONE else 0.82
        depths = (hips, 0.92 * belly, 0.98 * belly, 0.98, 1.0, 0.92, 0.75)
        across = np.abs(y) / (self.half_width_mm * _curve(along, _WIDTHS))
        section, ends = 2.6 - 0.6 * self.body.roundness, 10 / (1 + 4 * self.body.roundness)
        inside = np.clip(1 - across**section - np.abs(along / 1.06) ** ends, 0, 1)
        return self._lifted(self.depth_mm * _curve(along, depths) * inside**0.42)

    def head(self, x: Array, y: Array) -> Array:
        """Return the head's height at places in the body's axes."""
        length, turned = self.body.head_length_mm, self.pose.on_side
        top = self.half_length_mm + 0.1 * length
        face = 1.0 if self.pose.posture == Posture.PRONE else turned  # how far it looks aside
        across = (y - 0.12 * length * face) / (length * (0.37 + 0.07 * face))
        inside = np.clip(1 - ((x - top - length / 2) / (length / 2)) ** 2 - across**2, 0, 1)
        skull = length * (0.82 - 0.1 * face + 0.2 * turned) * inside**0.4
        neck = _limb(x, y, (top - 0.3 * length, 0), (top + 0.2 * length, 0), 0.22 * length, 0.0)
        return self._lifted(np.maximum(skull, 1.25 * neck))

    def arms(self, x: Array, y: Array) -> Array:
        """Return the arms' height at places in the body's axes."""
        body, turned = self.body, self.pose.on_side
        radius = 0.135 * body.torso_width_mm * body.limb_girth
        heights = np.zeros_like(x)
        for side, upper_deg, bend_deg in zip((-1, 1), body.arms_deg, body.elbows_deg, strict=True):
            across = (1 - turned) * side * self.half_width_mm + turned * 0.8 * self.half_width_mm
            shoulder = (0.82 * self.half_length_mm, across)
            upper = (1 - turned) * side * upper_deg + turned * (50 + 12 * side + upper_deg / 3)
            bend = (1 - turned) * side * bend_deg + turned * (35 + abs(bend_deg) / 2)
            arm = _jointed(x, y, shoulder, (upper, upper + bend), body.arm_length_mm, radius)
            heights = np.maximum(heights, arm * (1.15 + turned * (0.5 - side / 2)))
        return self._lifted(heights)

    def legs(self, x: Array, y: Array) -> Array:
        """Return the legs' height at places in the body's axes."""
        body, turned = self.body, self.pose.on_side
        radius = 0.225 * body.torso_width_mm * body.limb_girth
        heights = np.zeros_like(x)
        for side, upper_deg, bend_deg in zip((-1, 1), body.legs_deg, body.knees_deg, strict=True):
            hip = (-0.95 * self.half_length_mm, (1 - turned) * side * 0.5 * self.half_width_mm)
            upper = (1 - turned) * side * upper_deg + turned * (25 + 10 * side + upper_deg / 2)
            bend = (1 - turned) * side * bend_deg + turned * (bend_deg / 2 - 40)
            leg = _jointed(x, y, hip, (upper, upper + bend), body.leg_length_mm, radius)
            heights = np.maximum(heights, leg * (1 + turned * (0.35 - 0.35 * side)))
        if self.pose.posture == Posture.SEATED:  # the thighs point away from the wall
            lap = smooth_step((-x - self.half_length_mm) / (2 * radius))
            heights += 0.4 * body.leg_length_mm * lap * (heights > 0)
        return self._lifted(heights)

    def expansions(self, x: Array, y: Array, torso_mm: Array) -> tuple[Array, Array, Array]:
        """The compartments' weights (4, ...), and the upward and outward motion they scale."""
        along, across = x / self.half_length_mm, np.clip(y / self.half_width_mm, -1, 1)
        span = smooth_step((0.98 - along) / 0.5) * smooth_step((along + 0.92) / 0.5)
        thorax, right = smooth_step(0.5 + along / 0.5), smooth_step(0.5 + across / 0.8)
        bands, sides = (span * thorax, span * (1 - thorax)), (1 - right, right)
        weights = np.stack([band * side for band in bands for side in sides])
        height = np.clip((torso_mm - self.gap_mm) / self.depth_mm, 0, 1)
        outwards = self.body.flank_motion * across * height**2
        return weights, height * (1 - 0.45 * across**2), outwards

    def _lifted(self, heights_mm: Array) -> Array:
        return heights_mm + np.float32(self.gap_mm) * (heights_mm > 0)


def _curve(along: Array, values: tuple[float, ...]) -> Array:
    """A smooth profile along the torso, near to the values given."""
    coefficients = np.polyfit(_ALONG, values, 5).astype(np.float32)
    return np.polyval(coefficients, np.clip(along, -1, 1)).astype(np.float32)


def _jointed(
    x: Array, y: Array, root: Point, angles_deg: Point, length_mm: float, radius_mm: float
) -> Array:
    """A limb of two tapering halves. Angles run from the feet's direction towards +y."""
    heights = np.zeros_like(x)
    for angle, radius in zip(np.radians(angles_deg), (radius_mm, 0.78 * radius_mm), strict=True):
        reach = length_mm / 2
        tip = (float(root[0] - reach * np.cos(angle)), float(root[1] + reach * np.sin(angle)))
        heights, root = np.maximum(heights, _limb(x, y, root, tip, radius, 0.22)), tip
    return heights


def _limb(x: Array, y: Array, root: Point, tip: Point, radius_mm: float, taper: float) -> Array:
    dx, dy = tip[0] - root[0], tip[1] - root[1]
    x, y = x - root[0], y - root[1]
    along = np.clip((x * dx + y * dy) / (dx * dx + dy * dy), 0, 1)
    radius = radius_mm * (1 - taper * along)
    off_axis = ((x - along * dx) ** 2 + (y - along * dy) ** 2) / radius**2
    return 1.9 * radius * np.sqrt(np.maximum(1 - off_axis, 0))
