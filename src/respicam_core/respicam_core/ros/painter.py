"""Draws and publishes pictures, clouds and meshes apart from the measuring callbacks."""

from __future__ import annotations

import sys
import threading
import time
import traceback
from collections.abc import Callable

from respicam_core.records import Record
from respicam_core.stage import Paint

SWITCH_INTERVAL_S = 0.0005  # how long measuring waits for Python's lock; the default is 5 ms


class Painter:
    """A thread that keeps only the newest job of each kind, and works half the time at most."""

    def __init__(self, publish: Callable[[Record], None]) -> None:
        self._publish = publish
        self._jobs: dict[type[Record], Paint] = {}
        self._changed = threading.Condition()
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None

    def submit(self, kind: type[Record], paint: Paint) -> tuple[()]:
        """Queue a job in place of any that still waits for this kind. Return no records."""
        if self._thread is None:
            sys.setswitchinterval(SWITCH_INTERVAL_S)
            self._thread = threading.Thread(target=self._work, name="painter", daemon=True)
            self._thread.start()
        with self._changed:
            self._jobs[kind] = paint
            self._changed.notify()
        return ()

    def close(self) -> None:
        """Drop what waits, and give the job in hand a second to end."""
        with self._changed:
            self._closed.set()
            self._changed.notify()
        if self._thread:
            self._thread.join(1.0)

    def _work(self) -> None:
        while paint := self._next_job():
            began_s = time.monotonic()
            try:
                for record in paint():
                    if not self._closed.is_set():
                        self._publish(record)
            except Exception:  # a picture is never worth the monitoring
                traceback.print_exc()
            self._closed.wait(time.monotonic() - began_s)

    def _next_job(self) -> Paint | None:
        with self._changed:
            self._changed.wait_for(lambda: self._jobs or self._closed.is_set())
            return None if self._closed.is_set() else self._jobs.pop(next(iter(self._jobs)))
