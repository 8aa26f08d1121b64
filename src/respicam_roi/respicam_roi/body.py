"""Reads a body from the relief: its long axis, its girth, and which end is the head.

Lengths are in girths, the geometric mean of the torso's width and height. That changes little
when the patient turns, and from birth on the torso is about two girths long.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.relief import Relief, turned

TORSO_GIRTHS = 2.1
LOWEST_TORSO_MM = 30.0
SMALLEST_GIRTH_MM, LARGEST_GIRTH_MM = 45.0, 400.0
FLATTEST = 0.22  # height over width, under a thick duvet
NARROWEST = 2.6  # likewise; a rail is narrower
STEP_GIRTHS = 0.1
_ALONG = np.arange(-45, 46) * STEP_GIRTHS
_ACROSS = np.arange(-12, 13) * STEP_GIRTHS
_MIDDLE = len(_ALONG) // 2
FLANK_SHARE = 0.7  # of the torso's height: above the arms, and visible from the side
CREST_SHARE = 0.88  # what is higher shows whole, even to a camera at the bed's side
SURE_OF_HEAD = 0.5  # about one clear sign


@dataclass(frozen=True, eq=False)
class Body:
    """The bulk on the mattress around one place. The axis points to the likelier head."""

    centre_mm: Array  # on the midline, beside the place that was asked about
    axis: Array
    top_mm: float
    width_mm: float  # at FLANK_SHARE of the height
    head_evidence: float  # 0 is none, and each clear sign adds about 1
    neck_mm: float  # along the axis; NaN if none shows
    evenness: float  # share of the stretch around the centre that is as thick; low for a head
    length_mm: float  # of the bulk, as far as it is in view
    ends_cut: int  # by the picture's edge

    @property
    def girth_mm(self) -> float:
        return math.sqrt(self.top_mm * self.width_mm)

    @property
    def head_known(self) -> bool:
        return self.head_evidence >= SURE_OF_HEAD


def is_torso(body: Body) -> bool:
    in_size = SMALLEST_GIRTH_MM < body.girth_mm < LARGEST_GIRTH_MM
    return in_size and FLATTEST < body.top_mm / body.width_mm < NARROWEST


def read_body(relief: Relief, place_mm: Array, axis: Array | None = None) -> Body | None:
    """None if nothing of a torso's height stands there. `axis` is a first guess, either way."""
    top_mm = _top_mm(relief, place_mm)
    if top_mm < LOWEST_TORSO_MM:
        return None
    axis = _long_axis(relief, place_mm, top_mm) if axis is None else axis
    girth_mm = 1.1 * top_mm
    for _ in range(3):
        ridge = _ridge(relief, place_mm, axis, girth_mm)
        if ridge is None:
            return None
        place_mm, axis, top_mm, width_mm, evenness = ridge
        girth_mm = math.sqrt(top_mm * width_mm)
    heights = relief.sample(place_mm, axis, _ALONG * girth_mm, _ACROSS * girth_mm) / top_mm
    seen = relief.in_picture(place_mm + girth_mm * _ALONG[:, None] * axis, 0.7 * top_mm)
    ahead, behind = (
        _End(heights[_MIDDLE:], seen[_MIDDLE:]),
        _End(heights[_MIDDLE::-1], seen[_MIDDLE::-1]),
    )
    evidence = _head_evidence(ahead, behind)
    head, sign = (ahead, 1) if evidence >= 0 else (behind, -1)
    return Body(
        centre_mm=place_mm,
        axis=sign * axis,
        top_mm=top_mm,
        width_mm=width_mm,
        head_evidence=abs(evidence),
        neck_mm=head.neck * girth_mm,
        evenness=evenness,
        length_mm=(ahead.reach + behind.reach) * girth_mm,
        ends_cut=ahead.cut_off + behind.cut_off,
    )


