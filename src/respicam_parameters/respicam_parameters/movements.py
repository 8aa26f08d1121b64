"""Whether one rise and fall of the chest is a breath, by its shape, its place and its rhythm."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from respicam_core.signal.filters import detrended
from respicam_core.signal.noise import middle
from respicam_core.signal.trace import Trace
from respicam_parameters.cycles import Inspiration
from respicam_parameters.model import FAINT, OTHER, SLOWEST_BEAT_S, TraceModel
from respicam_parameters.signature import ALIKE
from respicam_parameters.smoothing import BRIEF_NOISE_SPAN, STEP_S, FilteredView

NARROW = 0.7  # of the usual width
FULL = 0.7  # of the usual breath's depth and width: such a movement is effort, wherever it is
PEAKY = 2.0  # a jerk stands this much higher than the filter leaves it
LEAK = 0.2  # of the heart, passes a filter while it keeps its rate
INWARD = 2.0  # times the trough before it and a usual breath, that a movement stays high
DEEPEST = 5.0  # times the low guess at a breath
SAME_PACE = 1.2  # as a ratio of periods
IN_TIME = 1.3  # usual periods
LONE = 0.8  # of its depth: a shallower breath needs another beside it
RUNNING = 0.3  # a movement's width over the time since the last; 0.5 for a sine wave
HALF_WIDTH_SIGMAS = 2.355  # of a Gaussian
RESTLESS_S = 2.0
RESTLESS = 0.2  # of the usual breath, as a median distance from the trend; breathing has 0.35


class Verdict(Enum):
    """What a movement is."""

    BEAT = "beat"  # no more than the heart and noise explain
    UNLIKE = "unlike"  # too brief, or faint and fast; a breath only if breaths follow it
    DOUBTFUL = "doubtful"  # it restarts the pause timer, but proves nothing
    SURE = "sure"


class Movement(NamedTuple):
    """One rise and fall."""

    inspiration: Inspiration
    depth: float
    is_beat: bool  # the heart explains it
    beside_heart: bool  # it is faint, but the heart beats at another rate meanwhile
    span: float  # of the unfiltered trace, less what heart and noise add
    high_s: float  # for this long it was over half its height
    width_s: float  # that or the trough before it, whichever is briefer
    sharp_s: float  # that width before the filter
    thorax_share: float
    has_fallen: bool  # to half its height, so that its width is known


def movement_of(
    inspiration: Inspiration,
    times_s: tuple[float, float],
    view: FilteredView,
    thorax_share: float,
    model: TraceModel,
) -> Movement:
    """Return the shape of a movement that turns at these times, and lasts to the view's end."""
    seen, smoothing = view.seen, view.smoothing
    first, peak = np.minimum(seen.times_s.searchsorted(times_s), len(seen.values) - 1).tolist()
    levels, unfiltered = seen.values.tolist(), view.even[max(first - 2, 0) :].tolist()
    foot, top = min(levels[first : peak + 1]), max(levels[first:])
    half = (foot + top) / 2
    rose = _crossing(levels, peak, -1, half, 1)
    fell = _crossing(levels, peak, 1, half, 1)
    sank = _crossing(levels, first, -1, half, -1)
    high_s = (min(fell, len(levels)) - max(rose, 0)) * STEP_S
    width_s = max(min(high_s, (rose - sank) * STEP_S if sank > 0 else high_s), 0.0)
    # A blur widens what is narrow, and leaves a wave as it is.
    blur_s = min(HALF_WIDTH_SIGMAS * smoothing.spread_s, width_s)
    sharp_s = math.sqrt(width_s**2 - blur_s**2)
    span = max(unfiltered) - min(unfiltered)
    depth = min((top - foot) / smoothing.gain, span)
    heart, noise = model.heart, BRIEF_NOISE_SPAN * model.sample_noise_sd(2 * STEP_S)
    is_beat = (
        bool(heart.size)
        and 2 * high_s < SLOWEST_BEAT_S
        and span < heart.largest_at(2 * high_s) + noise
    )
    in_question = is_beat or depth < FAINT * model.usual_depth
    apart = (
        2 * high_s * heart.frequency_hz > OTHER
        and LEAK * heart.size < top - foot < heart.size / LEAK / 2
    )
    beside_heart = in_question and apart and heart.keeps_its_rate(view.even, STEP_S)
    return Movement(
        inspiration=inspiration,
        depth=depth,
        is_beat=is_beat and not beside_heart,
        beside_heart=beside_heart,
        span=span - heart.size - noise,
        high_s=high_s,
        width_s=width_s,
        sharp_s=sharp_s,
        thorax_share=thorax_share,
        has_fallen=fell < math.inf,
    )


