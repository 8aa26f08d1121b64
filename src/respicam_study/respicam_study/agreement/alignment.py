"""Finds how two instruments' clocks relate, from the breathing that both recorded."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError

STEPS_PER_BREATH = 24
SEARCH_BREATHS = 100  # searched at every lag; a longer record then only refines the answer
DRIFTS = np.linspace(-0.01, 0.01, 9)  # spaced so that the search's ends slip an eighth of a breath
LEAST_OVERLAP = 0.5  # of the searched stretch
FEWEST_BREATHS = 6
CANDIDATES = 8  # of the search's best shifts, which are refined before they are judged
# Any two steady breathers correlate at some shift. A true match leaves much less unexplained than
# the next best does, unless the reference's breaths are all alike.
WORST_MISMATCH = 0.2  # about one minus the correlation
CLEAR_LEAD = 2.5
ALIKE_CORRELATION, ALIKE_AFTER_BREATHS = 0.97, 6


@dataclass(frozen=True, eq=False)
class GappedTrace:
    """A waveform at rising times; NaN where it was not measured."""

    times_s: Array
    values: Array

    def at(self, times_s: Array) -> Array:
        """Return the values at these times; NaN outside the trace."""
        return np.interp(times_s, self.times_s, self.values, left=np.nan, right=np.nan)

    def swing_at(self, times_s: Array, period_s: float) -> Array:
        """Return the rise over a quarter of a breath, which holds little drift or noise."""
        return self.at(times_s + period_s / 8) - self.at(times_s - period_s / 8)


@dataclass(frozen=True)
class Clock:
    """The reference's time, as the camera counts it."""

    offset_s: float  # the camera's time when the reference's is zero
    drift: float = 0.0  # seconds that the camera's clock gains in one of the reference's
    ambiguous: bool = False  # the breaths are so alike that it may be whole breaths out

    def camera_s(self, reference_s: Array) -> Array:
        """Return the camera's times for these of the reference."""
        return self.offset_s + (1 + self.drift) * reference_s

    def inverse(self) -> Clock:
        """Return the clock that leads from the camera's time to the reference's."""
        rate = 1 / (1 + self.drift)
        return Clock(-self.offset_s * rate, rate - 1, self.ambiguous)


def align(camera: GappedTrace, reference: GappedTrace, period_s: float) -> Clock:
    """Return the clock under which the two match, or raise an InputError if there is none."""
    swapped = np.ptp(reference.times_s) > np.ptp(camera.times_s)
    short, long = (camera, reference) if swapped else (reference, camera)
    first_s, *wider_s = _stretches_s(short, period_s)
    (best, clock), (second, _), *_ = _candidates(short, long, first_s, period_s)
    clear = second > CLEAR_LEAD * best
    if not (clear and best <= WORST_MISMATCH):
        upside_down = _candidates(
            GappedTrace(short.times_s, -short.values), long, first_s, period_s
        )
        if CLEAR_LEAD * upside_down[0][0] < min(best, upside_down[1][0]):
            raise InputError(
                "The reference matches only upside down. If it falls on inspiration, add --invert; "
                "if you gave --invert, leave it out."
            )
        if best > WORST_MISMATCH or not _all_alike(reference, period_s):
            raise InputError(
                "The recording and the reference do not match: no shift in time stands out. Check "
                "that they were taken together, that they overlap by at least half, and that "
                "--column and --kind are right. If you know the shift, give --offset."
            )
    for times_s in wider_s:
        clock = _refine(clock, short, long, times_s, period_s)
    return replace(clock.inverse() if swapped else clock, ambiguous=not clear)


def align_near(
    camera: GappedTrace, reference: GappedTrace, period_s: float, offset_s: float
) -> Clock:
    """Return the match nearest to what the two files' clocks say, unless another plainly is it."""
    with suppress(InputError):
        if not (found := align(camera, reference, period_s)).ambiguous:
            return found
    times_s = _stretches_s(reference, period_s)[-1]
    clock = _refine(Clock(offset_s), reference, camera, times_s, period_s)
    matched = camera.swing_at(clock.camera_s(times_s), period_s)
    swings = reference.swing_at(times_s, period_s)
    if correlation(swings, matched) > 0 and _mismatch(swings, matched) <= WORST_MISMATCH:
        return clock
    return align(camera, reference, period_s)  # which says what is wrong


def correlation(first: Array, second: Array) -> float:
    """Return Pearson's r over the places where both are known; NaN if either is constant."""
    known = np.isfinite(first + second)
    if known.sum() < 3 or not (np.ptp(first[known]) and np.ptp(second[known])):
        return np.nan
    return float(np.corrcoef(first[known], second[known])[0, 1])


