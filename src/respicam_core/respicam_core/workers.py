"""Worker processes that never outlive the run that started them."""

from __future__ import annotations

import os
import signal
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from multiprocessing.connection import Connection
from threading import Thread


@contextmanager
def worker_pool(
    workers: int | None = None, tasks_each: int | None = None
) -> Iterator[ProcessPoolExecutor]:
    """Give a pool whose workers end at once if the block fails, or if this process is killed."""
    spawn = get_context("spawn")
    theirs, ours = spawn.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, spawn, _end_with, (theirs,), max_tasks_per_child=tasks_each)
    with theirs, pool, ours:
        yield pool
        pool.shutdown()


def _end_with(line: Connection) -> None:
    def wait() -> None:
        line.poll(None)  # nothing is ever sent, so this returns when the other end closes
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    Thread(target=wait, daemon=True).start()