def judge(movement: Movement, before: Movement | None, model: TraceModel) -> Verdict:
    """Return what a movement is, given the last one that was no beat."""
    signature, filters = model.signature, model.filters
    if movement.is_beat:
        return Verdict.BEAT
    if filters and model.hides_shapes:  # its shape is the filter's
        stands_out = movement.depth > max(filters.waking.least_depth, model.usual_depth / 2)
        return Verdict.SURE if filters.times_pauses and stands_out else Verdict.DOUBTFUL
    share, fast = movement.depth / model.usual_depth, 2 * movement.high_s < SLOWEST_BEAT_S
    in_rhythm = follows(movement, before, model)
    narrow = movement.sharp_s < NARROW * signature.width_s
    elsewhere = signature.is_elsewhere(movement.thorax_share, model.priors.head_known)
    # The chest is pulled in and let go, where a breath lifts it.
    inward = movement.high_s > INWARD * np.maximum(movement.width_s, signature.high_s) and share < 1
    # What is left of a sway, or of another's motion, is faint or opposed, and slower than a breath.
    is_opposed = movement.inspiration.paradoxical and signature.thorax_share > 0 and share < FULL
    wanders = (share < FAINT or is_opposed) and movement.high_s > ALIKE * signature.high_s
    is_faint = fast and share < FAINT and not movement.beside_heart
    if inward or wanders or is_faint or (narrow and not in_rhythm):
        return Verdict.UNLIKE
    if elsewhere and (share < FULL or not in_rhythm):
        return Verdict.UNLIKE if fast or not in_rhythm else Verdict.DOUBTFUL
    unproven = not model.heart.size and model.depth < FAINT * model.priors.depth and fast
    odd = share < LONE or not is_usual(movement, model)
    return Verdict.DOUBTFUL if unproven or (share < FAINT if in_rhythm else odd) else Verdict.SURE


def is_usual(movement: Movement, model: TraceModel, or_deeper: bool = False) -> bool:
    """Return whether a movement has about the depth and length of this patient's breaths."""
    share = movement.depth / model.usual_depth
    ratios = min(share, 1.0) if or_deeper else share, movement.high_s / model.signature.high_s
    return model.hides_shapes or not any(each > ALIKE or each * ALIKE < 1 for each in ratios)


def may_be_foreign(movement: Movement, before: Movement | None, model: TraceModel) -> bool:
    """Return whether a movement may be what is left of other motion. A rhythm then proves nothing.

    A pat or a jerk has any pace and size. What a sway or a parent leaves is slow, or shallow.
    """
    if not (model.is_stirred or model.is_swayed):
        return False
    share, pace = movement.depth / model.usual_depth, model.frequency_hz * model.usual_period_s
    apart_s = movement.inspiration.peak.time_s - before.inspiration.peak.time_s if before else 0
    is_slow = model.frequency_hz < model.priors.slowest_hz
    if model.is_stirred and model.hides_shapes:
        return True
    if math.isnan(pace):
        return is_slow or (model.is_stirred and movement.depth > DEEPEST * model.priors.depth)
    periods = apart_s / model.usual_period_s or 1 / pace
    if model.is_stirred:
        # The depth may change, as after a turn, or the pace; not both at once.
        keeps_pace = 1 / SAME_PACE < periods < SAME_PACE and share > FULL**2
        is_like = periods * ALIKE > 1 and is_usual(movement, model)
        is_elsewhere = model.signature.is_elsewhere(movement.thorax_share, head_known=False)
        return is_elsewhere or not (keeps_pace or is_like)
    # The rhythm takes several breaths to follow a change, so the movement's own pace counts too.
    is_late = apart_s * model.priors.slowest_hz > 1 and periods > OTHER
    return is_late or (is_slow and pace * OTHER < 1) or share < FULL**2


def follows(movement: Movement, before: Movement | None, model: TraceModel) -> bool:
    """Return whether two movements keep a rhythm: the patient's usual one, or one of their own."""
    if before is None or (movement.span > PEAKY * movement.depth and not model.hides_shapes):
        return False
    apart_s = movement.inspiration.peak.time_s - before.inspiration.peak.time_s
    signature = model.signature
    is_slight = movement.sharp_s * movement.depth < FULL**2 * signature.width_s * signature.depth
    usual = not (apart_s > IN_TIME * signature.period_s or is_slight)
    return usual or (movement.width_s + before.width_s) / 2 > RUNNING * apart_s


def is_restless(recent: list[Trace], model: TraceModel) -> bool:
    """Return whether any of these traces moves as far as in breathing, beyond heart and noise."""
    noise = model.sample_noise_sd(RESTLESS_S / len(recent[0].values))
    least = math.hypot(RESTLESS * model.usual_depth, 1.5 * noise) + model.heart.largest / 3
    return any(middle(np.abs(detrended(trace.values))) > least for trace in recent)


def _crossing(levels: list[float], at: int, way: int, level: float, side: int) -> float:
    """Return the place at which the levels leave one side of a level; endless if they do not."""
    while 0 <= at + way < len(levels):
        here, there = side * (levels[at] - level), side * (levels[at + way] - level)
        if there <= 0:
            return at + way * (here / (here - there) if here > 0 else 0.0)
        at += way
    return way * math.inf
