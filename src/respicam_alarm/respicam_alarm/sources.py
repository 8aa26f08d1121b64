"""Notices a second camera, replay or graph in the bed's namespace."""

from __future__ import annotations

import math
from collections.abc import Mapping

GAP_S = 0.7  # without vitals; no node or driver comes back sooner from its death
RESPAWN_S = 2.0  # a publisher that is found this soon after a gap may replace a dead one
LEASE_S = 25.0  # DDS goes on counting a killed publisher for 20 s
DELAY_S = 1.0


class SourceWatch:
    """Judges how many publishers the topics have that one source should feed."""

    def __init__(self) -> None:
        self._heard_s = self._gap_s = -math.inf
        self._due_s: dict[str, list[float]] = {}  # when each extra publisher of a topic counts

    def hear(self, clock_s: float) -> None:
        """Note that vitals have come from a working camera."""
        self._heard_s = clock_s

    def problem(self, publishers: Mapping[str, int], clock_s: float) -> str:
        """Return a second source in words, given the number of publishers on each topic."""
        if clock_s - self._heard_s > GAP_S:
            self._gap_s = clock_s
        due_s = clock_s + (LEASE_S if clock_s - self._gap_s < RESPAWN_S else DELAY_S)
        crowded = []
        for topic, count in publishers.items():
            extras = self._due_s.setdefault(topic, [])
            extras += [due_s] * (count - 1 - len(extras))
            while len(extras) > max(count - 1, 0):  # a killed one goes before it is due
                extras.remove(min(extras, key=lambda each_s: (each_s <= clock_s, each_s)))
            if min(extras, default=math.inf) <= clock_s:
                crowded.append(topic)
        if not crowded:
            return ""
        return (
            f"More than one source publishes {crowded[0]}, so these numbers may not be this "
            "patient's. Stop the other camera, replay or graph, or give it another namespace."
        )
