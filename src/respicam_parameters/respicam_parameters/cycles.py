"""Joins turning points into whole breaths."""

from __future__ import annotations

import math
from dataclasses import dataclass

from respicam_parameters.rhythm import Rhythm
from respicam_parameters.vertex import Vertex

LONGEST_BREATH_S = 25.0


@dataclass(frozen=True)
class Cycle:
    """One breath, as the effort signal shows it."""

    start: Vertex
    peak: Vertex
    end: Vertex
    paradoxical: bool  # its levels are not those of the total

    @property
    def duration_s(self) -> float:
        return self.end.time_s - self.start.time_s


class Cycles:
    """Of one unbroken run. It tells the rhythm of each breath."""

    def __init__(self, rhythm: Rhythm) -> None:
        self._rhythm = rhythm
        self.start: Vertex | None = None  # of the breath under way
        self.peak: Vertex | None = None
        self._began_paradoxical = False
        self._began_s = math.nan  # the last inspiration, also across a pause

    def begin(self, start: Vertex, paradoxical: bool) -> None:
        self.start, self._began_paradoxical = start, paradoxical
        period_s, self._began_s = start.time_s - self._began_s, start.time_s
        if period_s < LONGEST_BREATH_S:
            self._rhythm.add_period(period_s)

    def end(self, end: Vertex, paradoxical: bool) -> list[Cycle]:
        """The breath that ends here, if it is whole."""
        start, peak = self.start, self.peak
        self.start = self.peak = None
        if not (start and peak and start.time_s < peak.time_s < end.time_s):
            return []
        cycle = Cycle(start, peak, end, paradoxical or self._began_paradoxical)
        if cycle.duration_s > LONGEST_BREATH_S:
            return []
        if paradoxical == self._began_paradoxical and peak.level > start.level:
            self._rhythm.add_breath(peak.level - start.level, end.level - start.level)
        return [cycle]
