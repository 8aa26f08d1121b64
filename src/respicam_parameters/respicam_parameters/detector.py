"""Follows one unbroken run of samples, and cuts it into breaths."""

from __future__ import annotations

import math

import numpy as np

from respicam_parameters.cycles import Cycle, Cycles
from respicam_parameters.effort import Effort
from respicam_parameters.filters import blurred
from respicam_parameters.history import History, Trace
from respicam_parameters.lens import FIRST_BLUR_S, Lens, first_lens
from respicam_parameters.rhythm import FIRST_PERIOD_S, Rhythm
from respicam_parameters.spectrum import FEWEST_SAMPLES
from respicam_parameters.swings import Swing, find_first_swings, find_swings, rested_s
from respicam_parameters.vertex import (
    Vertex,
    locate,
    locate_exactly,
    locate_roughly,
    locate_sparsely,
)

LOOK_BACK_S = 90.0  # for breaths that were passed over before their rhythm was known
WATCH_S = 30.0  # for movement, while no rhythm is known
STUDY_EVERY_S = 2.0
SEARCH_EVERY_S = 0.5
SEARCH_S = 45.0  # of stillness is searched for a new rhythm: three of the slowest breaths
SHORTEST_STUDY_S = 1.5
OVERDUE = 0.6  # periods of stillness, after which the breathing may have changed or stopped
ONSET_SHARE = 0.45  # of a breath's height
WAIT_S = 0.15  # at most, for more of a swing before its turn is fitted
SPARSE_SAMPLES = 8  # to a breath; fewer leave the arms of a fit with nothing to hold


