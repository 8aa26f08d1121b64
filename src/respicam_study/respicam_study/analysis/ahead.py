"""Runs a generator on another core, ahead of whoever takes its items.

Batches pass through a few files in memory, in turn. A socket says which is full or free, and tells
each process when the other has died.
"""

from __future__ import annotations

import gc
import os
import pickle
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import cycle, islice
from multiprocessing import get_context
from socket import socket, socketpair
from typing import IO, Any, TypeVar

from respicam_core.errors import InputError

Item = TypeVar("Item")
BATCH = 32  # items; fewer would wake the other process more often than is worth it
BATCHES_AHEAD = 5


@contextmanager
def ahead(items: Iterator[Item]) -> Iterator[Iterator[Item]]:
    """Give the same items, or the same error, from a forked process that ends with the block."""
    with ExitStack() as held:
        ours, theirs = map(held.enter_context, socketpair())
        trays: list[IO[bytes]] = [
            held.enter_context(os.fdopen(os.memfd_create("batch"), "r+b", buffering=0))
            for _ in range(BATCHES_AHEAD)
        ]
        ours.sendall(bytes(BATCHES_AHEAD))  # all are free
        fork = get_context("fork")
        helper = fork.Process(target=_send, args=(items, trays, theirs, ours), daemon=True)
        gc.freeze()  # or each process's collector would write to, and so copy, every shared page
        helper.start()
        theirs.close()
        try:
            yield _received(trays, ours)
        finally:
            helper.kill()  # it writes no file, and tidying up would only take time
            helper.join()
            gc.unfreeze()


def _send(items: Iterator[Item], trays: list[IO[bytes]], line: socket, parents: socket) -> None:
    parents.close()  # so that the line ends if the parent is killed
    with suppress(KeyboardInterrupt, ConnectionError):
        for batch, tray in zip(_batches(items), cycle(trays)):
            if not line.recv(1):
                return
            tray.seek(0)
            pickle.dump(batch, tray, pickle.HIGHEST_PROTOCOL)
            line.sendall(b"\0")
        while line.recv(1):  # to close a line with bytes unread would reset it
            pass


def _batches(items: Iterator[Item]) -> Iterator[list[Item] | Exception]:
    """Yield the items in lists, and then an empty list, or else the error that ended them."""
    try:
        while batch := list(islice(items, BATCH)):
            yield batch
        yield []
    except Exception as error:
        error.add_note(traceback.format_exc())
        yield error


def _received(trays: list[IO[bytes]], line: socket) -> Iterator[Any]:
    for tray in cycle(trays):
        batch = None
        with suppress(ConnectionError):
            if line.recv(1):
                tray.seek(0)
                batch = pickle.load(tray)
                line.sendall(b"\0")
        if batch is None:
            raise InputError(
                "The process that read the recording has died. Check that the file is whole and "
                "still there, and that memory has not run out."
            )
        if isinstance(batch, Exception):
            raise batch
        if not batch:
            return
        yield from batch
