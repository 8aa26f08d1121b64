"""The monitor's time: the stamps of Vitals while they come, the steady clock when they do not."""

from __future__ import annotations

from math import isnan, nan
from typing import NamedTuple

SILENCE_S = 1.8  # nine missed Vitals; with the next tick the alarm shows within 2 s
FIRST_SILENCE_S = 10.0  # a camera and the other nodes need this long to start
LONGEST_TICK_S = 0.5  # after a later tick this process was held up, and its input may be waiting
LONGEST_STEP_S = 1.0  # a jump in the stamps is no evidence that a condition lasted


class Moment(NamedTuple):
    """Delays add up steps and never subtract stamps, so stamps may jump either way."""

    now_s: float
    step_s: float


class Timeline:
    """The monitor's present, and how long its input has been silent."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self.started = False
        self.patience_s = FIRST_SILENCE_S
        self._stamp_s = nan
        self._clock_s = nan
        self._silent_s = 0.0
        self._unspent_s = 0.0

    @property
    def silent(self) -> bool:
        """Whether the vitals have stopped for longer than they may."""
        return self._silent_s >= self.patience_s

    def hear(self, stamp_s: float, longest_s: float = LONGEST_STEP_S) -> Moment:
        """The moment of an input. One whose stamp stands still does not break a silence."""
        if stamp_s == self._stamp_s:
            return Moment(self.now_s, 0.0)
        step_s = min(max(stamp_s - self.now_s, 0.0), longest_s) if self.started else 0.0
        self.now_s = self._stamp_s = stamp_s
        self.started, self.patience_s = True, SILENCE_S
        self._silent_s = self._unspent_s = 0.0
        return Moment(stamp_s, step_s)

    def tick(self, clock_s: float) -> float:
        """Gives the time since the tick before."""
        elapsed_s = 0.0 if isnan(self._clock_s) else max(clock_s - self._clock_s, 0.0)
        self._clock_s = clock_s
        self._silent_s += min(elapsed_s, LONGEST_TICK_S)
        self._unspent_s += elapsed_s
        return elapsed_s

    def coast(self) -> Moment:
        """Moves on by the clock, for want of stamps."""
        step_s, self._unspent_s = self._unspent_s, 0.0
        self.now_s += step_s
        return Moment(self.now_s, step_s)
