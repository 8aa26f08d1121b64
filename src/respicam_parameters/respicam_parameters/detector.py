"""Follows one unbroken run of samples, cuts it into breaths, and times the stillness between."""

from __future__ import annotations

import math
from typing import NamedTuple

from respicam_core.signal.pacing import Pacer
from respicam_core.signal.rhythm import FEWEST_SAMPLES
from respicam_core.signal.swings import Swing, find_first_swings, find_swings, rested_s
from respicam_core.signal.trace import Trace
from respicam_parameters import evidence, turns
from respicam_parameters.cycles import LONGEST_BREATH_S, Cycle, Inspiration
from respicam_parameters.effort import Effort
from respicam_parameters.history import History
from respicam_parameters.smoothing import HEART_CEILING, SmoothingFilter
from respicam_parameters.tracker import FIRST_PERIOD_S, RhythmTracker
from respicam_parameters.turns import FilteredView
from respicam_parameters.vertex import Vertex

LOOK_BACK_S = 90.0  # for breaths that were passed over before their rhythm was known
WATCH_S = 30.0  # at most, is filtered in one look otherwise
FOLLOW_EVERY_S, SEARCH_EVERY_S = 2.0, 0.5
SEARCH_S = (45.0, 4.0, 8.0)  # of stillness, in turn: from three of the slowest breaths to fast ones
SHORTEST_STUDY_S = 1.5
OVERDUE_REST, OVERDUE_PERIOD = 0.6, 1.3  # periods since the last breath ended, and since it began
TURNING, TURNING_S = 0.35, 1.0  # periods, and at least seconds, in which a rise should turn


class _Rise(NamedTuple):
    """An inspiration, if a fall follows and the evidence holds."""

    swing: Swing
    start: Vertex
    paradoxical: bool
    woke: bool  # it came when a breath was overdue


