"""Makes a camera's stamps fit for measuring, and tells the frame rate."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.stray_frames import SHORTEST_STEP_S

STUCK_FRAMES = 4  # with one stamp; after that, time would be our invention
RATE_WINDOW_S = 3.0
RATE_STEPS = 2  # the fewest that make a frame rate, so that a single gap does not


class Stamp(NamedTuple):
    """A frame's repaired stamp."""

    seconds: float
    breaks: bool = False  # the frame does not connect to the one before
    remark: str = ""  # what was wrong with it


class StampRepair:
    """Adds an offset that keeps stamps increasing. A later jump forwards uses it up."""

    def __init__(self) -> None:
        self.offset_s = 0.0
        self._latest_s = math.nan
        self._usual_step_s = 1 / 30
        self._repeats = 0

    @property
    def stuck(self) -> bool:
        """Whether the camera's stamps stand still."""
        return self._repeats >= STUCK_FRAMES

    def repair(self, raw_s: float) -> Stamp:
        """Return a frame's stamp, made later than the one before."""
        step_s, self._latest_s = raw_s - self._latest_s, raw_s
        self._repeats = self._repeats + 1 if abs(step_s) < SHORTEST_STEP_S else 0
        excess_s = step_s - self._usual_step_s
        breaks, remark = False, ""
        if self._repeats:
            self.offset_s -= excess_s
            remark = "A stamp was repeated."
        elif step_s < 0:
            self.offset_s -= excess_s
            breaks, remark = True, f"The stamps jumped back by {-excess_s:.2f} s."
        elif step_s > LONGEST_STEP_S:
            self.offset_s -= min(self.offset_s, max(step_s - 2 * LONGEST_STEP_S, 0))
            breaks, remark = True, f"The stamps jumped ahead {step_s:.2f} s, or frames were lost."
        elif self.offset_s > 0 and abs(excess_s - self.offset_s) < self._usual_step_s / 2:
            # Only a jump of the offset's own size: any other is frames that were dropped.
            self.offset_s = 0.0
        elif step_s > 0:
            self._usual_step_s += 0.1 * excess_s
        return Stamp(raw_s + self.offset_s, breaks, remark)


class FrameRate:
    """Frames a second, over the last few seconds."""

    def __init__(self) -> None:
        self.hz = math.nan
        self._stamps_s: deque[float] = deque(maxlen=512)

    def count(self, stamp_s: float) -> None:
        """Take a frame's stamp. A single gap does not lower the rate."""
        stamps_s = self._stamps_s
        was_steady = len(stamps_s) > 1 and stamps_s[-1] - stamps_s[-2] <= LONGEST_STEP_S
        if was_steady and stamp_s - stamps_s[-1] > LONGEST_STEP_S:
            stamps_s.clear()
        stamps_s.append(stamp_s)
        while len(stamps_s) > RATE_STEPS + 1 and stamp_s - stamps_s[0] > RATE_WINDOW_S:
            stamps_s.popleft()
        if len(stamps_s) > RATE_STEPS or stamp_s - stamps_s[0] > LONGEST_STEP_S:
            self.hz = (len(stamps_s) - 1) / (stamp_s - stamps_s[0])
