"""Keeps a sensor's noise from passing for a deep or a shallow breath."""

from __future__ import annotations

import statistics
from collections import deque
from dataclasses import replace

from respicam_parameters.cycles import Cycle

RECENT_BREATHS = 8
LEAST_VARIATION = 0.08  # ours: of the depth from breath to breath, even in quiet sleep


class RecentDepths:
    """The likeliest depth of a noisy breath lies between its reading and the recent ones'."""

    def __init__(self) -> None:
        self._depths: deque[float] = deque(maxlen=RECENT_BREATHS)

    def steadied(self, cycle: Cycle, noise_sd: float) -> Cycle:
        """Return a breath whose peak leans to the usual depth, by no more than the noise in it.

        So a sigh or a shallow breath keeps its size, and with no noise nothing changes.
        """
        depth, recent = cycle.peak.level - cycle.start.level, list(self._depths)
        if cycle.paradoxical or not depth > 0:
            return cycle
        self._depths.append(depth)
        if not (recent and noise_sd > 0):
            return cycle
        usual, noise = statistics.median(recent), noise_sd**2
        own = max(statistics.pvariance(recent) - noise, (LEAST_VARIATION * usual) ** 2)
        lean = (usual - depth) * noise / (noise + own + noise / len(recent))
        level = cycle.peak.level + min(max(lean, -noise_sd), noise_sd)
        return replace(cycle, peak=cycle.peak._replace(level=level))
