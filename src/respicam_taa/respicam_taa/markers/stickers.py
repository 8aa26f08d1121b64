"""Finds three coloured stickers, and follows them to a fraction of a pixel."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.signal.pacing import Pacer

PLACES = ("left_nipple", "right_nipple", "navel")
HUES_DEG = {"red": 0, "yellow": 60, "green": 120, "cyan": 180, "blue": 230, "magenta": 300}
HUE_REACH_DEG = 25
LEAST_SATURATION, LEAST_BRIGHTNESS = 125, 40  # of 255; skin is paler
FEWEST_PIXELS = 6
LEAST_ROUNDNESS = 0.5  # of its enclosing circle that a disc fills, seen at up to 60°
MOST_CANDIDATES = 6  # of each colour
MOST_MISMATCH = 1.7  # ratio between the stickers' sizes, and between the two sides to the navel
SPACING_RADII = (3, 40)
AREA_SHARES = (0.75, 1.4)  # of its usual area; a sticker that is partly covered has a false centre
SEARCH_PERIOD_S = 0.45


@dataclass(frozen=True)
class Sticker:
    """A sticker's place and size in the colour picture."""

    x: float
    y: float
    area: float  # pixels

    @property
    def radius(self) -> float:
        """The radius of a disc of its area, in pixels."""
        return math.sqrt(self.area / math.pi)

    def distance(self, other: Sticker) -> float:
        """Return the pixels to another sticker."""
        return math.hypot(self.x - other.x, self.y - other.y)


def hues_of(colours: str) -> list[int]:
    """Return the hues of three named colours, or refuse the names."""
    names = [name.strip().lower() for name in colours.split(",")]
    if not len(names) == len(HUES_DEG.keys() & names) == len(PLACES):
        raise InputError(
            f"sticker_colours cannot be {colours!r}. Give three different colours, for the left "
            f"nipple, the right nipple and the navel, out of: {', '.join(HUES_DEG)}."
        )
    return [HUES_DEG[name] for name in names]


class StickerTracker:
    """Searches the whole picture only while a sticker is missing, and then seldom."""

    def __init__(self, colours: str) -> None:
        self.placings = 0  # counts the searches that succeeded
        self._hues_deg = hues_of(colours)
        self._last: list[Sticker] = []  # as last seen, with the usual area
        self._seen_apart: list[Sticker | None] = [None] * len(PLACES)
        self._search_pace = Pacer(SEARCH_PERIOD_S)

    def find(self, colour: Array, stamp_s: float) -> list[Sticker | None]:
        """In the order of PLACES; None for one that is hidden."""
        found = self._followed(colour)
        if not all(found) and self._search_pace.is_due(stamp_s):
            self._search(colour)
            found = self._followed(colour)
        return found

    def _followed(self, colour: Array) -> list[Sticker | None]:
        if not self._last:
            return self._seen_apart
        found: list[Sticker | None] = []
        for index, (last, hue_deg) in enumerate(zip(self._last, self._hues_deg, strict=True)):
            sticker = _centred(colour, last, hue_deg)
            if sticker and AREA_SHARES[0] < sticker.area / last.area < AREA_SHARES[1]:
                usual_area = last.area + 0.01 * (sticker.area - last.area)
                self._last[index] = Sticker(sticker.x, sticker.y, usual_area)
                found.append(sticker)
            else:
                found.append(None)
        return found

    def _search(self, colour: Array) -> None:
        hsv = cv2.cvtColor(colour, cv2.COLOR_RGB2HSV)
        candidates = [_discs(_inked(hsv, hue_deg)) for hue_deg in self._hues_deg]
        triples = [each for each in itertools.product(*candidates) if _could_be_worn(*each)]
        if not triples:
            hidden = not all(candidates)  # or else they are toys, and no sticker is known
            self._seen_apart = [each[0] if each and hidden else None for each in candidates]
            return
        closest = min(
            triples, key=lambda each: each[2].distance(each[0]) + each[2].distance(each[1])
        )
        centred = [_centred(colour, *each) for each in zip(closest, self._hues_deg, strict=True)]
        stickers = [each for each in centred if each]
        if len(stickers) == len(PLACES) and not self._is_partly_covered(stickers):
            self._last = stickers
            self.placings += 1

    def _is_partly_covered(self, stickers: list[Sticker]) -> bool:
        """A change of distance changes all their areas alike."""
        shares = [new.area / old.area for new, old in zip(stickers, self._last, strict=False)]
        return bool(shares) and min(shares) < AREA_SHARES[0] * max(shares)


def _inked(hsv: Array, hue_deg: int) -> Array:
    off_deg = np.abs((2 * np.arange(256) - hue_deg + 180) % 360 - 180)
    hue_matches = cv2.LUT(hsv[..., 0], (off_deg <= HUE_REACH_DEG).astype(np.uint8))
    return hue_matches & cv2.inRange(hsv, (0, LEAST_SATURATION, LEAST_BRIGHTNESS), (255, 255, 255))


def _discs(mask: Array) -> list[Sticker]:
    """The largest round spots."""
    discs = []
    for contour in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        area = cv2.contourArea(contour) + cv2.arcLength(contour, True) / 2 + 1
        (x, y), radius = cv2.minEnclosingCircle(contour)
        if area >= max(FEWEST_PIXELS, LEAST_ROUNDNESS * math.pi * (radius + 0.5) ** 2):
            discs.append(Sticker(x, y, area))
    return sorted(discs, key=lambda each: -each.area)[:MOST_CANDIDATES]


def _could_be_worn(left: Sticker, right: Sticker, navel: Sticker) -> bool:
    radii = [each.radius for each in (left, right, navel)]
    flanks = [navel.distance(left), navel.distance(right)]
    sides = [left.distance(right), *flanks]
    return (
        max(radii) < MOST_MISMATCH * min(radii)
        and max(flanks) < MOST_MISMATCH * min(flanks)
        and SPACING_RADII[0] * max(radii) < min(sides)
        and max(sides) < SPACING_RADII[1] * max(radii)
    )


def _centred(colour: Array, near: Sticker, hue_deg: int) -> Sticker | None:
    """The centre of the ink around there. A pixel on the rim counts by how much ink it holds."""
    reach = math.ceil(1.6 * near.radius) + 3
    left, top = max(0, round(near.x) - reach), max(0, round(near.y) - reach)
    patch = colour[top : round(near.y) + reach + 1, left : round(near.x) + reach + 1]
    if not patch.size:
        return None
    inked = _inked(cv2.cvtColor(patch, cv2.COLOR_RGB2HSV), hue_deg)
    if cv2.countNonZero(inked) < FEWEST_PIXELS:
        return None
    with_rim = cv2.dilate(inked, None, iterations=2)
    chroma = patch @ np.cos(np.radians(hue_deg - np.array([0, 120, 240])))
    ink, skin = cv2.mean(chroma, inked)[0], cv2.mean(chroma, 1 - with_rim)[0]
    if ink <= skin:
        return None
    moments = cv2.moments(with_rim * np.clip((chroma - skin) / (ink - skin), 0, None))
    area = moments["m00"]
    return Sticker(left + moments["m10"] / area, top + moments["m01"] / area, area)
