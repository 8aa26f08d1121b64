"""Looks for breathing in a plain video, where no depth says what is a chest."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_magnifier.ages import Band
from respicam_magnifier.footage import Footage
from respicam_magnifier.history import Clip
from respicam_magnifier.regions import hangs_at_the_edge, middle_half, nearer_the_middle
from respicam_magnifier.search import Found, find_breathing

LEAST_DISPLACED = 0.5  # of a change; digits, lamps and key frames change the picture in place
LEAST_IN_A_BOX = 0.35  # the detector vouches for a chest, whose shading changes as well


def find_chest(clip: Clip, band: Band, box: Array | None, footage: Footage) -> Found | None:
    """Return the breathing in the detector's box, or with none, wherever a chest may be."""
    if box is not None:  # it may be wrong, and the camera was aimed at the patient
        expected = box | nearer_the_middle(box)
        return find_motion(clip, band, expected, footage, expected, LEAST_IN_A_BOX)
    middle = middle_half(clip.details.shape[1:])
    found = find_motion(clip, band, middle, footage, middle)
    return found or find_motion(clip, band, np.ones_like(middle), footage, middle)


def find_motion(
    clip: Clip,
    band: Band,
    mask: Array,
    footage: Footage,
    expected: Array | None = None,
    least_displaced: float = LEAST_DISPLACED,
) -> Found | None:
    """Return a rhythm within a mask, if it is a smooth displacement of what the picture shows.

    One that reaches the picture's edge must also move the `expected` cells, if any are given.
    """
    calm = footage.calm_since(float(clip.times_s[0]))
    clip = clip._replace(details=np.where(calm, clip.details, clip.details[-1]))
    if (found := find_breathing(clip, band, mask & calm)) is None:
        return None
    pattern = found.pattern
    change = footage.change_with(np.tensordot(clip.details - pattern.resting, pattern.weights, 2))
    if np.average(change.displaced, weights=pattern.shape * pattern.weights) < least_displaced:
        return None
    motion = change.energy * (change.displaced > least_displaced)
    return None if expected is not None and hangs_at_the_edge(motion, expected) else found
