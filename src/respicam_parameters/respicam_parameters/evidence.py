"""Whether a movement that is deep enough also has the length and the place of a breath."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.signal.filters import detrended
from respicam_core.signal.noise import middle
from respicam_core.signal.trace import Trace
from respicam_parameters.history import ABDOMEN, THORAX, TOTAL, History
from respicam_parameters.smoothing import HEART_CEILING
from respicam_parameters.tracker import RhythmTracker

# To either side of a turn: a share of a usual inspiration, and at most. A hiccup is over sooner.
TOP_REACH, TOP_REACH_S = 0.4, 0.35
OFFSETS = np.linspace(-1, 1, 7)
HELD_OF_LEAST, HELD_OF_TIP = 0.5, 0.45  # a sine wave holds 0.85 of its height
LONGEST_RISE = 2.5  # usual inspirations, of a faint breath; an aliased tremor wanders for longer
FULL_DEPTH = 0.7  # of the usual breath: so deep a movement is effort, wherever it is
RESTLESS_S = 2.0
RESTLESS = 0.2  # of the usual breath, as a median distance from the trend; breathing has 0.35


class Evidence(NamedTuple):
    """What the unfiltered samples say of one rise and fall."""

    mistimed: bool  # it is gone too soon, or faint and far too slow: a hiccup, knock or tremor
    elsewhere: bool  # it is shallow, and not where this patient breathes
    thorax_share: float


def top_reach_s(tracker: RhythmTracker) -> float:
    """Return how much waveform `weigh` needs to either side of a turn."""
    return min(TOP_REACH * min(tracker.inspiration_s, 0.4 / tracker.frequency_hz), TOP_REACH_S)


def weigh(
    effort: Trace,
    history: History | None,
    turns_s: tuple[float, float],
    least_depth: float,
    tracker: RhythmTracker,
) -> Evidence:
    """Return the evidence on a movement with its trough and peak at `turns_s`.

    Levels are medians around each turn, which a spike does not move. Without `history` the
    movement's place is not judged.
    """
    around_s = np.add.outer(turns_s, top_reach_s(tracker) * OFFSETS)
    levels = np.sort(np.interp(around_s, *effort))
    base, top = levels[:, len(OFFSETS) // 2].tolist()
    held, tip = top - base, levels.item(1, -1) - levels.item(0, 0) - tracker.ripple
    brief = held < max(HELD_OF_LEAST * least_depth, HELD_OF_TIP * tip)
    drawn_out = turns_s[1] - turns_s[0] > LONGEST_RISE * tracker.inspiration_s
    faint = held < HEART_CEILING * tracker.usual_depth
    mistimed = (brief or (drawn_out and faint)) and not tracker.is_rough
    if history is None or held <= 0:
        return Evidence(mistimed, False, math.nan)
    times_s, rows = history.rows(effort.times_s.item(0))
    thorax = np.sort(np.interp(around_s, times_s, rows[THORAX]))[:, len(OFFSETS) // 2]
    share = (thorax.item(1) - thorax.item(0)) / held
    elsewhere = held < FULL_DEPTH * tracker.usual_depth and tracker.signature.is_elsewhere(
        share, tracker.priors.head_known
    )
    return Evidence(mistimed, elsewhere, share)


def is_restless(history: History, since_s: float, tracker: RhythmTracker) -> bool:
    """Return whether the torso has lately moved as far as in breathing, and further than noise."""
    if history.last_s - since_s < RESTLESS_S:
        return False
    times_s, rows = history.rows(history.last_s - RESTLESS_S)
    noise = tracker.sample_noise_sd(RESTLESS_S / len(times_s))
    least = math.hypot(RESTLESS * tracker.usual_depth, 1.5 * noise)
    traces = rows[TOTAL], rows[ABDOMEN] - rows[THORAX]
    return any(middle(np.abs(detrended(trace))) > least for trace in traces)
