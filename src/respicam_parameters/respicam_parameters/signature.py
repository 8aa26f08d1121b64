"""The patient's usual breath: its depth, its pace, its shape and its place on the torso."""

from __future__ import annotations

import math
from collections import deque
from statistics import median, median_low

STEADY_BREATHS = 3  # in a row that are alike make a confident breath
ALIKE = 1.5  # the most that their depths, and their periods, may differ by, as a ratio
SAMPLE_EVERY_S = 2.0  # at least, between two breaths that are learned from
MOST_SAMPLES = 300  # so the memory of the depth is ten minutes or more
MOST_SHAPES = 21  # and that of the rest a minute or more
REVIEW_EVERY = 8  # samples, once there are that many; medians of so many move slowly
ESTABLISHING_SAMPLES = 5
FASTEST_FALL_PER_S = 0.02 / 60  # of an established depth, so that no fade can drag it along
PATTERN_TOLERANCE = 0.35  # of the thorax's share in a breath


class Signature:
    """The usual breath, learned from confident breaths over minutes and never in a pause."""

    def __init__(self) -> None:
        self.depth = math.nan  # in the waveform's unit
        self.period_s = self.width_s = self.high_s = math.nan
        self.thorax_share = math.nan  # NaN without two compartments
        self._seen: deque[tuple[float, float]] = deque(maxlen=15)  # depth and period
        self._depths: deque[float] = deque(maxlen=MOST_SAMPLES)
        self._shapes: deque[tuple[float, ...]] = deque(maxlen=MOST_SHAPES)
        self._unlearned_s = self._unreviewed_s = 0.0
        self._samples = 0

    @property
    def established(self) -> bool:
        """Whether enough confident breaths were seen for the depth to stand firm."""
        return len(self._depths) >= ESTABLISHING_SAMPLES

    def learn(
        self, depth: float, period_s: float, widths_s: tuple[float, float], thorax_share: float
    ) -> None:
        """Take one breath. A sigh, a jolt or a breath amid movement teaches nothing lasting."""
        self._seen.append((depth, period_s))
        if not self.established:  # until then it errs low, which loses no breath
            self.depth = sorted(each for each, _ in self._seen)[len(self._seen) // 3]
        last = list(self._seen)[-STEADY_BREATHS:]
        if len(last) < STEADY_BREATHS or any(
            max(v) > ALIKE * min(v) for v in zip(*last, strict=True)
        ):
            return
        self._unlearned_s += period_s
        if self._unlearned_s < SAMPLE_EVERY_S:
            return
        self._unreviewed_s, self._unlearned_s = self._unreviewed_s + self._unlearned_s, 0.0
        self._depths.append(depth)
        self._samples += 1
        if depth * ALIKE > self.depth:
            self._shapes.append((period_s, *widths_s, thorax_share))
        if self._samples > MOST_SHAPES and self._samples % REVIEW_EVERY:
            return
        if self.established:
            lowest = self.depth * (1 - FASTEST_FALL_PER_S * self._unreviewed_s)
            self.depth = max(median_low(self._depths), lowest)
        self._unreviewed_s = 0.0
        if self._shapes:
            *lengths_s, shares = zip(*self._shapes, strict=True)
            self.period_s, self.width_s, self.high_s = map(median, lengths_s)
            self.thorax_share = median([*filter(math.isfinite, shares)] or [math.nan])

    def is_elsewhere(self, thorax_share: float, head_known: bool) -> bool:
        """Return whether a movement lies in another part of the torso than the breaths do.

        A shift towards the abdomen is none: that is how a sleeping infant breathes.
        """
        shift = thorax_share - self.thorax_share
        return (shift if head_known else abs(shift)) > PATTERN_TOLERANCE
