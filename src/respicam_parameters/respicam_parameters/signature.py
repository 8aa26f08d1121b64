"""How deeply this patient breathes, and with which part of the torso."""

from __future__ import annotations

import math
from collections import deque
from statistics import median, median_low

STEADY_BREATHS = 3  # in a row that are alike make a confident breath
ALIKE = 1.5  # the most that their depths, and their periods, may differ by, as a ratio
LESSON_S = 2.0  # at least, between two breaths that are learned from
MOST_LESSONS = 300  # so the memory is ten minutes or more
ESTABLISHING_LESSONS = 5
FASTEST_FALL_PER_S = 0.02 / 60  # of an established depth, so that no fade can drag it along
PATTERN_TOLERANCE = 0.35  # of the thorax's share in a breath


class Signature:
    """Learned from confident breaths over minutes. Nothing is learned in a pause."""

    def __init__(self) -> None:
        self.depth = math.nan  # of the usual breath, in the waveform's unit
        self.thorax_share = math.nan  # NaN without two compartments
        self._seen: deque[tuple[float, float]] = deque(maxlen=15)  # depth and period
        self._depths: deque[float] = deque(maxlen=MOST_LESSONS)
        self._shares: deque[float] = deque(maxlen=MOST_LESSONS // 10)
        self._unlearned_s = 0.0

    @property
    def established(self) -> bool:
        """Return whether enough confident breaths were seen for the depth to stand firm."""
        return len(self._depths) >= ESTABLISHING_LESSONS

    def learn(self, depth: float, period_s: float, thorax_share: float) -> None:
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
        if self._unlearned_s < LESSON_S:
            return
        lowest = self.depth * (1 - FASTEST_FALL_PER_S * self._unlearned_s)
        self._unlearned_s = 0.0
        self._depths.append(depth)
        if self.established:
            self.depth = max(median_low(self._depths), lowest)
        if math.isfinite(thorax_share) and depth * ALIKE > self.depth:
            self._shares.append(thorax_share)
            self.thorax_share = median(self._shares)

    def is_elsewhere(self, thorax_share: float, head_known: bool) -> bool:
        """Return whether a movement lies in another part of the torso than the breaths do.

        A shift towards the abdomen is none: that is how a sleeping infant breathes.
        """
        shift = thorax_share - self.thorax_share
        return (shift if head_known else abs(shift)) > PATTERN_TOLERANCE
