"""Leaves out the few frames that are repeated, misplaced or misdated.

They are told from a real jump of the clock by what follows: after strays, the stamps go on from
where they were.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low
from typing import Generic, Protocol, TypeVar

from respicam_core.continuity import LONGEST_STEP_S

SHORTEST_STEP_S = 1e-4  # stamps that are closer than this are the same stamp
MOST_STRAYS = 4  # in a row; more are a change of the clock, or a camera that hangs
OPENING_FRAMES = 2 * MOST_STRAYS + 1  # most of which are then sound


class _Stamped(Protocol):
    @property
    def stamp_s(self) -> float: ...


FrameT = TypeVar("FrameT", bound=_Stamped)


class StrayFilter(Generic[FrameT]):
    """Takes one camera's frames as they arrive, and holds back those that are out of line."""

    def __init__(self, first_s: float = math.nan) -> None:
        """`first_s` is the first sound stamp, if that is known."""
        self._latest_s, self._step_s = first_s - 2 * SHORTEST_STEP_S, math.nan
        self._held: list[FrameT] = []
        self._dropped = 0

    @property
    def strays(self) -> int:
        """How many frames have not passed."""
        return self._dropped + len(self._held)

    def admitted(self, frame: FrameT) -> list[FrameT]:
        """Return the frames to use now. Stamps that stay out of line are a true jump, and pass."""
        step_s = frame.stamp_s - self._latest_s
        usual_s = max(0.0, self._step_s)  # also for NaN
        longest_s = max(LONGEST_STEP_S, 2 * usual_s) + len(self._held) * usual_s
        if not (step_s < SHORTEST_STEP_S or step_s > longest_s):
            self._dropped, self._held = self.strays, []
        elif len(self._held) < MOST_STRAYS:
            self._held.append(frame)
            return []
        frames, self._held = [*self._held, frame], []
        self._step_s = frame.stamp_s - frames[-2].stamp_s if len(frames) > 1 else step_s
        self._latest_s = frame.stamp_s
        return frames


def first_sound(stamps_s: Sequence[float]) -> int:
    """Return the place of the first frame that is no stray, among a recording's first stamps."""
    middle_s = median_low(stamps_s)
    step_s = median_low([abs(after - before) for before, after in pairwise(stamps_s)] or [0.0])
    reach_s = len(stamps_s) * max(step_s, LONGEST_STEP_S)
    return next(at for at, stamp_s in enumerate(stamps_s) if 0 <= middle_s - stamp_s <= reach_s)
