"""Flow arrows, region outlines and the vitals, as shapes for RViz."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Asynchrony, Pattern, Shape, ShapeKind, State, Vitals
from respicam_core.surface.geometry import level_axes
from respicam_taa.display.colouring import NEARING, RECEDING
from respicam_taa.surface.field import MotionField
from respicam_taa.surface.indrawing import SITES

ARROWS = 60  # about so many on the torso
ARROW_SHARE = 0.2  # a full-scale arrow's length, over the root of the torso's area
BARB_SHARE = 0.25  # of an arrow's length
TEXT_SHARE = 0.1
EMPTY_VIEW_MM = (0.0, 0.0, 1000.0)  # where the text stands when there is no torso
EMPTY_VIEW_TEXT_MM = 40.0


def motion_shapes(field: MotionField, full_scale_mm: float, text: str) -> tuple[Shape, ...]:
    """Return the arrows, outlines and text that show a motion field."""
    size_mm = math.sqrt(field.surface.areas_mm2[field.seen].sum())
    shapes = []
    for outward, name, rgb in (True, "outward", NEARING), (False, "inward", RECEDING):
        masks = [mask for way, mask in field.masks if way is outward]
        if not masks:
            continue
        red, green, blue = (channel / 255 for channel in rgb)
        lines = {
            "flow": _arrows(field, np.any(masks, axis=0), ARROW_SHARE * size_mm / full_scale_mm),
            "outline": np.concatenate([_outline(field, mask) for mask in masks]),
        }
        shapes += [
            Shape(
                name=f"{name} {part}",
                kind=ShapeKind.LINES,
                points_mm=points_mm,
                rgba=(red, green, blue, 1.0),
                size_mm=size_mm / 150,
            )
            for part, points_mm in lines.items()
        ]
    above_mm = field.ends_mm[field.seen].mean(axis=0) + 0.7 * size_mm * field.surface.up_axis
    return (*shapes, text_shape(text, above_mm, TEXT_SHARE * size_mm))


def text_shape(
    text: str, place_mm: Array | None = None, size_mm: float = EMPTY_VIEW_TEXT_MM
) -> Shape:
    """Return a text at a place, or in the middle of an empty view."""
    points_mm = np.array([EMPTY_VIEW_MM if place_mm is None else place_mm])
    return Shape(
        name="vitals", kind=ShapeKind.TEXT, points_mm=points_mm, size_mm=size_mm, text=text
    )


def vitals_text(state: State, vitals: Vitals | None, asynchrony: Asynchrony | None) -> str:
    """Return the known values, one to a line."""
    if state is not State.MEASURING:
        return state.replace("_", " ")
    values = []
    if vitals:
        values += [("rate", vitals.rate_bpm, "/min"), ("volume", vitals.tidal_volume_ml, " mL")]
    if asynchrony:
        signed = math.isfinite(asynchrony.phase_angle_deg)
        phase_deg = asynchrony.phase_angle_deg if signed else asynchrony.phase_magnitude_deg
        values += [
            ("phase", phase_deg, " deg"),
            ("thorax against abdomen", asynchrony.retraction_mm, " mm"),
        ]
        for site in SITES:
            depth_mm, limit_mm = (
                getattr(asynchrony, f"indrawing_{site}{n}_mm") for n in ("", "_limit")
            )
            values += [(f"{site} indrawing", depth_mm, " mm")] * (depth_mm > limit_mm)
    lines = [f"{name} {value:.0f}{unit}" for name, value, unit in values if math.isfinite(value)]
    if asynchrony and asynchrony.pattern is not Pattern.UNKNOWN:
        lines.append(asynchrony.pattern)
    return "\n".join(lines or [state])


def _arrows(field: MotionField, mask: Array, gain: float) -> Array:
    """A shaft and two barbs for each, as pairs of points."""
    step = max(1, round(math.sqrt(np.count_nonzero(field.seen) / ARROWS)))
    chosen = np.zeros_like(mask)
    chosen[::step, ::step] = mask[::step, ::step]
    tails, shafts = field.ends_mm[chosen], gain * field.motion_mm[chosen]
    tips = tails + shafts
    necks = tips - BARB_SHARE * shafts
    spread = BARB_SHARE / 2 * np.cross(shafts, level_axes(field.surface.up_axis)[0])
    return np.stack([tails, tips, tips, necks + spread, tips, necks - spread], 1).reshape(-1, 3)


def _outline(field: MotionField, mask: Array) -> Array:
    contours, _ = cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    columns, rows = contours[0][:, 0].T
    ring = field.ends_mm[rows, columns]
    return np.stack([ring, np.roll(ring, -1, axis=0)], 1).reshape(-1, 3)