class _End:
    """What lies beyond the torso one way. Heights are shares of the torso's, row by row."""

    def __init__(self, heights: Array, seen: Array) -> None:
        middle = heights.shape[1] // 2
        profile = heights[:, middle - 4 : middle + 5].max(1)
        low = heights.max(1) < 0.25
        stops = np.flatnonzero(low[:-1] & low[1:] & np.roll(low, -2)[:-1] | ~seen[1:])
        rows = int(stops[0]) if len(stops) else len(low) - 1
        self.reach = rows * STEP_GIRTHS
        self.cut_off = not seen[: rows + 3].all()
        near = profile[: min(rows, 26) + 1]  # a head lies within 2.6 girths of the chest
        beyond = np.maximum.accumulate(near[::-1])[::-1]
        dips = np.minimum(np.maximum.accumulate(near), beyond) - near
        neck_row = int(dips.argmax())
        self.notch = float(dips[neck_row] * (beyond[neck_row] > 0.45))
        self.neck = neck_row * STEP_GIRTHS if self.notch > 0.08 else math.nan
        outer = heights[13:24][seen[13:24]]  # where a head is one mound, and legs are two
        on_midline = outer[:, middle - 1 : middle + 2].mean(1)
        groove = np.minimum(outer[:, :middle].max(1), outer[:, middle + 1 :].max(1)) - on_midline
        self.groove = float(np.mean(groove.clip(0))) if len(outer) > 3 else 0.0


def _head_evidence(ahead: _End, behind: _End) -> float:
    """Positive if the head is ahead: it has a neck, is not forked, and ends sooner than legs."""
    neck = (min(ahead.notch, 0.3) - min(behind.notch, 0.3)) / 0.2
    fork = (min(behind.groove, 0.2) - min(ahead.groove, 0.2)) / 0.15
    shorter = min(ahead, behind, key=lambda end: end.reach)
    reach = 0.0 if shorter.cut_off else float(np.clip((behind.reach - ahead.reach) / 2, -0.6, 0.6))
    return neck + fork + reach


def _top_mm(relief: Relief, place_mm: Array) -> float:
    steps_mm = np.linspace(-30, 30, 5)
    near_mm = relief.sample(place_mm, np.array([1, 0]), steps_mm, steps_mm)
    return float(np.percentile(near_mm, 80))


def _long_axis(relief: Relief, place_mm: Array, top_mm: float) -> Array:
    """The way in which the high part of the bulk runs furthest."""
    steps_mm = np.linspace(-2.5, 2.5, 41) * top_mm
    heights = relief.sample(place_mm, np.array([0, 1]), steps_mm, steps_mm)
    nearness = np.exp(-((steps_mm / (1.5 * top_mm)) ** 2) / 2)
    weights = np.clip(heights / top_mm - 0.45, 0, 0.5) * np.outer(nearness, nearness)
    moments = cv2.moments(weights)
    angle = math.atan2(2 * moments["mu11"], moments["mu20"] - moments["mu02"]) / 2
    return np.array([math.cos(angle), math.sin(angle)])


def _ridge(
    relief: Relief, place_mm: Array, axis: Array, girth_mm: float
) -> tuple[Array, Array, float, float, float] | None:
    """The midline of the torso's cross-sections, with their height, width and evenness."""
    along_mm, across_mm = (
        np.linspace(-0.8, 0.8, 13) * girth_mm,
        np.linspace(-1.5, 1.5, 61) * girth_mm,
    )
    heights_mm = relief.sample(place_mm, axis, along_mm, across_mm)
    tops_mm = heights_mm[:, 20:41].max(1)
    top_mm = float(np.percentile(tops_mm, 65))
    high = (heights_mm > FLANK_SHARE * tops_mm[:, None]) & (tops_mm[:, None] > FLANK_SHARE * top_mm)
    # Each row's run that holds its top, so that a pillow or a raised arm stays out.
    runs = np.cumsum(~high, axis=1)
    high &= runs == np.take_along_axis(runs, 20 + heights_mm[:, 20:41].argmax(1)[:, None], 1)
    counts = high.sum(1)
    rows = counts > 0.6 * np.percentile(counts, 65)
    if top_mm < LOWEST_TORSO_MM or rows.sum() < 4:
        return None
    crest = np.maximum(heights_mm - CREST_SHARE * tops_mm[:, None], 0)[rows] * high[rows]
    slope, offset_mm = np.polyfit(along_mm[rows], crest @ across_mm / crest.sum(1), 1)
    width_mm = float(np.median(counts[rows]) * (across_mm[1] - across_mm[0]))
    centre_mm = place_mm + offset_mm * np.array([axis[1], -axis[0]])
    return (
        centre_mm,
        turned(axis, -math.degrees(math.atan(slope))),
        top_mm,
        width_mm,
        float(rows.mean()),
    )
