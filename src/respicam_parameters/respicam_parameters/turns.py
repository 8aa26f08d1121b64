"""Chooses how to place the turn from which a swing set out."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from respicam_core.signal.swings import Swing, find_swings
from respicam_core.signal.trace import Trace
from respicam_parameters import vertex
from respicam_parameters.cycles import Cycle
from respicam_parameters.smoothing import SmoothingFilter
from respicam_parameters.tracker import RhythmTracker
from respicam_parameters.vertex import Vertex

SPARSE_SAMPLES = 8  # to a breath; fewer leave the arms of a fit with nothing to hold
ONSET_SHARE = 0.45  # of a breath's height
WAIT_S = 0.15  # at most, for more of a swing before its turn is fitted
# More samples average more noise, but rely more on a breath's being a cosine.
ARM_REACH, ARM_REACH_GAIN = 0.7, 60.0
TELLING_NOISE = 0.03  # of a breath; it moves a peak half again as far as breaths differ in their Ti


class FilteredView(NamedTuple):
    """A stretch of the effort signal, as it is and through a filter."""

    smoothing: SmoothingFilter
    raw: Trace
    seen: Trace


def can_place(swing: Swing, view: FilteredView, tracker: RhythmTracker) -> bool:
    """Return whether enough of a swing has come to fit its turn."""
    wait_s = min(_arm_reach(tracker) * tracker.period_s / 5, WAIT_S)
    return swing.confirmed_s + wait_s <= view.seen.times_s.item(-1)


def place(swing: Swing, view: FilteredView, after_s: float, tracker: RhythmTracker) -> Vertex:
    """Return the turn before a swing, by the best method that sampling and noise allow."""
    smoothing, raw, seen = view
    if tracker.period_s < SPARSE_SAMPLES * raw.step_s:
        return vertex.locate_sparsely(raw, swing, tracker.period_s)
    if tracker.is_rough:
        return vertex.locate_roughly(raw, seen, swing, 1 / tracker.frequency_hz)
    if tracker.is_exact:
        return vertex.locate_exactly(raw, swing, after_s)
    size = tracker.depth * smoothing.gain
    return vertex.locate(raw, seen, swing, after_s, size, _arm_reach(tracker))


def onset(start: Vertex, peak: Vertex, view: FilteredView, tracker: RhythmTracker) -> Vertex:
    """Return where a breath after a pause set out. Wander may have passed for its foot, `start`."""
    since_s = start.time_s - view.smoothing.reach_s
    foot, top = np.interp((start.time_s, peak.time_s), *view.seen)
    threshold = max(ONSET_SHARE * (top - foot), 1e-12)
    rises = find_swings(view.seen, since_s, 1, threshold)[::2]
    rises = [each for each in rises if each.confirmed_s < peak.time_s]
    return place(rises[-1], view, since_s, tracker) if rises else start


def steadied(cycle: Cycle, tracker: RhythmTracker) -> Cycle:
    """Return a breath whose peak leans to its usual place, as far as noise leaves it in doubt."""
    start_s, end_s = cycle.start.time_s, cycle.end.time_s
    usual_s = start_s + tracker.inspiration_s
    if not (tracker.filters and tracker.filters.noise_share > 0 and usual_s < end_s):
        return cycle
    trust = 1 / (1 + (tracker.filters.noise_share / TELLING_NOISE) ** 2)
    peak_s = usual_s + trust * (cycle.peak.time_s - usual_s)
    return replace(cycle, peak=Vertex(peak_s, cycle.peak.level))


def _arm_reach(tracker: RhythmTracker) -> float:
    return min(ARM_REACH_GAIN * tracker.filters.noise_share, ARM_REACH) if tracker.filters else 0.0
