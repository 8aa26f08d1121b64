"""One signal against time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array


class Trace(NamedTuple):
    """Values and their rising times, as two arrays of one length."""

    times_s: Array
    values: Array

    @property
    def step_s(self) -> float:
        """Return the mean time between samples."""
        times_s = self.times_s
        return (times_s.item(-1) - times_s.item(0)) / (len(times_s) - 1 or 1)

    @property
    def duration_s(self) -> float:
        """Return the time from the first sample to the last."""
        return self.times_s.item(-1) - self.times_s.item(0)

    def first_at(self, time_s: float) -> int:
        """Return the index of the first sample at or after a time."""
        return int(self.times_s.searchsorted(time_s))

    def between(self, start_s: float, end_s: float = np.inf) -> Trace:
        """Return the samples from one time to another, both included, without copying them."""
        part = slice(self.first_at(start_s), self.times_s.searchsorted(end_s, "right"))
        return Trace(self.times_s[part], self.values[part])

    def binned(self, edges_s: Array) -> Array:
        """Return the mean between each two of these evenly spaced times. The ends are held."""
        times_s, values = self
        areas = np.empty(len(values))
        areas[0] = 0.0
        np.cumsum((values[1:] + values[:-1]) * (times_s[1:] - times_s[:-1]), out=areas[1:])
        before = np.maximum(times_s.searchsorted(edges_s, "right") - 1, 0)
        rest = (values[before] + np.interp(edges_s, times_s, values)) * (edges_s - times_s[before])
        sums = areas[before] + rest
        return (sums[1:] - sums[:-1]) / (2 * (edges_s.item(1) - edges_s.item(0)))

    def evened(self) -> Trace:
        """Return as many samples, evenly spaced, as filters and spectra need them."""
        times_s = np.arange(float(len(self.times_s))) * self.step_s + self.times_s.item(0)
        return Trace(times_s, np.interp(times_s, self.times_s, self.values))
