"""A timer in the kernel that kills its own process, so that a launcher starts it again."""

from __future__ import annotations

import ctypes
import os
import signal
import struct
import time

HANG_VARIABLE = "RESPICAM_HANG_S"  # set by the launchers, for the processes that they respawn
_SIGEV_SIGNAL = 0


class HangTimer:
    """Sends SIGKILL when it runs out, which ends even a stopped or deadlocked process."""

    def __init__(self) -> None:
        self._libc = ctypes.CDLL("librt.so.1", use_errno=True)
        self._timer = ctypes.c_void_p()
        event = struct.pack("Pii48x", 0, signal.SIGKILL, _SIGEV_SIGNAL)  # a struct sigevent
        if self._libc.timer_create(time.CLOCK_MONOTONIC, event, ctypes.byref(self._timer)):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))

    def restart(self, seconds: int) -> None:
        """Let the timer run out this long from now; 0 stops it."""
        self._libc.timer_settime(self._timer, 0, struct.pack("4l", 0, 0, seconds, 0), None)