def _stretches_s(trace: GappedTrace, period_s: float) -> list[Array]:
    """Ever longer stretches of measured time about the middle, the last of them all of it."""
    times_s = np.arange(trace.times_s[0], trace.times_s[-1], period_s / STEPS_PER_BREATH)
    times_s = times_s[np.isfinite(trace.swing_at(times_s, period_s))]
    if len(times_s) < FEWEST_BREATHS * STEPS_PER_BREATH:
        raise InputError("There is too little breathing to align. Record at least 20 breaths.")
    middle, reaches = len(times_s) // 2, [SEARCH_BREATHS * STEPS_PER_BREATH // 2]
    while reaches[-1] <= middle:
        reaches.append(3 * reaches[-1])
    return [times_s[max(middle - reach, 0) : middle + reach] for reach in reaches]


def _candidates(
    short: GappedTrace, long: GappedTrace, times_s: Array, period_s: float
) -> list[tuple[float, Clock]]:
    """Clocks from the shorter trace's time to the longer one's, by their mismatch."""
    step_s, half = period_s / STEPS_PER_BREATH, STEPS_PER_BREATH // 2
    swings = long.swing_at(np.arange(long.times_s[0], long.times_s[-1], step_s), period_s)
    centre_s, reach = times_s[[0, -1]].mean(), int(np.ptp(times_s) / step_s / 2)
    around_s = step_s * np.arange(-reach, reach + 1)
    probes = [short.swing_at(centre_s + around_s / (1 + drift), period_s) for drift in DRIFTS]
    scores = np.array([_sliding_correlation(swings, probe) for probe in probes])
    found = [(np.inf, Clock(0.0))] * 2
    while len(found) < 2 + CANDIDATES and scores.max() > 0:
        row, lag = divmod(int(scores.argmax()), scores.shape[1])
        scores[:, max(lag - half, 0) : lag + half + 1] = 0
        offset_s = long.times_s[0] + (lag - reach) * step_s - (1 + DRIFTS[row]) * centre_s
        clock = _refine(Clock(offset_s, DRIFTS[row]), short, long, times_s, period_s)
        matched = long.swing_at(clock.camera_s(times_s), period_s)
        found.append((_mismatch(short.swing_at(times_s, period_s), matched), clock))
    return sorted(found, key=lambda each: each[0])


def _mismatch(first: Array, second: Array) -> float:
    """Return the mismatch of the median pair of breaths, so that a bad stretch has no say."""
    known = np.isfinite(first + second)
    first, second = (
        each[known] / np.percentile(np.abs(each[known]), 75) for each in (first, second)
    )
    pieces = np.array_split((first - second) ** 2, 1 + len(first) // (2 * STEPS_PER_BREATH))
    mismatch = np.median([piece.mean() for piece in pieces]) / (first.var() + second.var())
    return float(np.nan_to_num(mismatch, nan=1.0))


def _all_alike(trace: GappedTrace, period_s: float) -> bool:
    times_s = _stretches_s(trace, period_s)[0]
    lags_s = period_s * (ALIKE_AFTER_BREATHS + np.linspace(-0.5, 0.5, 100))
    swings = trace.swing_at(times_s, period_s)
    later = (trace.swing_at(times_s + lag_s, period_s) for lag_s in lags_s)
    return any(correlation(swings, each) >= ALIKE_CORRELATION for each in later)


def _sliding_correlation(signal: Array, probe: Array) -> Array:
    """Return the correlation at each lag, or zero where the two share too few samples."""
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


def _refine(
    clock: Clock, short: GappedTrace, long: GappedTrace, times_s: Array, period_s: float
) -> Clock:
    """Moves the two ends of the stretch, which are independent, as offset and drift are not."""
    from scipy.optimize import minimize

    swings, ends_s = short.swing_at(times_s, period_s), times_s[[0, -1]]

    def mismatch(mapped_s: Array) -> float:
        if abs(np.ptp(mapped_s) / np.ptp(ends_s) - 1) > 1.2 * DRIFTS[-1]:
            return 2.0
        matched = long.swing_at(np.interp(times_s, ends_s, mapped_s), period_s)
        return 1 - np.nan_to_num(correlation(swings, matched))

    simplex = clock.camera_s(ends_s) + period_s / 20 * np.array([[0, 0], [1, 0], [0, 1]])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-8}
    first_s, last_s = minimize(mismatch, simplex[0], method="Nelder-Mead", options=options).x
    rate = float((last_s - first_s) / np.ptp(ends_s))
    return Clock(float(first_s - rate * ends_s[0]), rate - 1)
