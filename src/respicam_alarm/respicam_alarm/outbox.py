"""A bounded queue in front of something slow, such as a disk or a network."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

ItemT = TypeVar("ItemT")

RETRY_S = (0.25, 5.0)  # the wait after a failure doubles from the first to the second


class Outbox(Generic[ItemT]):
    """Delivers items in order on a thread of its own, and tries again after an OSError.

    `put` never waits. When `capacity` items wait already, the oldest of them is dropped.
    """

    def __init__(self, deliver: Callable[[ItemT], None], capacity: int) -> None:
        self.error = ""  # why the last try failed, if it did
        self.dropped = 0
        self._deliver = deliver
        self._waiting: deque[tuple[float, ItemT]] = deque(maxlen=capacity)
        self._behind_since_s: float | None = None  # when the oldest undelivered item was put
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    @property
    def behind_s(self) -> float:
        """Return for how long the oldest undelivered item has waited, by the steady clock."""
        since_s = self._behind_since_s
        return 0.0 if since_s is None else time.monotonic() - since_s

    @property
    def waiting(self) -> list[ItemT]:
        """The items that are not yet delivered, the oldest first."""
        with self._changed:
            return [item for _, item in self._waiting]

    def put(self, item: ItemT) -> None:
        """Queue an item."""
        with self._changed:
            self.dropped += len(self._waiting) == self._waiting.maxlen
            self._waiting.append((time.monotonic(), item))
            if self._behind_since_s is None:
                self._behind_since_s = time.monotonic()
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, daemon=True)
                self._thread.start()

    def wait_until_empty(self) -> None:
        """Return when nothing waits, however long that takes."""
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting)

    def flush(self, timeout_s: float) -> None:
        """Wait for one more try at all that waits."""
        with self._changed:
            self.error = ""
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._waiting or self.error, timeout_s)

    def close(self, timeout_s: float) -> bool:
        """Flush, give up what still waits, and return whether all was delivered.

        Items that are put later are delivered as before.
        """
        with self._changed:
            self.flush(timeout_s)
            delivered = not self._waiting
            self._waiting.clear()
            self._changed.notify_all()
            return delivered

    def _run(self) -> None:
        retry_s = RETRY_S[0]
        while entry := self._next():
            try:
                self._deliver(entry[1])
            except OSError as error:
                with self._changed:
                    self.error = error.strerror or str(error) or type(error).__name__
                    self._changed.notify_all()
                    self._changed.wait(retry_s)
                retry_s = min(2 * retry_s, RETRY_S[1])
                continue
            with self._changed:
                self.error, retry_s = "", RETRY_S[0]
                if self._waiting and self._waiting[0] is entry:
                    self._waiting.popleft()
                self._behind_since_s = self._waiting[0][0] if self._waiting else None
                self._changed.notify_all()

    def _next(self) -> tuple[float, ItemT] | None:
        with self._changed:
            if self._waiting:
                return self._waiting[0]
            self._thread = self._behind_since_s = None
            return None
