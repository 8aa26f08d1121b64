"""Sounds alarms on the computer's own speaker, in the same bursts as the bedside page."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from respicam_alarm.players import (
    NO_PLAYER,
    POLL_S,
    RATE_HZ,
    Player,
    on_device,
    play,
    system_players,
)
from respicam_core.records import AlarmState, Priority

HARMONICS = (1, 0.6, 0.5, 0.35)  # overtones make a sound easy to locate
RAMP_S = 0.025
BUSY_S, BUSY_RETRY_S = 8.0, 0.3  # beds that share a sound card take turns on it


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
    """Repeats the burst of `priority` from a thread of its own, on the first output that works."""

    def __init__(self, device: str = "") -> None:
        self.priority = Priority.INFO  # the caller's to set
        self.problem = ""
        self._device = device
        self._last_good: Player | None = None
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
            sounded, failure = self._sound(priority)
            while not sounded and "busy" in failure and time.monotonic() < began_s + BUSY_S:
                self._closed.wait(BUSY_RETRY_S)
                sounded, failure = self._sound(priority)
            if self._wants(priority):  # a burst that was cut short proves nothing
                self.problem = failure and f"The speaker cannot sound alarms: {failure}."
            while self._wants(priority) and time.monotonic() < began_s + BURSTS[priority].every_s:
                self._closed.wait(POLL_S)

    def _wants(self, priority: Priority) -> bool:
        return priority is self.priority and not self._closed.is_set()

    def _sound(self, priority: Priority) -> tuple[bool, str]:
        """Play one burst. Return whether it sounded, and what is wrong, if anything is."""
        samples, wanted = samples_of(BURSTS[priority]), partial(self._wants, priority)
        failures: dict[Player, str] = {}
        for player in self._players():
            if not wanted():
                return False, ""
            if player in failures:
                continue
            if failure := play(player, samples, wanted):
                failures[player] = failure
                continue
            self._last_good = player
            # Whoever named a device may not hear any other.
            failure = failures.get(on_device(self._device), "")
            return True, failure and f"on {self._device}, {failure}; another output is used"
        return False, "; ".join(dict.fromkeys(failures.values())) or NO_PLAYER

    def _players(self) -> Iterator[Player]:
        if self._device:
            yield on_device(self._device)
        if self._last_good:  # or each burst would wait for an output that hangs
            yield self._last_good
        yield from system_players()
