"""Worker processes that never outlive the run that started them."""

from __future__ import annotations

import ctypes
import os
import signal
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from multiprocessing.connection import Connection
from threading import Thread

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl


def end_with_parent(orphaned: int = signal.SIGTERM) -> None:
    """Have a child sent this signal when its parent dies. It serves as Popen's `preexec_fn`."""
    _prctl(_PR_SET_PDEATHSIG, orphaned)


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
