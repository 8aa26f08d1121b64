"""Leaves out the few frames of a recording that are repeated, misplaced or misdated.

A recording can be read ahead, so a stray frame is told from a real jump of the clock by what
follows: after strays, the stamps go on from where they were. A real jump is passed on.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

from respicam_core.continuity import LONGEST_STEP_S

MOST_STRAYS = 5  # in a row; more are a change of the clock, or a camera that hangs
OPENING_FRAMES = 2 * MOST_STRAYS + 1  # most of which are then sound
UNEVEN_STEPS = 1.5  # a step of more usual steps is no jitter
FAR_OFF_S = 10.0  # a few frames this far from either end of a recording do not belong to it


@dataclass(eq=False)
class ArrivedFrame:
    """A frame, and the verdict on it once there is one. Copies of a frame have equal content."""

    stamp_s: float
    content: object = None
    is_stray: bool | None = None


class StrayJudge:
    """Takes one camera's frames as they arrived, and judges each as soon as it can."""

    def __init__(self) -> None:
        self.strays = 0
        self._waiting: deque[ArrivedFrame] = deque()
        self._passed: deque[ArrivedFrame] = deque(maxlen=MOST_STRAYS + 1)
        self._strays_in_a_row = 0
        self._step_s = math.nan

    def push(self, arrival: ArrivedFrame) -> None:
        """Take the next frame. Its `is_stray` is set now, or by a later call."""
        self._waiting.append(arrival)
        self._judge(at_end=False)

    def flush(self) -> None:
        """Judge the frames that still wait, since no more will come."""
        self._judge(at_end=True)

    def _judge(self, at_end: bool) -> None:
        while self._waiting and (is_odd := self._is_odd(at_end)) is not None:
            arrival = self._waiting.popleft()
            self._strays_in_a_row = self._strays_in_a_row + 1 if is_odd else 0
            arrival.is_stray = 0 < self._strays_in_a_row <= MOST_STRAYS
            self.strays += arrival.is_stray
            if not arrival.is_stray:
                self._passed.append(arrival)
                if len(self._passed) > MOST_STRAYS:
                    self._step_s = _usual_step_s([each.stamp_s for each in self._passed])

    def _is_odd(self, at_end: bool) -> bool | None:
        """Return whether the first frame that waits is out of line; None if it is too soon."""
        first, stamps_s = self._waiting[0], [each.stamp_s for each in self._waiting]
        if not self._passed:
            self._step_s = _usual_step_s(stamps_s)
            if len(stamps_s) < OPENING_FRAMES:
                return False if at_end else None
            middle_s, far_s = median_low(stamps_s), FAR_OFF_S + OPENING_FRAMES * self._step_s
            fits, next_fits = (0 <= middle_s - each <= far_s for each in stamps_s[:2])
            return not fits or (next_fits and stamps_s[1] < stamps_s[0])
        last_s = self._passed[-1].stamp_s
        if self._is_even(first.stamp_s - last_s):
            return False
        copied = (each.content for each in self._passed if each.stamp_s == first.stamp_s)
        if first.stamp_s == last_s or first.content in copied:
            return True
        for count, (before_s, after_s) in enumerate(pairwise(stamps_s[: MOST_STRAYS + 1]), 1):
            resumes = 0 < after_s - last_s <= count * self._step_s + LONGEST_STEP_S
            is_disordered = first.stamp_s < last_s or after_s < first.stamp_s
            if resumes and is_disordered and not self._is_even(after_s - before_s):
                return True
        if len(stamps_s) > MOST_STRAYS:
            return False
        is_far_off = not 0 < first.stamp_s - last_s <= FAR_OFF_S + self._step_s
        return is_far_off and len(self._passed) > MOST_STRAYS if at_end else None

    def _is_even(self, step_s: float) -> bool:
        return 0 < step_s <= UNEVEN_STEPS * self._step_s


def first_sound(stamps_s: list[float]) -> int:
    """Return the place of the first frame that is no stray, among a recording's first stamps."""
    judge, arrivals = StrayJudge(), [ArrivedFrame(stamp_s) for stamp_s in stamps_s]
    for arrival in arrivals:
        judge.push(arrival)
    judge.flush()
    return [arrival.is_stray for arrival in arrivals].index(False)


def _usual_step_s(stamps_s: list[float]) -> float:
    return median_low([b - a for a, b in pairwise(stamps_s) if b > a] or [0.0])