class Detector:
    """Each look filters the waveform anew since the last turn, with the best lens known by then."""

    def __init__(self, rhythm: Rhythm) -> None:
        self.history = History()
        self._rhythm = rhythm
        self._effort = Effort()
        self._swing: Swing | None = None  # the one under way, or the last before a rest
        self._cycles = Cycles(rhythm)
        self._resting = False  # until a swing is taken, or the pause's noise would be searched anew
        self._woke = False  # the last inspiration ended a pause
        self._moved_s = -math.inf
        self._stirred_s = -math.inf  # where movement set in after the last long pause
        self._studied_s = -math.inf
        self._seen_until_s = -math.inf

    @property
    def still_s(self) -> float:
        if self._moved_s >= self._seen_until_s > -math.inf:
            return 0.0
        return self.history.last_s - max(self._moved_s, self.history.first_s)

    @property
    def paused(self) -> bool:
        """Whether breathing has stopped for longer than its rhythm explains."""
        return self.still_s > self._rhythm.pause_s

    def look(self, last_chance: bool = False) -> list[Cycle]:
        """The breaths that have ended since the last look."""
        if len(self.history) < FEWEST_SAMPLES:
            return []
        self._study(last_chance)
        if (lens := self._rhythm.lens) is None:
            self._watch_for_movement()
            return []
        self._resting |= self._is_overdue()
        raw, seen, swings = self._look_through(lens)
        if not swings and self._is_overdue() and (shallow := self._rhythm.shallow_lens):
            found = self._look_through(shallow)
            if len(found[2]) >= 2:  # there and back again, which drift does not do
                lens, (raw, seen, swings) = shallow, found
        self._seen_until_s = float(seen.times_s[-1])
        latest = swings[-1] if swings else self._swing
        if latest and latest.confirmed_s >= seen.times_s[0]:
            self._moved_s = rested_s(seen, latest)
        # The fit of a turn in noise gains by a few more samples of the swing that follows it.
        wait_s = 0.0 if last_chance else min(lens.arm_reach * self._rhythm.period_s / 5, WAIT_S)
        ripe = (swing for swing in swings if swing.confirmed_s <= self._seen_until_s - wait_s)
        cycles = [cycle for swing in ripe for cycle in self._turn(swing, lens, raw, seen)]
        return cycles + self._ended_by_pause()

    def _watch_for_movement(self) -> None:
        raw = self._effort.trace(self.history, self.history.last_s - WATCH_S)
        size = self._rhythm.usual_size
        if math.isnan(size):
            size = float(np.ptp(blurred(raw, FIRST_BLUR_S).values))
        lens = first_lens(size, self._rhythm.clutter)
        seen = lens.view(raw)
        swings = find_first_swings(seen, -math.inf, lens.threshold)
        self._seen_until_s = float(seen.times_s[-1])
        if swings:
            if self.paused:
                self._stirred_s = swings[-1].turned_s - 1.0
            self._moved_s = rested_s(seen, swings[-1])

    def _is_overdue(self) -> bool:
        unseen_s = self.history.last_s - max(self._seen_until_s, self.history.first_s)
        return self.still_s - unseen_s > OVERDUE * self._rhythm.period_s

    def _study(self, last_chance: bool) -> None:
        """Now and then, brings the choice of signal and the rhythm up to date."""
        history, rhythm, lens = self.history, self._rhythm, self._rhythm.lens
        searching = lens is None or self._is_overdue()
        every_s = SEARCH_EVERY_S if searching else STUDY_EVERY_S
        if history.last_s - self._studied_s < every_s and not last_chance:
            return
        self._studied_s = history.last_s
        if lens is None:
            self._effort.review(history, FIRST_PERIOD_S, 0.0)
        else:
            self._effort.review(history, rhythm.period_s, lens.threshold)
        if lens and searching:
            span_s = min(self.still_s, SEARCH_S)
        else:
            span_s = min(history.last_s - self._stirred_s, rhythm.window_s)
        trace = self._effort.trace(history, history.last_s - span_s)
        if len(trace.values) < FEWEST_SAMPLES or trace.duration_s < SHORTEST_STUDY_S:
            return
        if searching:
            rhythm.search(trace, last_chance)
        elif trace.duration_s > 2 * rhythm.period_s:
            rhythm.follow(trace)

    def _look_through(self, lens: Lens) -> tuple[Trace, Trace, list[Swing]]:
        since_s = self._swing.confirmed_s if self._swing else self.history.first_s
        since_s = max(since_s, self.history.last_s - LOOK_BACK_S)
        raw = self._effort.trace(self.history, since_s - lens.reach_s)
        seen = lens.view(raw)
        threshold = lens.waking_threshold if self._resting else lens.threshold
        if self._swing:
            return raw, seen, find_swings(seen, since_s, -self._swing.direction, threshold)
        return raw, seen, find_first_swings(seen, since_s, threshold)

    def _turn(self, swing: Swing, lens: Lens, raw: Trace, seen: Trace) -> list[Cycle]:
        """Takes the next swing. An inspiration ends the breath before it."""
        before, self._swing, self._resting = self._swing, swing, False
        after_s = before.confirmed_s if before else self.history.first_s
        vertex = self._located(swing, lens, raw, seen, after_s)
        if swing.direction < 0:
            if self._woke and (start := self._cycles.start):
                self._cycles.start = self._onset(start, vertex, lens)
            self._cycles.peak = vertex
            return []
        self._woke = swing.confirmed_s - after_s > 1.5 * self._rhythm.period_s
        if swing.confirmed_s - after_s > self._rhythm.pause_s and not lens.tuned_hz:
            self._stirred_s = vertex.time_s
        cycles = self._cycles.end(vertex, self._effort.paradoxical)
        if before or self._saw_onset(swing, vertex):
            self._cycles.begin(vertex, self._effort.paradoxical)
        return cycles

    def _located(self, swing: Swing, lens: Lens, raw: Trace, seen: Trace, after_s: float) -> Vertex:
        if self._rhythm.period_s < SPARSE_SAMPLES * raw.step_s:
            return locate_sparsely(raw, swing, self._rhythm.period_s)
        if lens.rough:
            return locate_roughly(raw, seen, swing, 1 / self._rhythm.frequency_hz)
        if self._rhythm.is_exact:
            return locate_exactly(raw, swing, after_s)
        return locate(raw, seen, swing, after_s, self._rhythm.size * lens.gain, lens.arm_reach)

    def _onset(self, start: Vertex, peak: Vertex, lens: Lens) -> Vertex:
        """Wander in a pause may pass for the foot of a breath. Its whole height tells better."""
        raw = self._effort.trace(self.history, start.time_s - lens.reach_s)
        seen = lens.view(raw)
        threshold = max(ONSET_SHARE * (peak.level - start.level), lens.threshold)
        rises = find_swings(seen, start.time_s, 1, threshold)
        if not rises or rises[0].confirmed_s >= peak.time_s:
            return start
        return self._located(rises[0], lens, raw, seen, start.time_s - lens.reach_s)

    def _saw_onset(self, swing: Swing, vertex: Vertex) -> bool:
        """Whether the first inspiration began in view, and was not under way already."""
        lead_s = min(swing.turned_s, vertex.time_s) - self.history.first_s
        return lead_s > 0.4 * (swing.confirmed_s - vertex.time_s)

    def _ended_by_pause(self) -> list[Cycle]:
        period_s = self._rhythm.period_s
        if not self._cycles.peak or not self.paused:
            return []
        rest = self._effort.trace(self.history, self._moved_s)
        level = float(rest.values[: rest.first_at(self._moved_s + period_s / 2) + 1].mean())
        return self._cycles.end(Vertex(self._moved_s, level), self._effort.paradoxical)
