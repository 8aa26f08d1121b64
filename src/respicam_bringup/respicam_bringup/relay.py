"""A pipe that takes the nodes' output at once, whatever has become of the terminal or the log."""

from __future__ import annotations

import os
import queue
import threading
from contextlib import suppress

MOST_WAITING = 1000  # writes; later ones are dropped until the reader catches up
CLOSING_S = 1.0


class Relay:
    """Passes on what is written to `fd`. A target that is closed, full or stalled loses it."""

    def __init__(self, target_fd: int) -> None:
        source_fd, self.fd = os.pipe()
        self._waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._write, args=(target_fd,), daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, args=(source_fd,), daemon=True).start()

    def say(self, line: str) -> None:
        """Pass on a line of the launcher's own."""
        os.write(self.fd, f"{line}\n".encode())

    def close(self) -> None:
        """Pass on what still waits, if that can be done soon."""
        os.close(self.fd)
        self._writer.join(CLOSING_S)

    def _read(self, source_fd: int) -> None:
        while data := os.read(source_fd, 2**16):
            if self._waiting.qsize() < MOST_WAITING:
                self._waiting.put(data)
        os.close(source_fd)
        self._waiting.put(b"")

    def _write(self, target_fd: int) -> None:
        while data := self._waiting.get():
            with suppress(OSError):
                while data:
                    data = data[os.write(target_fd, data) :]
