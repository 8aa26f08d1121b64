"""How well a node keeps up with its input."""

from __future__ import annotations

import math


class Throughput:
    """Counts one stream's messages, the ones lost on the way, and how long they took."""

    def __init__(self) -> None:
        self.received = 0
        self.dropped = 0
        self._sequence_number = 0
        self._latencies_s: list[float] = []

    def count(self, latency_s: float, sequence_number: int | None = None) -> None:
        """The publisher numbers its messages, so a hole in the numbers is a loss."""
        self.received += 1
        self._latencies_s.append(latency_s)
        if sequence_number is not None:
            if self._sequence_number:
                self.dropped += max(0, sequence_number - self._sequence_number - 1)
            self._sequence_number = sequence_number

    def report(self, elapsed_s: float) -> dict[str, float]:
        """Rate and worst latency since the last report; counts since the start."""
        latencies_s, self._latencies_s = self._latencies_s, []
        return {
            "frame_rate_hz": round(len(latencies_s) / elapsed_s, 1),
            "latency_ms": round(1000 * max(latencies_s, default=math.nan), 1),
            "frames": self.received,
            "dropped_frames": self.dropped,
        }
