"""The true volume over time, and the breaths in it. Needs no rendering."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from respicam_core.arrays import Array
from respicam_phantom.breathing import Breathing, Recorded
from respicam_phantom.cycles import CycleSum, EffortCycle, compartment_shares, draw_cycle

SAMPLES_PER_CYCLE = 200  # of the grid on which true breaths are timed
FLAT_ML = 1e-6
RECORDED_PROMINENCE = 0.25  # of a recording's usual range: smaller peaks are not breaths


@dataclass(frozen=True)
class TrueBreath:
    """A breath of the net volume, without the heartbeat."""

    start_s: float
    peak_s: float
    end_s: float
    tidal_volume_ml: float
    expired_volume_ml: float
    pif_ml_s: float
    pef_ml_s: float

    @property
    def rate_bpm(self) -> float:
        """The rate at which such breaths would follow one another."""
        return 60 / (self.end_s - self.start_s)


class Waveform:
    """Breathing from time 0 to `seconds`. Its methods take one time or an array of them."""

    def __init__(self, breathing: Breathing, seconds: float, seed: int = 0) -> None:
        self.breathing = breathing
        self.seconds = seconds
        self.pauses: list[tuple[float, float]] = []  # from the last movement to the next
        self.cycles = self._draw_cycles(np.random.default_rng([seed, 1]))
        self._cycle_sum = CycleSum(self.cycles)

    def compartments_ml(self, time_s: ArrayLike) -> Array:
        """Volumes above rest, (..., 4): left and right thorax, left and right abdomen."""
        times_s = np.asarray(time_s, np.float64)
        volumes_ml = self._effort_ml(times_s)
        beats = times_s * self.breathing.heart_rate_bpm / 60
        volumes_ml[..., 0] += self.breathing.heartbeat_ml * np.sin(np.pi * beats) ** 4
        return volumes_ml

    def volume_ml(self, time_s: ArrayLike) -> Array:
        """Return the whole volume at these times."""
        return self.compartments_ml(time_s).sum(axis=-1)

    def thorax_ml(self, time_s: ArrayLike) -> Array:
        """Return the thorax's volume at these times."""
        return self.compartments_ml(time_s)[..., :2].sum(axis=-1)

    def abdomen_ml(self, time_s: ArrayLike) -> Array:
        """Return the abdomen's volume at these times."""
        return self.compartments_ml(time_s)[..., 2:].sum(axis=-1)

    @cached_property
    def breaths(self) -> list[TrueBreath]:
        """Those that lie whole within the time. One before a pause ends when it stops moving."""
        recorded = self.breathing.recorded
        time_s = np.asarray(recorded.time_s) if recorded else self._cycle_grid_s()
        pieces = np.array_split(time_s, 1 + len(time_s) // 50_000)
        volume_ml = np.concatenate([self._effort_ml(piece).sum(axis=-1) for piece in pieces])
        peaks = [0, *(_prominent_peaks if recorded else _cycle_peaks)(volume_ml), len(time_s) - 1]
        troughs = [a + _last_lowest(volume_ml[a : b + 1]) for a, b in pairwise(peaks)]
        flow_ml_s = np.gradient(volume_ml, time_s)
        return [
            TrueBreath(
                start_s=float(time_s[start]),
                peak_s=float(time_s[peak]),
                end_s=self._unless_paused(float(time_s[peak]), float(time_s[end])),
                tidal_volume_ml=float(volume_ml[peak] - volume_ml[start]),
                expired_volume_ml=float(volume_ml[peak] - volume_ml[end]),
                pif_ml_s=float(flow_ml_s[start:peak].max()),
                pef_ml_s=float(-flow_ml_s[peak:end].min()),
            )
            for (start, end), peak in zip(pairwise(troughs), peaks[1:-1], strict=True)
            if 0 < start < peak < end < len(time_s) - 1
            and time_s[start] >= 0
            and self._unless_paused(time_s[peak], time_s[end]) <= self.seconds
        ]

    def _unless_paused(self, peak_s: float, end_s: float) -> float:
        return min([end_s, *(start_s for start_s, _ in self.pauses if start_s > peak_s)])

    def _cycle_grid_s(self) -> Array:
        ends_s = [max(cycle.end_s, cycle.still_s) for cycle in self.cycles]
        starts_s = [cycle.start_s for cycle in self.cycles]
        ends_s = np.minimum(ends_s, [*starts_s[1:], np.inf]).tolist()
        return np.linspace(starts_s, ends_s, SAMPLES_PER_CYCLE, endpoint=False, axis=1).ravel()

    def _effort_ml(self, time_s: Array) -> Array:
        if self.breathing.recorded is None:
            return self._cycle_sum(time_s)
        return _played_ml(self.breathing.recorded, self.breathing, time_s)

    def _draw_cycles(self, random: np.random.Generator) -> list[EffortCycle]:
        breathing = self.breathing
        pauses = sorted(breathing.pauses, key=lambda pause: pause.start_s)
        changes = sorted(breathing.changes, key=lambda change: change.start_s)
        start_s = -(1 + random.random()) * 60 / breathing.rate_bpm  # time 0 falls in mid-breath
        cycles: list[EffortCycle] = []
        while len(cycles) < 2 or cycles[-2].start_s <= self.seconds:
            while changes and changes[0].start_s <= start_s:
                breathing = breathing.after(changes.pop(0))
            sigh = breathing.sigh_every > 0 and (len(cycles) + 1) % breathing.sigh_every == 0
            cycles.append(cycle := draw_cycle(breathing, start_s, random, sigh))
            start_s = cycle.end_s
            if pauses and pauses[0].start_s <= start_s:
                pause = pauses.pop(0)
                if pause.start_s <= 0:  # the patient is not breathing when the scene opens
                    cycles = [draw_cycle(breathing, -10 * cycle.period_s, random)]
                still_s = cycle.still_s if pause.start_s > 0 else 0.0
                start_s = still_s + pause.seconds
                while pauses and pauses[0].start_s <= start_s:  # pauses that overlap are one
                    start_s = max(start_s, pauses[0].start_s + pauses.pop(0).seconds)
                self.pauses.append((still_s, start_s))
        return cycles


def _played_ml(recorded: Recorded, breathing: Breathing, time_s: Array) -> Array:
    volume_ml = np.interp(time_s, recorded.time_s, recorded.volume_ml)
    if recorded.abdomen_ml is None:
        return np.multiply.outer(volume_ml, compartment_shares(breathing))
    abdomen_ml = np.interp(time_s, recorded.time_s, recorded.abdomen_ml)
    sides = (breathing.left_share, 1 - breathing.left_share)
    return np.stack([band * side for band in (volume_ml, abdomen_ml) for side in sides], axis=-1)


def _last_lowest(volume_ml: Array) -> int:
    return int(np.flatnonzero(volume_ml <= volume_ml.min() + FLAT_ML)[-1])


def _cycle_peaks(volume_ml: Array) -> list[int]:
    cycles = volume_ml.reshape(-1, SAMPLES_PER_CYCLE)
    peaks = cycles.argmax(axis=1) + SAMPLES_PER_CYCLE * np.arange(len(cycles))
    return peaks[np.ptp(cycles, axis=1) > FLAT_ML].tolist()


def _prominent_peaks(volume_ml: Array) -> list[int]:
    from scipy.signal import find_peaks

    usual_range_ml = np.ptp(np.percentile(volume_ml, [5, 95]))
    return find_peaks(volume_ml, prominence=RECORDED_PROMINENCE * usual_range_ml)[0].tolist()
