"""Follows one unbroken run of samples, and cuts it into breaths."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from respicam_parameters.effort import Effort
from respicam_parameters.history import History, Trace
from respicam_parameters.lens import Lens
from respicam_parameters.rhythm import Rhythm
from respicam_parameters.swings import Swing, find_swings, rested_s
from respicam_parameters.vertex import Vertex, locate

LOOK_BACK_S = 60.0  # for breaths that were passed over before their rhythm was known
STUDY_EVERY_S = 2.0
SEARCH_EVERY_S = 0.5
SHORTEST_STUDY_S = 1.5
FEWEST_SAMPLES = 8
LONGEST_BREATH_S = 25.0
# A rest of three periods, within these bounds, is a pause between breaths and no part of one.
PAUSE_S = (5.0, 10.0)


@dataclass(frozen=True)
class Cycle:
    """One breath, as the effort signal shows it."""

    start: Vertex
    peak: Vertex
    end: Vertex
    paradoxical: bool  # its levels are not those of the total


class Detector:
    """Each look filters the waveform anew since the last turn, with the best lens known by then."""

    def __init__(self, rhythm: Rhythm) -> None:
        self.history = History()
        self._rhythm = rhythm
        self._effort = Effort()
        self._swing: Swing | None = None  # the one under way, or the last before a rest
        self._start: Vertex | None = None
        self._peak: Vertex | None = None
        self._start_was_paradoxical = False
        self._began_s = math.nan  # the last inspiration
        self._moved_s = -math.inf
        self._studied_s = -math.inf
        self._seen_until_s = -math.inf

    @property
    def still_s(self) -> float:
        if self._moved_s >= self._seen_until_s > -math.inf:
            return 0.0
        return self.history.last_s - max(self._moved_s, self.history.first_s)

    def look(self, last_chance: bool = False) -> list[Cycle]:
        """The breaths that have ended since the last look."""
        if len(self.history) < FEWEST_SAMPLES:
            return []
        self._study(last_chance)
        if (lens := self._rhythm.lens) is None:
            return []
        raw, seen, swings = self._look_through(lens)
        if not swings and self._is_overdue() and (shallow := self._rhythm.shallow_lens):
            found = self._look_through(shallow)
            if len(found[2]) >= 2:  # there and back again, which drift does not do
                lens, (raw, seen, swings) = shallow, found
        turns = (self._turn(swing, seen if lens.tuned_hz else raw, seen) for swing in swings)
        cycles = [cycle for cycle in turns if cycle]
        self._seen_until_s = float(seen.times_s[-1])
        if self._swing and self._swing.confirmed_s >= seen.times_s[0]:
            self._moved_s = rested_s(seen, self._swing)
        return cycles + self._closed_by_pause(seen)

    def _is_overdue(self) -> bool:
        return self.still_s > 0.75 * self._rhythm.period_s

    def _study(self, last_chance: bool) -> None:
        history, rhythm = self.history, self._rhythm
        searching = rhythm.lens is None or self._is_overdue()
        hurried = searching and self.still_s < 15
        due = history.last_s - self._studied_s >= (SEARCH_EVERY_S if hurried else STUDY_EVERY_S)
        if not (due or last_chance):
            return
        self._studied_s = history.last_s
        self._effort.review(history, 4.0 if rhythm.lens is None else rhythm.period_s)
        span_s = min(self.still_s, LOOK_BACK_S) if searching else rhythm.window_s
        trace = self._effort.trace(history, history.last_s - span_s)
        if len(trace.values) < FEWEST_SAMPLES or trace.duration_s < SHORTEST_STUDY_S:
            return
        if searching:
            rhythm.search(trace, last_chance)
        elif trace.duration_s > 1.5 * rhythm.period_s:
            rhythm.follow(trace)

    def _look_through(self, lens: Lens) -> tuple[Trace, Trace, list[Swing]]:
        since_s = self._swing.confirmed_s if self._swing else self.history.first_s
        since_s = max(since_s, self.history.last_s - LOOK_BACK_S)
        raw = self._effort.trace(self.history, since_s - lens.reach_s)
        seen = lens.view(raw)
        direction = -self._swing.direction if self._swing else 1
        return raw, seen, find_swings(seen, since_s, direction, lens.threshold)

    def _turn(self, swing: Swing, raw: Trace, seen: Trace) -> Cycle | None:
        """Takes the next swing. An inspiration ends the breath before it."""
        before, self._swing = self._swing, swing
        vertex = locate(raw, seen, swing, before.confirmed_s if before else self.history.first_s)
        if swing.direction < 0:
            self._peak = vertex
            return None
        cycle = self._closed_at(vertex)
        if vertex.time_s - self._began_s < LONGEST_BREATH_S:
            self._rhythm.add_period(vertex.time_s - self._began_s)
        if before or self._saw_onset(swing, vertex):
            self._start, self._began_s = vertex, vertex.time_s
            self._start_was_paradoxical = self._effort.paradoxical
        return cycle

    def _saw_onset(self, swing: Swing, vertex: Vertex) -> bool:
        """Whether the first inspiration began in view, and was not under way already."""
        lead_s = min(swing.turned_s, vertex.time_s) - self.history.first_s
        return lead_s > 0.4 * (swing.confirmed_s - vertex.time_s)

    def _closed_by_pause(self, seen: Trace) -> list[Cycle]:
        pause_s = min(max(3 * self._rhythm.period_s, PAUSE_S[0]), PAUSE_S[1])
        if self._peak is None or self.still_s < pause_s:
            return []
        rest = seen.between(self._moved_s, self._moved_s + self._rhythm.period_s / 2).values
        cycle = (
            self._closed_at(Vertex(self._moved_s, float(np.median(rest)))) if len(rest) else None
        )
        return [cycle] if cycle else []

    def _closed_at(self, end: Vertex) -> Cycle | None:
        start, peak = self._start, self._peak
        self._start = self._peak = None
        if not (start and peak and start.time_s < peak.time_s < end.time_s):
            return None
        if end.time_s - start.time_s > LONGEST_BREATH_S:
            return None
        paradoxical = self._effort.paradoxical
        if paradoxical == self._start_was_paradoxical:  # else its levels do not compare
            if peak.level <= start.level:
                return None
            self._rhythm.add_size(peak.level - start.level)
        return Cycle(start, peak, end, paradoxical or self._start_was_paradoxical)
