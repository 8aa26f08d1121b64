"""Joins turning points into whole breaths."""

from __future__ import annotations

from dataclasses import dataclass

from respicam_parameters.vertex import Vertex

LONGEST_BREATH_S = 25.0


@dataclass(frozen=True)
class Cycle:
    """One breath, as the effort signal shows it."""

    start: Vertex
    peak: Vertex
    end: Vertex
    paradoxical: bool  # its levels are not those of the total


@dataclass(frozen=True)
class Inspiration:
    """The first half of a breath."""

    start: Vertex
    peak: Vertex
    paradoxical: bool
    whole: bool  # it began in view

    def ended(self, end: Vertex, paradoxical: bool) -> list[Cycle]:
        """Return the breath that ends here, if it is whole."""
        start_s, peak_s, end_s = self.start.time_s, self.peak.time_s, end.time_s
        if not start_s < peak_s < end_s <= start_s + LONGEST_BREATH_S:
            return []
        return [Cycle(self.start, self.peak, end, paradoxical or self.paradoxical)]
