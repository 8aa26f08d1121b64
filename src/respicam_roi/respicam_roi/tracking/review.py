"""Judges a region in use against a new look. That no breathing shows never changes it."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.cells import opened
from respicam_roi.search import choice
from respicam_roi.search.candidates import Candidate
from respicam_roi.search.finder import SearchResult
from respicam_roi.tracking.deformation import ODD_MM
from respicam_roi.tracking.region import Region

MOST_LEFT_OUT = 0.02  # of the breathing motion, before a region is worth a breath to redraw
MOST_OFF_DIVIDE = 0.04  # of the torso's length
LEAST_REVEALED = 0.08  # of the trunk
BREATHING_SHARE = 0.6
SUNK_SHARE = 0.4  # of its height; a surface that has sunk by more has lost its body
CHANGED_DEPTH, CHANGED_SHARE = 0.02, 0.003  # of a pixel's depth, and of the picture: a hand's size


def has_changed(before_mm: Array, now_mm: Array) -> bool:
    """Return whether anything has come, gone or moved, so that a new look could show more."""
    before_mm, now_mm = (each[::4, ::4].astype(np.float32) for each in (before_mm, now_mm))
    changed = np.abs(now_mm - before_mm) > CHANGED_DEPTH * before_mm
    return bool(opened(changed, 2).mean() > CHANGED_SHARE)


def same_patient(look: SearchResult, region: Region) -> Candidate | None:
    """Return the candidate that lies where the region does."""
    here = [each for each in look.candidates if region.torso.overlaps(each.torso.cells)]
    return (
        look.patient
        if look.patient in here
        else max(here, key=choice.chance_of_chest, default=None)
    )


def likelier_patient(
    look: SearchResult, measured: Candidate, expected_mm: float
) -> Candidate | None:
    """Return someone else who is clearly the patient, such as a baby put down beside a parent."""
    if look.patient is None or measured.torso.overlaps(look.patient.torso.cells):
        return None
    gain = choice.cost(measured, expected_mm) - choice.cost(look.patient, expected_mm)
    return look.patient if gain > choice.CLEARLY_LESS_COST else None


def overlooked_patient(
    look: SearchResult, measured: Candidate, expected: choice.Expected
) -> Candidate | None:
    """Return someone who would have been chosen at first, had they been known for a chest."""
    length_mm = expected.length_mm
    fitting = [each for each in look.found if not expected.is_too_large(each)]
    best = choice.patient_among(fitting, length_mm)
    if best is None or measured.torso.overlaps(best.torso.cells):
        return None
    # By place and size too, or a twin who breathes would win over one who has stopped.
    measures = choice.cost, choice.oddness
    return best if all(by(best, length_mm) < by(measured, length_mm) for by in measures) else None


def is_better(look: SearchResult, breathing: Candidate, drawn: Region, in_use: Region) -> bool:
    """Return whether a region drawn on this breathing holds more of it, or divides it better."""
    motion_mm, torso = breathing.motion_mm, in_use.torso
    assert motion_mm is not None
    off_divide = abs(torso.along_and_left_mm(drawn.torso.origin_mm)[0]) / torso.length_mm
    if off_divide > MOST_OFF_DIVIDE and not torso.breathing.any():
        return True
    held_mm, now_mm = (np.vdot(motion_mm, _shown(look, each)) for each in (drawn, in_use))
    return bool(now_mm < (1 - MOST_LEFT_OUT) * held_mm)


def holds_anothers(look: SearchResult, breathing: Candidate, in_use: Region) -> bool:
    """Return whether a region holds enough of someone else's breath to be worth drawing anew."""
    if breathing.motion_mm is None or breathing.rival_mm is None:
        return False
    shown = _shown(look, in_use)
    own_mm, theirs_mm = (np.vdot(each, shown) for each in (breathing.motion_mm, breathing.rival_mm))
    return bool(theirs_mm > MOST_LEFT_OUT * own_mm)


def shows_more(look: SearchResult, drawn: Region, in_use: Region, seen: Array) -> bool:
    """Return whether a region drawn now measures more than the `seen` cells of the one in use."""
    trunk = drawn.torso.cells & (_shown(look, drawn) > 0.5)
    revealed = opened(trunk & (_shown(look, in_use, seen) == 0))
    return np.count_nonzero(revealed) > LEAST_REVEALED * np.count_nonzero(trunk)


def still_bulges(region: Region, depth_mm: Array) -> bool:
    """Return whether there is still about as much where the torso was."""
    leaps_mm = region.reference.leaps_mm(depth_mm)[region.core]
    return bool(np.median(leaps_mm) < SUNK_SHARE * region.torso.height_mm)


def is_cover(look: SearchResult, region: Region, hidden_share: float) -> bool:
    """Return whether the body model takes what has come before a torso for bedding."""
    same, before = same_patient(look, region), region.torso.body
    if same is None or same.torso.body is None:
        return False
    gain = same.torso.body.covered_share - (before.covered_share if before else 0)
    return gain > hidden_share / 2 > 0


def breathes_through(look: SearchResult, region: Region) -> bool:
    """Return whether what has come before the torso breathes with it, as bedding does."""
    assert look.patient is not None
    risen = region.core & (region.reference.leaps_mm(look.scene.depth_mm) < -ODD_MM)
    breathing = region.window.resampled(look.patient.torso.breathing, look.scene.window) > 0.5
    return region.share(risen & breathing) > BREATHING_SHARE * region.share(risen)


def _shown(look: SearchResult, region: Region, seen: Array | bool = True) -> Array:
    """Return how far each of the scene's cells is measured by a region, from 0 to 1."""
    shown = np.pad(region.labelled & ~region.covered & ~region.unseen & seen, 1)
    return look.scene.window.resampled(shown, region.window.padded())
