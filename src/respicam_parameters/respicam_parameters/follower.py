"""Follows one unbroken run: finds its movements, joins them into breaths, and times the rest."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from respicam_core.signal.rhythm import FEWEST_SAMPLES
from respicam_core.signal.swings import Swing, find_first_swings, find_swings, rested_s
from respicam_core.signal.trace import Trace
from respicam_parameters import turns
from respicam_parameters.cycles import Cycle, Inspiration
from respicam_parameters.effort import Effort
from respicam_parameters.history import History
from respicam_parameters.model import FIRST_PERIOD_S, TraceModel
from respicam_parameters.movements import (
    FULL,
    RESTLESS_S,
    Verdict,
    is_restless,
    is_usual,
    movement_of,
)
from respicam_parameters.sequence import BreathSequence
from respicam_parameters.smoothing import FilteredView, SmoothingFilter
from respicam_parameters.vertex import Vertex

WATCH_S = 30.0  # at most, is searched for swings in a pause
# Between two studies of the rhythm: while it changes, and once it has settled.
FOLLOW_PERIODS, FOLLOW_S = (3, 8), (2.0, 30.0)
SETTLING_STUDIES = 30
SEARCH_EVERY_S = 0.55
SEARCH_S = (45.0, 4.0, 8.0)  # of stillness, in turn: from three of the slowest breaths to fast ones
SHORTEST_STUDY_S = 1.5
HIDING_BLUR_S = 0.1  # a wider one could hide a sudden fast rhythm
PATIENCE, PATIENCE_S = 0.75, 2.5  # periods, and at most seconds, after a swing until rest is timed
OVERDUE_REST = 0.6  # periods
TURNING, TURNING_S = 0.35, 1.0  # periods, and at least seconds, in which a rise should turn
CREDITED = (Verdict.SURE, Verdict.DOUBTFUL)  # these restart the pause timer
LEAD_S = 3.0  # is filtered before a turn, to see the trough that it ends and a few heartbeats


class _Rise(NamedTuple):
    """An inspiration, if a fall follows and the two look like a breath."""

    swing: Swing
    start: Vertex
    paradoxical: bool
    ends_pause: bool  # it came when a breath was overdue


class _Open(NamedTuple):
    """A rise and a fall that await their verdict."""

    inspiration: Inspiration
    turned_s: float  # the rise set out, as the filter shows it
    fall: Swing


class Follower:
    """Finds the breaths in one run. It goes from swing to swing, and in a pause by the clock."""

    def __init__(self, model: TraceModel, history: History, carried_s: float) -> None:
        """`carried_s` is the stillness with which the run before this one ended."""
        self.sequence = BreathSequence(model)
        self.still_s = 0.0
        self.proven_s = history.first_s  # the last sure breath ended
        self.restless = False  # the torso moves as far as in breathing, but not in breaths
        self.is_under_way = False  # a rise as deep as a breath's awaits its verdict
        self.overdue = carried_s > OVERDUE_REST * model.period_s  # until a breath is seen
        self._model, self._history, self._effort = model, history, Effort(history)
        self._rise: _Rise | None = None
        self._open: _Open | None = None
        self._fall: Swing | None = None  # of the last breath
        self._judged_s = -math.inf  # swings are sought from here on
        self._rested_s = history.first_s - carried_s  # as if all since had been watched
        self._risen_s = self._stirred_s = self._study_s = self._due_s = -math.inf
        self._looked_s, self._searches = history.first_s, 0

    def advance(self, looks_s: list[float], last_chance: bool = False) -> Iterator[int]:
        """Take some looks, and yield the index of each at which there is news."""
        history, model, at = self._history, self._model, 0
        while at < len(looks_s):
            history.now_s = looks_s[at]
            if looks_s[at] >= self._study_s or last_chance:
                self._study(last_chance)
            if (filters := model.filters) is None:
                self._watch_for_movement()
                yield at
                at += 1
                continue
            steady = looks_s[at] < self._due_s
            last = max(bisect_left(looks_s, self._study_s, at) - 1, at) if steady else at
            smoothing = filters.waking if self.overdue else filters.breathing
            history.now_s = looks_s[last]
            view, pending = self._view(smoothing, self._since_s(), last_chance), None
            for swing in self._swings(view.seen, smoothing.threshold):
                delay_s = 0.0 if last_chance else smoothing.lag_s + turns.wait_s(model)
                known = bisect_left(looks_s, swing.confirmed_s + delay_s, at)
                if known > min(last, bisect_left(looks_s, self._due_s, at)):
                    pending = swing
                    break
                at, history.now_s = known, looks_s[known]
                if self._take(swing, view if last_chance else view.until(history.now_s)):
                    yield at
            at = min(last, bisect_left(looks_s, self._due_s, at))
            history.now_s = looks_s[at]
            if looks_s[at] >= self._due_s or last_chance:
                if pending and pending.confirmed_s + smoothing.lag_s > history.now_s:
                    pending = None
                self._time_stillness(view if last_chance else view.until(history.now_s), pending)
                yield at
            at += 1

    def _since_s(self) -> float:
        """Return from when on the trace is needed."""
        turned_s = self._rise.swing.turned_s if self._rise else self._judged_s
        return (self._open.turned_s if self._open else turned_s) - LEAD_S

    def _view(
        self, smoothing: SmoothingFilter, since_s: float, whole: bool = False
    ) -> FilteredView:
        history = self._history
        since_s = max(since_s, history.now_s - 3 * WATCH_S - 10)
        raw = self._effort.trace(since_s - smoothing.reach_s)
        until_s = history.now_s - (0.0 if whole else smoothing.lag_s)
        return smoothing.apply(raw, history.first_s, since_s, until_s)

    def _swings(self, seen: Trace, threshold: float) -> list[Swing]:
        if self._judged_s == -math.inf:
            return find_first_swings(seen, -math.inf, threshold)
        if self._rise and self._risen_s > self._judged_s:  # a step, so another rise may come
            return find_first_swings(seen, self._risen_s, threshold)
        return find_swings(seen, self._judged_s, -1 if self._rise else 1, threshold)

    def _take(self, swing: Swing, view: FilteredView) -> bool:
        """Take a rise or a fall, and return whether that changes what is known."""
        model, paradoxical = self._model, self._effort.paradoxical
        rise, after_s = self._rise, max(self._judged_s, self._history.first_s)
        self._rise, self._judged_s, was_still = None, swing.confirmed_s, self.still_s > 0
        if swing.direction > 0:
            start = turns.place(swing, view, after_s, model)
            if self._open:
                self._close(view, start.time_s)
            self._rise = _Rise(swing, start, paradoxical, self.overdue)
            if not self.overdue:
                self.sequence.end(start, paradoxical)
        elif rise:
            after_s = (
                max(after_s, swing.turned_s - model.period_s / 2) if rise.ends_pause else after_s
            )
            start, peak = rise.start, turns.place(swing, view, after_s, model)
            if model.filters and (rise.ends_pause or rise.paradoxical != paradoxical):
                light = self._view(model.filters.breathing, start.time_s - view.smoothing.reach_s)
                start = turns.onset(start, peak, light, model)
            lead_s = min(rise.swing.turned_s, start.time_s) - self._history.first_s
            whole = lead_s > 0.4 * (rise.swing.confirmed_s - start.time_s)
            inspiration = Inspiration(start, peak, paradoxical or rise.paradoxical, whole)
            self._open = _Open(inspiration, rise.swing.turned_s, swing)
        elif not (self.overdue or self._fall):  # the run began in mid-breath
            self._fall, self._rested_s = swing, swing.confirmed_s
        if not self.overdue:
            patience_s = min(PATIENCE * model.period_s, PATIENCE_S)
            due_s = swing.confirmed_s + view.smoothing.lag_s + patience_s
            # A run's first breath is awaited, so it is judged as early as may be.
            self.still_s, self._due_s = 0.0, due_s if self.sequence.sure else -math.inf
        return swing.direction > 0 or was_still

    def _close(self, view: FilteredView, next_s: float = math.inf) -> None:
        """Judge the open movement, if enough of it has come. The next one starts at `next_s`."""
        model = self._model
        assert self._open
        assert model.filters
        inspiration, turned_s, fall = self._open
        rest_s = next_s if next_s < math.inf else rested_s(view.seen, fall)
        is_over = rest_s < view.seen.times_s.item(-1) - TURNING_S / 4 or next_s < math.inf
        if view.smoothing is not model.filters.breathing:
            view = self._view(model.filters.breathing, turned_s - LEAD_S)
        view = view.between(turned_s - LEAD_S + 0.1, max(next_s, fall.confirmed_s) + 0.1)
        movement = movement_of(
            inspiration,
            (turned_s, fall.turned_s),
            view,
            self._effort.thorax_share(inspiration),
            model,
        )
        verdict = self.sequence.judge(movement)
        is_awaited = self.overdue or not self.sequence.sure
        is_plain = is_awaited and verdict in CREDITED and is_usual(movement, model)
        if not (is_over or movement.has_fallen or is_plain):
            return
        self._open = None
        self.sequence.add(movement, verdict)
        if verdict in CREDITED:
            if inspiration.start.time_s - self._rested_s > self.sequence.longest_rest_s:
                self._stirred_s = self._stirred_s if model.is_rough else inspiration.start.time_s
            self._fall, self._rested_s, self.overdue = fall, rest_s, False
            self.restless, self.still_s = False, 0.0
            self.proven_s = (
                min(rest_s, self._history.now_s) if verdict is Verdict.SURE else self.proven_s
            )
        elif inspiration.peak.time_s - self._rested_s > OVERDUE_REST * model.period_s:
            self._become_overdue()

    def _become_overdue(self) -> None:
        if not self.overdue:
            self.overdue, self._due_s, self._study_s = True, -math.inf, -math.inf

    def _time_stillness(self, view: FilteredView, pending: Swing | None) -> None:
        seen, model, now_s = view.seen, self._model, self._history.now_s
        step_s, self._looked_s = now_s - self._looked_s, now_s
        if not len(seen.values):
            return
        if self._open:
            self._close(view)
        seen_until_s, rise = seen.times_s.item(-1), self._rise
        if self._fall and self._fall.confirmed_s == self._judged_s and not self.overdue:
            self._rested_s = rested_s(seen, self._fall)
        self.is_under_way = False
        awaited_s = (
            self._open.inspiration.start.time_s if self._open else pending and pending.confirmed_s
        )
        if rise and self._risen_s < self._judged_s:
            risen_s = rested_s(seen, rise.swing)
            turning_s = max(TURNING * model.period_s, TURNING_S, risen_s - rise.swing.confirmed_s)
            is_drift = risen_s - rise.swing.confirmed_s > max(model.period_s, 3 * TURNING_S)
            height = np.interp(risen_s, *seen) - np.interp(rise.swing.turned_s, *seen)
            self.is_under_way = bool(height > FULL * model.depth * view.smoothing.gain)
            if pending or (seen_until_s - risen_s < turning_s and not is_drift):
                awaited_s = rise.swing.confirmed_s
            else:  # a breath that is held, or a step
                self._risen_s = max(risen_s, self._judged_s + 1e-3)
                if self.is_under_way and not rise.ends_pause:
                    self._rested_s = risen_s
                self.is_under_way = False
        if self.restless:
            self._rested_s += step_s
        if awaited_s is None:
            self.still_s = max(seen_until_s - self._rested_s, 0.0)
        elif self.overdue:
            self.still_s = max(self.still_s, awaited_s - self._rested_s)
        else:
            self.still_s = 0.0
        if self.still_s > OVERDUE_REST * model.period_s:
            self._become_overdue()
        if self.overdue:
            self._watch_the_pause(awaited_s is not None)

    def _watch_the_pause(self, awaiting: bool) -> None:
        now_s, sequence = self._history.now_s, self.sequence
        if self._rise and self._history.now_s - self._rise.start.time_s > WATCH_S:
            self._rise = None
        self._judged_s = max(self._judged_s, now_s - WATCH_S)
        # The first breath after a pause moves the torso too, before it is judged.
        first = awaiting and sequence.passed_s < now_s - RESTLESS_S
        watched = min(self.still_s, now_s - self._history.first_s) > RESTLESS_S
        self.restless = (
            watched
            and not first
            and is_restless(self._effort.both(now_s - RESTLESS_S), self._model)
        )
        if self.restless or self.still_s > sequence.longest_rest_s:
            sequence.end_in_rest(self._effort.trace(self._rested_s), self._rested_s)

    def _watch_for_movement(self) -> None:
        now_s, smoothing = self._history.now_s, self._model.first_filter
        seen = self._view(smoothing, now_s - WATCH_S).seen
        self._rise, self._open, self.restless, self._due_s = None, None, False, -math.inf
        self.sequence.interrupt()
        if swings := find_first_swings(seen, -math.inf, smoothing.threshold):
            moved_s, longest_s = rested_s(seen, swings[-1]), self.sequence.longest_rest_s
            if self.still_s > longest_s and moved_s > now_s - longest_s:
                self._stirred_s = swings[-1].turned_s - LEAD_S
            self._rested_s = max(self._rested_s, moved_s)
        self.still_s = max(seen.times_s.item(-1) - self._rested_s, 0.0)

    def _study(self, last_chance: bool) -> None:
        """Review the choice of signal and the rhythm. A new rhythm's breaths are sought anew."""
        if (self.overdue or self._model.filters is None) and self._model.disown():
            self._stirred_s = self._history.now_s - SHORTEST_STUDY_S
        model, filters, now_s = self._model, self._model.filters, self._history.now_s
        self._searches += 1
        span_s, above_hz = min(now_s - self._stirred_s, model.window_s), 0.0
        if filters is None:
            self._effort.review(2 * FIRST_PERIOD_S, 0.0, is_urgent=False)
        else:
            self._effort.review(model.period_s, filters.breathing.threshold, self.overdue)
        if filters and self.overdue:
            turn = 0 if model.is_rough else self._searches % len(SEARCH_S)
            span_s = min(now_s - self._rested_s, SEARCH_S[turn])
        elif filters:
            if trace := self._stretch(span_s):
                model.follow(trace, not self.sequence.doubtful)
            span_s = SEARCH_S[1] * (
                filters.breathing.spread_s > HIDING_BLUR_S and not model.is_rough
            )
            above_hz = 2 * model.frequency_hz
        trace = self._stretch(span_s) if model.filters or not filters else None
        if trace and model.search(trace, last_chance, above_hz):
            earliest_s = trace.times_s.item(0) if filters else -math.inf
            self._judged_s = max(self._fall.confirmed_s if self._fall else -math.inf, earliest_s)
            self._rise = self._open = None
            self.sequence.go_back()
            self._risen_s = self._due_s = -math.inf
            self._stirred_s = max(self._stirred_s, earliest_s)
        periods = FOLLOW_PERIODS[self._searches > SETTLING_STUDIES and model.is_settled]
        every_s = min(max(periods * model.period_s, FOLLOW_S[0]), FOLLOW_S[1])
        self._study_s = now_s + (SEARCH_EVERY_S if self.overdue or not model.filters else every_s)

    def _stretch(self, span_s: float) -> Trace | None:
        """Return the last of the effort signal, if that is enough for a spectrum."""
        if span_s < SHORTEST_STUDY_S:
            return None
        trace = self._effort.trace(self._history.now_s - span_s)
        enough = len(trace.values) >= FEWEST_SAMPLES and trace.duration_s >= SHORTEST_STUDY_S
        return trace if enough else None

    def take_cycles(self) -> list[Cycle]:
        """Return the breaths that have ended since the last call."""
        return self.sequence.take_cycles()
