"""The work that waits in a process, which stays bounded when the computer cannot keep up."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from math import nan

from rclpy.executors import Executor

from respicam_core.ros.process import handing_on_errors

Job = Callable[[], object]
STALE_S = 1.0  # a message that has waited this long is dropped


class Inbox:
    """Takes one message's work at a time, so that timers and services get their turns between.

    An executor that did the work as each message came would queue the later events without limit.
    """

    def __init__(self) -> None:
        self.sent_s = nan  # the main input's last message was published, by the computer's clock
        self.backlog_s = 0.0  # and waited this long
        self._messages: deque[tuple[float, Job]] = deque()
        self._handed: deque[Job] = deque()
        self._is_scheduled = False

    def add(self, job: Job, executor: Executor) -> None:
        """Queue the work on a message."""
        now_s = time.monotonic()
        self._messages.append((now_s, job))
        while now_s - self._messages[0][0] > STALE_S:
            self._messages.popleft()
        self._schedule(executor)

    def hand_over(self, job: Job, executor: Executor) -> None:
        """Queue the work on a record from this process. It precedes any message, and is kept."""
        self._handed.append(job)
        self._schedule(executor)

    def _schedule(self, executor: Executor) -> None:
        if not self._is_scheduled:
            self._is_scheduled = True
            executor.create_task(self._work, executor)

    def _work(self, executor: Executor) -> None:
        with handing_on_errors(executor):
            if not self._handed:
                self._messages.popleft()[1]()
            while self._handed:
                self._handed.popleft()()
        self._is_scheduled = False
        if self._messages:
            self._schedule(executor)
