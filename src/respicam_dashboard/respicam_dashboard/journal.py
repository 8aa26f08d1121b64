"""State that any number of readers can follow, each at its own pace, without queues."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from itertools import takewhile
from typing import Any


class Journal:
    """Named values and bounded logs. Each change is numbered, and a reader keeps a number."""

    def __init__(self, log_lengths: Mapping[str, int]) -> None:
        self.cursor = 1  # the number of the last change; a new reader starts from 0
        self._cleared_at = 1
        self._values: dict[str, tuple[int, Any]] = {}
        self._logs: dict[str, deque[tuple[int, Any]]] = {
            name: deque(maxlen=length) for name, length in log_lengths.items()
        }

    def put(self, name: str, value: Any) -> None:
        """Set a value. Readers hear of it only if it has changed."""
        if name not in self._values or self._values[name][1] != value:
            self.cursor += 1
            self._values[name] = (self.cursor, value)

    def append(self, log: str, item: Any) -> None:
        """Add an item to a log."""
        self.cursor += 1
        self._logs[log].append((self.cursor, item))

    def items(self, log: str) -> list[Any]:
        """Return all that a log still holds, oldest first."""
        return [item for _, item in self._logs[log]]

    def clear(self, log: str) -> None:
        """Empty a log, whereupon every reader starts afresh."""
        self._logs[log].clear()
        self.cursor += 1
        self._cleared_at = self.cursor

    def since(self, cursor: int) -> dict[str, Any]:
        """What has changed after `cursor`; or everything, marked as a reset."""
        reset = cursor < self._cleared_at
        cursor = 0 if reset else cursor
        changes: dict[str, Any] = {"reset": True} if reset else {}
        changes |= {
            name: value for name, (number, value) in self._values.items() if number > cursor
        }
        for name, entries in self._logs.items():
            newer = [item for _, item in takewhile(lambda e: e[0] > cursor, reversed(entries))]
            if newer or reset:
                changes[name] = newer[::-1]
        return changes