class BreathDetector:
    """Each look filters the waveform anew since the last turn, with the best filter known by then.

    Amid breathing, a rise restarts the pause timer at once. Once a breath is overdue, a rise only
    holds the timer: it takes the fall as well, and a breath's length and place, to restart it.
    """

    def __init__(self, tracker: RhythmTracker, overdue: bool = False) -> None:
        """`overdue` tells that the run before this one ended without a breath."""
        self.history = History()
        self.overdue = overdue  # until a breath is accepted
        self.restless = False  # the torso moves as far as in breathing, but not in breaths
        self.still_s = 0.0
        self.doubtful_s = 0.0  # for this long, every breath may have been something else
        self._tracker = tracker
        self._effort = Effort()
        self._studies, self._searches = Pacer(SEARCH_EVERY_S), 0
        self._rise: _Rise | None = None
        self._fall: Swing | None = None  # of the last breath
        self._breath: Inspiration | None = None
        self._judged_s = -math.inf  # swings are sought from here on
        self._taken_s = -math.inf  # and never from before the fall of a reported breath
        self._began_s = -math.inf  # the last breath began
        self._rested_s = -math.inf  # and came to rest
        self._risen_s = -math.inf  # the rise came to rest
        self._passed_s = -math.inf  # a movement was last found to be no breath
        self._stirred_s = -math.inf  # breathing set in after the last long pause

    @property
    def paused(self) -> bool:
        """Return whether breathing has stopped for longer than its rhythm explains."""
        return self.still_s > self._tracker.pause_s

    def look(self, last_chance: bool = False) -> list[Cycle]:
        """Return the breaths that have ended since the last look, and time the stillness."""
        history, tracker = self.history, self._tracker
        if len(history) < FEWEST_SAMPLES:
            self.still_s = history.last_s - history.first_s
            return []
        is_new = (self._studies.is_due(history.last_s) or last_chance) and self._study(last_chance)
        if tracker.filters is None:
            self._watch_for_movement()
            return []
        since_s = max(self._judged_s, history.last_s - (LOOK_BACK_S if is_new else WATCH_S))
        waking = self.overdue and not is_new
        for smoothing in tracker.filters.waking if waking else [tracker.filters.breathing]:
            view = self._view(smoothing, since_s)
            if swings := self._swings(view, since_s):
                break
        cycles, unripe = [], None
        for swing in swings:
            top_s = swing.turned_s + evidence.top_reach_s(tracker) * (swing.direction < 0)
            if not (
                last_chance or (turns.can_place(swing, view, tracker) and top_s <= history.last_s)
            ):
                unripe = swing
                break
            cycles += self._rose(swing, view) if swing.direction > 0 else self._fell(swing, view)
        self._time_stillness(view.seen, unripe)
        return cycles + self._end_in_pause()

    def _view(self, smoothing: SmoothingFilter, since_s: float) -> FilteredView:
        raw = self._effort.trace(self.history, since_s - smoothing.reach_s)
        return FilteredView(smoothing, raw, smoothing.apply(raw))

    def _swings(self, view: FilteredView, since_s: float) -> list[Swing]:
        threshold = view.smoothing.threshold
        if self._judged_s == -math.inf:
            return find_first_swings(view.seen, since_s, threshold)
        if self._rise and self._is_held(
            self._rise, view.seen
        ):  # it may be a step, so another rise may come
            return find_first_swings(view.seen, max(since_s, self._risen_s), threshold)
        return find_swings(view.seen, since_s, -1 if self._rise else 1, threshold)

    def _is_held(self, rise: _Rise, seen: Trace) -> bool:
        """Return whether a rise should have turned by now. A slow one takes longer."""
        rising_s = self._risen_s - rise.swing.confirmed_s
        turning_s = max(TURNING * self._tracker.period_s, TURNING_S, rising_s)
        return seen.times_s.item(-1) - self._risen_s > turning_s

    def _rose(self, swing: Swing, view: FilteredView) -> list[Cycle]:
        """Take a rise. Amid breathing, it ends the breath before it."""
        start = turns.place(swing, view, max(self._judged_s, self.history.first_s), self._tracker)
        self._rise = _Rise(swing, start, self._effort.paradoxical, self.overdue)
        self._judged_s, self._risen_s = swing.confirmed_s, rested_s(view.seen, swing)
        return [] if self.overdue else self._end(start)

    def _fell(self, swing: Swing, view: FilteredView) -> list[Cycle]:
        """Take a fall, and accept the breath that it belongs to or pass over it."""
        tracker, paradoxical = self._tracker, self._effort.paradoxical
        rise, self._rise = self._rise, None
        after_s, self._judged_s = max(self._judged_s, self.history.first_s), swing.confirmed_s
        if rise is None:  # the run began in mid-breath, or the chest settles after a movement
            self._fall = self._fall if self.overdue else swing
            return []
        if rise.woke and swing.confirmed_s - self._risen_s > tracker.pause_s:
            return []
        start, peak = rise.start, turns.place(swing, view, after_s, tracker)
        if tracker.filters and (rise.woke or rise.paradoxical != paradoxical):
            light = self._view(tracker.filters.breathing, start.time_s - view.smoothing.reach_s)
            start = turns.onset(start, peak, light, tracker)
        effort = self._effort.trace(self.history, start.time_s - evidence.top_reach_s(tracker))
        turns_s, least_depth = (start.time_s, peak.time_s), view.smoothing.least_depth
        found = evidence.weigh(
            effort, None if paradoxical else self.history, turns_s, least_depth, tracker
        )
        if found.mistimed or found.elsewhere:
            self._passed_s = swing.confirmed_s
            if rise.woke:
                return []
        cycles, self._taken_s = self._end(start), swing.confirmed_s
        if self._fall and start.time_s - self._rested_s > tracker.pause_s and not tracker.is_rough:
            self._stirred_s = start.time_s
        if not found.mistimed:  # or one hiccup after another would never leave a breath overdue
            self._fall, self._rested_s, self.overdue = swing, rested_s(view.seen, swing), False
        lead_s = min(rise.swing.turned_s, start.time_s) - self.history.first_s
        if lead_s > 0.4 * (rise.swing.confirmed_s - start.time_s):  # it began in view
            self._breath = Inspiration(start, peak, paradoxical or rise.paradoxical)
            if not found.mistimed:
                self._learn(self._breath, found, paradoxical == rise.paradoxical)
        return cycles

    def _learn(self, breath: Inspiration, found: evidence.Evidence, one_signal: bool) -> None:
        tracker, start, peak = self._tracker, breath.start, breath.peak
        period_s, self._began_s = start.time_s - self._began_s, start.time_s
        if 0 < period_s < LONGEST_BREATH_S:
            tracker.add_period(period_s)
        depth, inspiration_s = peak.level - start.level, peak.time_s - start.time_s
        if one_signal and depth > 0 and inspiration_s > 0:
            doubtful = found.elsewhere or depth < HEART_CEILING * tracker.usual_depth
            self.doubtful_s = self.doubtful_s + tracker.period_s if doubtful else 0.0
            tracker.add_breath(depth, inspiration_s, found.thorax_share)

    def _end(self, end: Vertex) -> list[Cycle]:
        breath, self._breath = self._breath, None
        return breath.ended(end, self._effort.paradoxical) if breath else []

    def _end_in_pause(self) -> list[Cycle]:
        if not (self._breath and (self.paused or self.restless)):
            return []
        end_s = max(self._rested_s, self._breath.peak.time_s)
        rest = self._effort.trace(self.history, end_s)
        level = float(rest.values[: rest.first_at(end_s + self._tracker.period_s / 2) + 1].mean())
        return self._end(Vertex(end_s, level))

    def _time_stillness(self, seen: Trace, unripe: Swing | None) -> None:
        history, tracker, rise = self.history, self._tracker, self._rise
        seen_until_s = seen.times_s.item(-1)
        if self._fall and self._fall.confirmed_s == self._judged_s and not self.overdue:
            self._rested_s = rested_s(seen, self._fall)
        if rise and rise.swing.confirmed_s >= seen.times_s.item(0):
            self._risen_s = rested_s(seen, rise.swing)
        moved_s = max(self._rested_s, history.first_s)
        if rise and not rise.woke:
            moved_s = max(moved_s, self._risen_s)
        awaited = (
            rise.swing
            if rise and rise.woke and (unripe or not self._is_held(rise, seen))
            else unripe
        )
        if not self.overdue:
            self.still_s = 0.0 if unripe or moved_s >= seen_until_s else history.last_s - moved_s
            late = seen_until_s - self._began_s > OVERDUE_PERIOD * tracker.period_s
            rested = seen_until_s - moved_s > OVERDUE_REST * tracker.period_s
            self.overdue = late and rested and not unripe
        elif awaited:
            self.still_s = max(self.still_s, awaited.confirmed_s - moved_s)
        else:
            self.still_s = history.last_s - moved_s
        # The first breath after a pause moves the torso too, before it is accepted.
        first = awaited and self._passed_s < max(moved_s, history.last_s - evidence.RESTLESS_S)
        self.restless = (
            self.overdue and not first and evidence.is_restless(history, moved_s, tracker)
        )

    def _watch_for_movement(self) -> None:
        history, smoothing = self.history, self._tracker.first_filter
        seen = smoothing.apply(self._effort.trace(history, history.last_s - WATCH_S))
        self._rise, self._breath, self.restless = None, None, False
        if swings := find_first_swings(seen, -math.inf, smoothing.threshold):
            moved_s = rested_s(seen, swings[-1])
            if self.paused and moved_s > history.last_s - self._tracker.pause_s:
                self._stirred_s = swings[-1].turned_s - 1.0
            self._rested_s = moved_s
        moving = self._rested_s >= seen.times_s.item(-1)
        self.still_s = 0.0 if moving else history.last_s - max(self._rested_s, history.first_s)

    def _study(self, last_chance: bool) -> bool:
        """Review the choice of signal and the rhythm, and return whether the rhythm is new."""
        history, tracker, filters = self.history, self._tracker, self._tracker.filters
        searching = filters is None or self.overdue
        self._searches += 1
        if not (searching or self._searches % round(FOLLOW_EVERY_S / SEARCH_EVERY_S) == 0):
            return False
        if filters is None:
            self._effort.review(history, FIRST_PERIOD_S, 0.0)
        else:
            self._effort.review(history, tracker.period_s, filters.breathing.threshold)
        if filters and searching:
            span_s = min(self.still_s, SEARCH_S[self._searches % len(SEARCH_S)])
        else:
            span_s = min(history.last_s - self._stirred_s, tracker.window_s)
        trace = self._effort.trace(history, history.last_s - span_s)
        if len(trace.values) < FEWEST_SAMPLES or trace.duration_s < SHORTEST_STUDY_S:
            return False
        if not searching:
            tracker.follow(trace)
        elif tracker.search(trace, last_chance):
            # Its first breaths may have been passed over, back to the start of this stretch.
            earliest_s = trace.times_s.item(0) if filters else -math.inf
            self._judged_s = max(self._taken_s, earliest_s)
            self._rise = None
            return True
        return False
