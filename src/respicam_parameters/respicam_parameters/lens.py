"""A way to look for breaths: a filter, and the least swing that counts through it."""

from __future__ import annotations

from dataclasses import dataclass

from respicam_parameters.filters import REACH, blurred, tuned
from respicam_parameters.history import Trace


@dataclass(frozen=True)
class Lens:
    sigma_s: float
    threshold: float
    tuned_hz: float = 0.0  # if set, only this rhythm passes: for breaths that are buried in noise

    @property
    def reach_s(self) -> float:
        """How much waveform the filter needs before the part of interest."""
        return REACH * self.sigma_s + 0.3

    def view(self, trace: Trace) -> Trace:
        """The filtered trace, less its newest samples, which still depend on what comes next."""
        even = trace.evened()
        if self.tuned_hz:
            seen = tuned(even, self.tuned_hz, self.sigma_s)
        else:
            seen = blurred(even, self.sigma_s)
        settled = max(2, len(seen.values) - int(0.7 * self.sigma_s / even.step_s))
        return Trace(seen.times_s[:settled], seen.values[:settled])
