"""Runs a generator on another core, ahead of whoever takes its items."""

from __future__ import annotations

import fcntl
import gc
import os
import pickle
import traceback
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing import get_context
from typing import IO, Any, TypeVar

from respicam_core.errors import InputError

Item = TypeVar("Item")
BATCH = 16  # items; fewer would wake the other process more often than is worth it
BATCHES_AHEAD = 4
PIPE_BYTES = 2**20  # the most that Linux grants by default


@contextmanager
def ahead(items: Iterator[Item]) -> Iterator[Iterator[Item]]:
    """Give the same items, or the same error, from a forked process that ends with the block."""
    source, sink = os.pipe()
    with suppress(PermissionError):
        fcntl.fcntl(sink, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    helper = get_context("fork").Process(target=_send, args=(items, source, sink), daemon=True)
    gc.freeze()  # or each process's collector would write to, and so copy, every shared page
    helper.start()
    os.close(sink)
    try:
        with os.fdopen(source, "rb") as pipe:
            yield _received(pipe)
    finally:
        helper.kill()  # it writes no file, and tidying up would only take time
        helper.join()
        gc.unfreeze()


def _send(items: Iterator[Item], source: int, sink: int) -> None:
    """A thread waits on the pipe, so that this process works on while the other is busy."""
    os.close(source)  # so that writing fails if the parent is killed
    writes: deque[Future[int]] = deque()
    with (
        suppress(KeyboardInterrupt, BrokenPipeError),
        os.fdopen(sink, "wb") as pipe,
        ThreadPoolExecutor(1) as writer,
    ):
        for batch in _batches(items):
            writes.append(writer.submit(pipe.write, pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)))
            if len(writes) > BATCHES_AHEAD:
                writes.popleft().result()


def _batches(items: Iterator[Item]) -> Iterator[list[Item] | Exception]:
    """Yield the items in lists, and then an empty list, or else the error that ended them."""
    try:
        while batch := list(islice(items, BATCH)):
            yield batch
        yield []
    except Exception as error:
        error.add_note(traceback.format_exc())
        yield error


def _received(pipe: IO[bytes]) -> Iterator[Any]:
    while True:
        try:
            batch = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            raise InputError(
                "The process that read the recording has died. Check that the file is whole and "
                "still there, and that memory has not run out."
            ) from None
        if isinstance(batch, Exception):
            raise batch
        if not batch:
            return
        yield from batch
