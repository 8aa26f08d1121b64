"""Runs a generator on another core, ahead of whoever takes its items."""

from __future__ import annotations

import gc
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from multiprocessing import get_context
from signal import SIG_IGN, SIGINT, SIGKILL, signal
from typing import Any, TypeVar

from respicam_core.errors import InputError
from respicam_core.workers import end_with_parent

Item = TypeVar("Item")
BATCH = 64  # items; fewer would wake the other process more often than is worth it
BATCHES_AHEAD = 3
_items: Iterator[Any]  # in the forked process


@contextmanager
def ahead(items: Iterator[Item]) -> Iterator[Iterator[Item]]:
    """Give the same items, or the same error, from a forked process that ends with the block."""
    gc.freeze()  # or each process's collector would write to, and so copy, every shared page
    pool = ProcessPoolExecutor(1, get_context("fork"), _adopt, (items,))
    try:
        yield _received(pool, deque(pool.submit(_next_batch) for _ in range(BATCHES_AHEAD)))
    except BrokenProcessPool:
        raise InputError(
            "The process that read the recording has died. Check that the file is whole and "
            "still there, and that memory has not run out."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
        gc.unfreeze()


def _received(pool: ProcessPoolExecutor, asked: deque[Any]) -> Iterator[Any]:
    while batch := asked.popleft().result():
        asked.append(pool.submit(_next_batch))
        yield from batch


def _adopt(items: Iterator[Any]) -> None:
    global _items
    _items = items
    signal(SIGINT, SIG_IGN)  # Ctrl-C is the parent's to answer
    end_with_parent(SIGKILL)


def _next_batch() -> list[Any]:
    return list(islice(_items, BATCH))
