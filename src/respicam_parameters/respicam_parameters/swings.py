"""Finds where a filtered waveform turns, and where it comes to rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from respicam_parameters.history import Trace

CREEP_S = 6.0  # a movement that needs longer than this to cover the threshold is drift
RESTING_SPEED = 0.25  # of the speed at which a swing set out


@dataclass(frozen=True)
class Swing:
    """A rise or a fall that has gone far enough to count."""

    direction: int  # 1 is an inspiration, -1 an expiration
    turned_s: float  # roughly where it began
    halfway_s: float  # it had covered half the threshold
    confirmed_s: float  # it had covered the threshold
    threshold: float

    @property
    def speed(self) -> float:
        return self.threshold / 2 / max(self.confirmed_s - self.halfway_s, 1e-3)


def find_swings(seen: Trace, since_s: float, direction: int, threshold: float) -> list[Swing]:
    """The swings after a time, which alternate, the first being in the given direction."""
    swings = []
    first = seen.first_at(since_s)
    while first < len(seen.values) - 1:
        times_s = seen.times_s[first:]
        gained = direction * seen.values[first:] - (times_s - times_s[0]) * (threshold / CREEP_S)
        above_lowest = gained - np.minimum.accumulate(gained)
        confirmed = int((above_lowest > threshold).argmax())
        if not confirmed:
            break
        turned = int(gained[:confirmed].argmin())
        halfway = turned + int((above_lowest[turned:confirmed] < threshold / 2).nonzero()[0][-1])
        turned_s, halfway_s, confirmed_s = times_s[[turned, halfway, confirmed]].tolist()
        swings.append(Swing(direction, turned_s, halfway_s, confirmed_s, threshold))
        first, direction = first + confirmed, -direction
    return swings


def find_first_swings(seen: Trace, since_s: float, threshold: float) -> list[Swing]:
    """The same, beginning with whichever direction comes first."""
    both = filter(None, (find_swings(seen, since_s, way, threshold) for way in (1, -1)))
    return min(both, key=lambda swings: swings[0].confirmed_s, default=[])


def rested_s(seen: Trace, swing: Swing) -> float:
    """When the swing stopped moving; the trace's end if it has not."""
    first = min(seen.first_at(swing.confirmed_s), len(seen.values) - 1)
    times_s = seen.times_s[first:]
    slowest = max(RESTING_SPEED * swing.speed, swing.threshold / CREEP_S)
    gained = swing.direction * seen.values[first:] - (times_s - times_s[0]) * slowest
    return float(times_s[gained.argmax()])
