"""Chooses how to place the turn from which a swing set out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from respicam_core.signal.swings import Swing, find_swings
from respicam_parameters import vertex
from respicam_parameters.cycles import Cycle
from respicam_parameters.model import TraceModel
from respicam_parameters.smoothing import FilteredView
from respicam_parameters.vertex import Vertex

SPARSE_SAMPLES = 8  # to a breath; fewer leave the arms of a fit with nothing to hold
ONSET_SHARE = 0.45  # of a breath's height
LONGEST_ARM_S = 8.0
WAIT_S = 0.15  # at most, for more of a swing before its turn is fitted
# More samples average more noise, but rely more on a breath's being a cosine.
ARM_REACH, ARM_REACH_GAIN = 0.7, 60.0
TELLING_NOISE = 0.03  # of a breath; it moves a peak half again as far as breaths differ in their Ti


def wait_s(model: TraceModel) -> float:
    """Return how much more of a swing must come before its turn is fitted."""
    return min(_arm_reach(model) * model.period_s / 5, WAIT_S)


def place(swing: Swing, view: FilteredView, after_s: float, model: TraceModel) -> Vertex:
    """Return the turn before a swing, by the best method that sampling and noise allow."""
    smoothing, raw, _, seen = view
    # The same samples, however much earlier the view begins.
    after_s = max(after_s, swing.turned_s - LONGEST_ARM_S)
    raw, seen = raw.between(after_s - 1.0), seen.between(after_s - 0.5)
    if len(raw.values) < 3:
        return Vertex(swing.turned_s, float(raw.values.mean()))
    if model.period_s < SPARSE_SAMPLES * raw.step_s:
        return vertex.locate_sparsely(raw, swing, model.period_s)
    if model.is_rough:
        return vertex.locate_roughly(raw, seen, swing, 1 / model.frequency_hz)
    if model.is_exact:
        return vertex.locate_exactly(raw, swing, after_s)
    size = model.depth * smoothing.gain
    return vertex.locate(raw, seen, swing, after_s, size, _arm_reach(model))


def onset(start: Vertex, peak: Vertex, view: FilteredView, model: TraceModel) -> Vertex:
    """Return where a breath after a pause set out. Wander may have passed for its foot, `start`."""
    since_s = max(start.time_s - view.smoothing.reach_s, peak.time_s - 1.5 * model.period_s)
    foot, top = np.interp((max(start.time_s, since_s), peak.time_s), *view.seen)
    threshold = max(ONSET_SHARE * (top - foot), 1e-12)
    rises = find_swings(view.seen, since_s, 1, threshold)[::2]
    rises = [each for each in rises if each.confirmed_s < peak.time_s]
    return place(rises[-1], view, since_s, model) if rises else start


def steadied(cycle: Cycle, model: TraceModel) -> Cycle:
    """Return a breath whose peak leans to its usual place, as far as noise leaves it in doubt."""
    start_s, end_s = cycle.start.time_s, cycle.end.time_s
    usual_s = start_s + model.inspiration_s
    if not (model.filters and model.filters.noise_share > 0 and usual_s < end_s):
        return cycle
    trust = 1 / (1 + (model.filters.noise_share / TELLING_NOISE) ** 2)
    peak_s = usual_s + trust * (cycle.peak.time_s - usual_s)
    return replace(cycle, peak=Vertex(peak_s, cycle.peak.level))


def _arm_reach(model: TraceModel) -> float:
    return min(ARM_REACH_GAIN * model.filters.noise_share, ARM_REACH) if model.filters else 0.0
