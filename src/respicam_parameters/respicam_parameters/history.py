"""The recent samples of one unbroken run."""

from __future__ import annotations

from respicam_core.arrays import Array
from respicam_core.signal.buffer import TimeBuffer

KEEP_S = 100.0  # the longest stretch that is searched for a rhythm, and the filters' reach
TOTAL, THORAX, ABDOMEN, EVIDENCE = range(4)


class History(TimeBuffer):
    """Total, thorax, abdomen and evidence against time, each trace from its first value."""

    def __init__(self) -> None:
        super().__init__(KEEP_S, (4,))
        self._zeros = (0.0, 0.0, 0.0)  # taken off, so that a level trace filters to exactly nothing

    def add(self, stamp_s: float, traces: tuple[float, float, float], evidence: float) -> None:
        """Add a sample's total, thorax and abdomen, and its evidence."""
        if not len(self):
            self._zeros = traces
        (total, thorax, abdomen), zeros = traces, self._zeros
        self.append(stamp_s, (total - zeros[0], thorax - zeros[1], abdomen - zeros[2], evidence))

    def rows(self, start_s: float) -> tuple[Array, Array]:
        """Return the times from `start_s` on, at least two, and the rows TOTAL to EVIDENCE."""
        times_s, samples = self.since(start_s, fewest=2)
        return times_s, samples.T
