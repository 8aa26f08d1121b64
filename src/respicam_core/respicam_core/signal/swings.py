"""Finds where a filtered trace turns, and where it comes to rest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from respicam_core.signal.trace import Trace

CREEP_S = 6.0  # a movement that needs longer than this to cover the threshold is drift
SWING_PER_SD = 8**0.5  # of a sine wave, from trough to peak
RESTING_SPEED = 0.25  # of the speed at which a swing set out


class Swing(NamedTuple):
    """A rise or a fall that has gone far enough to count."""

    direction: int  # 1 is a rise, -1 a fall
    turned_s: float  # roughly where it began
    halfway_s: float  # it had covered half the threshold
    confirmed_s: float  # it had covered the threshold
    threshold: float

    @property
    def speed(self) -> float:
        """Return how fast it covered the second half of the threshold, in units a second."""
        return self.threshold / 2 / max(self.confirmed_s - self.halfway_s, 1e-3)


def find_swings(trace: Trace, since_s: float, direction: int, threshold: float) -> list[Swing]:
    """Return the swings after a time. They alternate, and the first has the given direction."""
    swings = []
    first = trace.first_at(since_s)
    times_s, values = trace.times_s[first:], trace.values[first:]
    while len(values) > 1:
        gained = direction * values - (times_s - times_s.item(0)) * (threshold / CREEP_S)
        above_lowest = gained - np.minimum.accumulate(gained)
        confirmed = int((above_lowest > threshold).argmax())
        if not confirmed:
            break
        turned = int(gained[:confirmed].argmin())
        halfway = turned + int((above_lowest[turned:confirmed] < threshold / 2).nonzero()[0][-1])
        at_s = times_s.item
        swings.append(Swing(direction, at_s(turned), at_s(halfway), at_s(confirmed), threshold))
        times_s, values, direction = times_s[confirmed:], values[confirmed:], -direction
    return swings


def find_first_swings(trace: Trace, since_s: float, threshold: float) -> list[Swing]:
    """Return the swings after a time, beginning with whichever direction comes first."""
    both = filter(None, (find_swings(trace, since_s, way, threshold) for way in (1, -1)))
    return min(both, key=lambda swings: swings[0].confirmed_s, default=[])


def rested_s(trace: Trace, swing: Swing) -> float:
    """Return when a swing stopped moving, or the end of the trace if it has not."""
    first = min(trace.first_at(swing.confirmed_s), len(trace.values) - 1)
    times_s = trace.times_s[first:]
    slowest = max(RESTING_SPEED * swing.speed, swing.threshold / CREEP_S)
    gained = swing.direction * trace.values[first:] - (times_s - times_s.item(0)) * slowest
    return times_s.item(gained.argmax())
