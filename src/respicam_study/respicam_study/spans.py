"""Stretches of time, and their arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from respicam_core.arrays import Array


class Spans:
    """A set of times, held as stretches that are sorted and do not touch."""

    def __init__(self, starts_s: ArrayLike = (), ends_s: ArrayLike = (), bridge_s: float = 0.0):
        """Stretches that overlap, or are at most `bridge_s` apart, become one."""
        starts, ends = np.asarray(starts_s, float), np.asarray(ends_s, float)
        lasting = ends > starts
        order = np.argsort(starts[lasting])
        starts, ends = starts[lasting][order], np.maximum.accumulate(ends[lasting][order])
        is_first = np.ones(len(starts), bool)
        is_first[1:] = starts[1:] > ends[:-1] + bridge_s
        self.starts_s: Array = starts[is_first]
        self.ends_s: Array = ends[np.roll(is_first, -1)]

    @classmethod
    def of(cls, rows: Iterable[Sequence[object]], bridge_s: float = 0.0) -> Spans:
        """Return the times in rows that begin with a start and an end."""
        starts_s, ends_s = np.array([row[:2] for row in rows], float).reshape(-1, 2).T
        return cls(starts_s, ends_s, bridge_s)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.starts_s.tolist(), self.ends_s.tolist(), strict=True)

    def __len__(self) -> int:
        return len(self.starts_s)

    def __or__(self, other: Spans) -> Spans:
        return Spans.of([*self, *other])

    def __invert__(self) -> Spans:
        return Spans(np.append(-np.inf, self.ends_s), np.append(self.starts_s, np.inf))

    def __and__(self, other: Spans) -> Spans:
        return ~(~self | ~other)

    def __sub__(self, other: Spans) -> Spans:
        return self & ~other

    @property
    def lengths_s(self) -> Array:
        """The length of each stretch."""
        return self.ends_s - self.starts_s

    @property
    def total_s(self) -> float:
        """The length of all stretches together."""
        return float(self.lengths_s.sum())

    def where(self, chosen: Array) -> Spans:
        """Return the stretches for which `chosen` is true."""
        return Spans(self.starts_s[chosen], self.ends_s[chosen])

    def overlaps(self, starts_s: ArrayLike, ends_s: ArrayLike) -> Array:
        """Return whether each given stretch, or instant, lies partly within these."""
        begun = np.searchsorted(self.starts_s, ends_s, side="left")
        return np.asarray(begun > np.searchsorted(self.ends_s, starts_s, side="right"))

    def covered_s(self, starts_s: ArrayLike, ends_s: ArrayLike) -> Array:
        """Return how much of each given stretch lies within these."""
        if not len(self):
            return np.zeros(np.shape(starts_s))
        edges_s = np.column_stack([self.starts_s, self.ends_s]).ravel()
        passed_s = np.append(0, np.cumsum(self.lengths_s)).repeat(2)[1:-1]
        first_s, last_s = (
            np.interp(np.asarray(t, float), edges_s, passed_s) for t in (starts_s, ends_s)
        )
        return last_s - first_s

    def covers_most(self, starts_s: ArrayLike, ends_s: ArrayLike) -> Array:
        """Return whether at least half of each given stretch, or an instant, lies within these."""
        half_s = np.subtract(ends_s, starts_s) / 2
        return self.overlaps(starts_s, ends_s) & (self.covered_s(starts_s, ends_s) >= half_s)
