"""The last torso frames, kept until the breath that they show is known."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import Continuity
from respicam_core.records import State, TorsoFrame
from respicam_core.surface.snapshot import LARGEST_SIDE, Layout, Snapshot

LONGEST_S = 25.0  # the slowest breath, and the wait for its record
FINEST_STEP_S = 0.02  # a faster camera is thinned, to bound memory
LONGEST_STEP_SHARE = 0.34  # of a breath: a longer gap could hide its peak


class SurfaceHistory:
    """An unbroken run of measured frames. `layout` is a new object for each run."""

    def __init__(self) -> None:
        self.layout: Layout | None = None
        self.first = TorsoFrame(stamp_s=0.0, state=State.NO_SIGNAL)  # of the run
        self._snapshots: deque[Snapshot] = deque()
        self._continuity = Continuity()

    @property
    def latest_s(self) -> float:
        """The stamp of the newest frame."""
        return self._snapshots[-1].stamp_s if self._snapshots else -np.inf

    def add(self, frame: TorsoFrame) -> Snapshot | None:
        """Gives what is kept of the frame, if anything."""
        camera, depth_mm, labels = frame.camera, frame.depth_mm, frame.labels
        if frame.state is not State.MEASURING or camera is None:
            return None
        if depth_mm is None or labels is None:
            return None
        connected = self._continuity.step_s(frame.stamp_s, frame.segment) is not None
        # A restarted sender may give a new crop an old segment's number.
        if not connected or (self.layout and self.layout.camera != camera):
            self._snapshots.clear()
            self.first = frame
            usable = 0 < np.count_nonzero(labels) <= LARGEST_SIDE and min(labels.shape) > 2
            up_axis = np.array(frame.up_axis, np.float32)
            self.layout = Layout(camera, labels, up_axis) if usable else None
        if self.layout is None or frame.stamp_s - self.latest_s < FINEST_STEP_S:
            return None
        self._snapshots.append(Snapshot(frame.stamp_s, frame.steady_depth_mm(), frame.infrared))
        self.forget_before(frame.stamp_s - LONGEST_S)
        return self._snapshots[-1]

    def forget_before(self, stamp_s: float) -> None:
        """Drop the frames that nothing from this stamp on needs."""
        while len(self._snapshots) > 1 and self._snapshots[1].stamp_s < stamp_s:
            self._snapshots.popleft()

    def nearest(self, stamp_s: float) -> Snapshot:
        """Return the frame nearest to a stamp."""
        return min(self._snapshots, key=lambda each: abs(each.stamp_s - stamp_s))

    def between(self, start_s: float, end_s: float) -> list[Snapshot]:
        """Return the frames from one stamp to another, both included."""
        return [each for each in self._snapshots if start_s <= each.stamp_s <= end_s]


def covers(stamps_s: Sequence[float] | Array, start_s: float, end_s: float) -> bool:
    """Whether frames at these stamps, all within the breath, leave little of it unseen."""
    longest_step_s = np.diff([start_s, *stamps_s, end_s]).max()
    return len(stamps_s) >= 3 and bool(longest_step_s <= LONGEST_STEP_SHARE * (end_s - start_s))
