"""Sounds alarms on the computer's own speaker, in the same bursts as the bedside page."""

from __future__ import annotations

import shutil
import subprocess
import threading
import time
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from respicam_core.records import AlarmState, Priority

RATE_HZ = 8000  # a whole burst then fits into a pipe, so writing it never waits
PLAYERS = (  # each reads raw 16-bit samples from its standard input
    ("aplay", "-q", "-t", "raw", "-f", "S16_LE", "-c", "1", "-r", str(RATE_HZ)),
    ("pacat", "--raw", "--format=s16le", "--channels=1", f"--rate={RATE_HZ}"),
)
HARMONICS = (1, 0.6, 0.5, 0.35)  # overtones make a sound easy to locate
RAMP_S = 0.025
HUNG_S = 10.0  # over twice the longest burst
POLL_S = 0.05


class Burst(NamedTuple):
    """Pulses of one tone, and how often they repeat."""

    starts_s: tuple[float, ...]
    pulse_s: float
    pitch_hz: float
    gain: float
    every_s: float


_FIVE_S = (0, 0.22, 0.44, 0.88, 1.1)
BURSTS = {
    Priority.HIGH: Burst((*_FIVE_S, *(each + 1.9 for each in _FIVE_S)), 0.14, 880, 0.9, 6),
    Priority.MEDIUM: Burst((0, 0.38, 0.76), 0.2, 660, 0.7, 10),
    Priority.LOW: Burst((0,), 0.24, 520, 0.5, 25),
    Priority.INFO: Burst((0,), 0.05, 520, 0.0, 30),  # silence, which tests the player
}


def audible_priority(state: AlarmState) -> Priority:
    """Return the priority that should sound now; INFO is silence."""
    if state.audio_paused_s or state.standby_s:
        return Priority.INFO
    return next((each.priority for each in state.alarms if not each.acknowledged), Priority.INFO)


@cache
def samples_of(burst: Burst) -> bytes:
    """Return one burst as little-endian 16-bit samples at RATE_HZ."""
    times_s = np.arange(0, burst.starts_s[-1] + burst.pulse_s + 2 * RAMP_S, 1 / RATE_HZ)
    since_s = np.subtract.outer(times_s, burst.starts_s)
    envelope = (np.minimum(since_s, burst.pulse_s + RAMP_S - since_s) / RAMP_S).clip(0, 1).sum(1)
    overtones_hz = burst.pitch_hz * np.arange(1, len(HARMONICS) + 1)
    tone = np.sin(2 * np.pi * np.outer(times_s, overtones_hz)) @ HARMONICS
    return (32767 * burst.gain * envelope * tone / np.abs(tone).max()).astype("<i2").tobytes()


class Speaker:
    """Repeats the burst of `priority` from a thread of its own, through the system's player."""

    def __init__(self) -> None:
        self.priority = Priority.INFO  # the caller's to set
        self.problem = ""
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self, timeout_s: float) -> None:
        """Stop the sound and the thread."""
        self._closed.set()
        self._thread.join(timeout_s)

    def _run(self) -> None:
        while not self._closed.is_set():
            priority, began_s = self.priority, time.monotonic()
            failure = "neither aplay nor pacat is installed (Debian and Ubuntu: alsa-utils)"
            for player in PLAYERS:
                if shutil.which(player[0]) and not (failure := self._play(player, priority)):
                    break
            self.problem = failure and f"The speaker cannot sound alarms: {failure}."
            while self._wants(priority) and time.monotonic() < began_s + BURSTS[priority].every_s:
                self._closed.wait(POLL_S)

    def _wants(self, priority: Priority) -> bool:
        return priority is self.priority and not self._closed.is_set()

    def _play(self, player: tuple[str, ...], priority: Priority) -> str:
        """Play one burst, or until another is wanted. Return why it failed, if it did."""
        pipe, until_s = subprocess.PIPE, time.monotonic() + HUNG_S
        unsent: bytes | None = samples_of(BURSTS[priority])
        try:
            process = subprocess.Popen(player, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT)
        except OSError as error:
            return f"{player[0]}: {error.strerror}"
        with process:
            while self._wants(priority) and time.monotonic() < until_s:
                with suppress(subprocess.TimeoutExpired):
                    sending, unsent = unsent, None
                    said = process.communicate(sending, POLL_S)[0].decode(errors="replace")
                    last_line = said.strip().rpartition("\n")[2] or f"{player[0]} failed"
                    return last_line if process.returncode else ""
            process.kill()
        return f"{player[0]} hangs" if self._wants(priority) else ""
