"""Finds how two instruments' clocks relate, from the breathing that both recorded."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError

STEPS_PER_BREATH = 24
SEARCH_BREATHS = 100  # searched at every lag; a longer record then only refines the answer
DRIFTS = np.linspace(-0.01, 0.01, 9)  # spaced so that the search's ends slip an eighth of a breath
LEAST_OVERLAP = 0.5  # of the searched stretch
FEWEST_BREATHS = 6
LEAST_CORRELATION = 0.7
# Any two steady breathers correlate at some lag. A true match leaves much less unexplained than
# the next best lag does, unless the breaths are all alike, and then it must be nearly perfect.
CLEAR_LEAD = 2.0
REGULAR_CORRELATION = 0.985


@dataclass(frozen=True, eq=False)
class Trace:
    """A waveform at rising times; NaN where it was not measured."""

    times_s: Array
    values: Array

    def at(self, times_s: Array) -> Array:
        return np.interp(times_s, self.times_s, self.values, left=np.nan, right=np.nan)

    def swing_at(self, times_s: Array, period_s: float) -> Array:
        """The rise over a quarter of a breath, which holds little drift and little noise."""
        return self.at(times_s + period_s / 8) - self.at(times_s - period_s / 8)


@dataclass(frozen=True)
class Clock:
    """The reference's time, as the camera counts it."""

    offset_s: float  # the camera's time when the reference's is zero
    drift: float = 0.0  # seconds that the camera's clock gains in one of the reference's
    ambiguous: bool = False  # the breaths are so alike that it may be whole breaths out

    def camera_s(self, reference_s: Array) -> Array:
        return self.offset_s + (1 + self.drift) * reference_s

    def inverse(self) -> Clock:
        rate = 1 / (1 + self.drift)
        return Clock(-self.offset_s * rate, rate - 1, self.ambiguous)


def align(camera: Trace, reference: Trace, period_s: float) -> Clock:
    """The clock under which the two match. Raises an InputError if there is none."""
    if np.ptp(reference.times_s) > np.ptp(camera.times_s):
        return _locate(camera, reference, period_s).inverse()
    return _locate(reference, camera, period_s)


def correlation(first: Array, second: Array) -> float:
    """Pearson's, over the places where both are known; NaN if either is constant there."""
    known = np.isfinite(first + second)
    if known.sum() < 3 or not (np.ptp(first[known]) and np.ptp(second[known])):
        return np.nan
    return float(np.corrcoef(first[known], second[known])[0, 1])


def _locate(short: Trace, long: Trace, period_s: float) -> Clock:
    """From the shorter trace's time to the longer one's."""
    step_s = period_s / STEPS_PER_BREATH
    times_s = np.arange(short.times_s[0], short.times_s[-1], step_s)
    times_s = times_s[np.isfinite(short.swing_at(times_s, period_s))]
    if len(times_s) < FEWEST_BREATHS * STEPS_PER_BREATH:
        raise InputError("There is too little breathing to align. Record at least 20 breaths.")
    middle, reach = len(times_s) // 2, SEARCH_BREATHS * STEPS_PER_BREATH // 2
    clock = _search(short, long, times_s[max(middle - reach, 0) : middle + reach], period_s)
    while True:
        clock = _refine(
            clock, short, long, times_s[max(middle - reach, 0) : middle + reach], period_s
        )
        if reach > middle:
            return clock
        reach *= 3


def _search(short: Trace, long: Trace, times_s: Array, period_s: float) -> Clock:
    step_s = period_s / STEPS_PER_BREATH
    long_times_s = np.arange(long.times_s[0], long.times_s[-1], step_s)
    swings = long.swing_at(long_times_s, period_s)
    centre_s, reach = times_s[[0, -1]].mean(), int(np.ptp(times_s) / step_s / 2)
    around_s = step_s * np.arange(-reach, reach + 1)
    probes = [short.swing_at(centre_s + around_s / (1 + drift), period_s) for drift in DRIFTS]
    scores = np.array([_sliding_correlation(swings, probe) for probe in probes])
    row, lag = np.unravel_index(scores.argmax(), scores.shape)
    ambiguous = _judge(scores, int(lag))
    matched_s = long_times_s[0] + (lag - reach) * step_s
    return Clock(float(matched_s - (1 + DRIFTS[row]) * centre_s), float(DRIFTS[row]), ambiguous)


def _judge(scores: Array, lag: int) -> bool:
    """Refuses a poor match, and says whether a good one is ambiguous."""
    best = float(scores.max())
    if -scores.min() > max(best, LEAST_CORRELATION) and _leads(-scores.min(), best):
        raise InputError(
            "The reference matches only upside down. If it falls on inspiration, add --invert; "
            "if you gave --invert, leave it out."
        )
    elsewhere = np.abs(np.arange(scores.shape[1]) - lag) > STEPS_PER_BREATH / 2
    clear = _leads(best, float(scores[:, elsewhere].max()))
    if best < (LEAST_CORRELATION if clear else REGULAR_CORRELATION):
        raise InputError(
            f"The recording and the reference do not match: no shift in time stands out (the best "
            f"correlation is {best:.2f}). Check that they were taken together, that they overlap "
            "by at least half, and that --column and --kind are right."
        )
    return not clear


def _leads(best: float, second: float) -> bool:
    return 1 - max(second, 0) ** 2 > CLEAR_LEAD * (1 - best**2)


def _sliding_correlation(signal: Array, probe: Array) -> Array:
    """At each lag, over the samples that both have; zero where those are too few."""
    from scipy.signal import fftconvolve

    has_signal, has_probe = np.isfinite(signal), np.isfinite(probe)[::-1]
    signal, probe = np.nan_to_num(signal), np.nan_to_num(probe)[::-1]
    overlap = fftconvolve(1.0 * has_signal, 1.0 * has_probe)
    energy = fftconvolve(signal**2, 1.0 * has_probe) * fftconvolve(1.0 * has_signal, probe**2)
    needed = LEAST_OVERLAP * min(has_probe.sum(), has_signal.sum())
    enough = (overlap >= max(needed, FEWEST_BREATHS * STEPS_PER_BREATH)) & (
        energy > 1e-9 * energy.max()
    )
    return np.where(enough, fftconvolve(signal, probe), 0) / np.sqrt(np.where(enough, energy, 1))


def _refine(clock: Clock, short: Trace, long: Trace, times_s: Array, period_s: float) -> Clock:
    """Moves the two ends of the stretch, which are independent, as offset and drift are not."""
    from scipy.optimize import minimize

    swings, ends_s = short.swing_at(times_s, period_s), times_s[[0, -1]]

    def mismatch(mapped_s: Array) -> float:
        matched = long.swing_at(np.interp(times_s, ends_s, mapped_s), period_s)
        return 1 - np.nan_to_num(correlation(swings, matched))

    simplex = clock.camera_s(ends_s) + period_s / 20 * np.array([[0, 0], [1, 0], [0, 1]])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-8}
    first_s, last_s = minimize(mismatch, simplex[0], method="Nelder-Mead", options=options).x
    rate = float((last_s - first_s) / np.ptp(ends_s))
    return Clock(float(first_s - rate * ends_s[0]), rate - 1, clock.ambiguous)
