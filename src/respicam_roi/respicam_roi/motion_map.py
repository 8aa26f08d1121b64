"""Finds the patches of the picture that move as breathing does."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.cells import blurred, grown

SLOWEST_HZ, FASTEST_HZ = 3 / 60, 115 / 60
FAINTEST_MM = 0.13  # standard deviation; a premature baby's chest moves about twice this
QUIET_PERCENT = 25  # of the picture is still, even close up
OVER_FLOOR = 3.3  # times the motion that noise and ripple give those cells
CHANCE = 1.8  # standard errors of the correlation between neighbours
MOST_SEEDS = 4
MOST_MISSING = 0.1  # of a cell's samples
IN_BAND_SHARE = 0.6  # of the seed's power, around its main frequency
FEWEST_SWINGS = 4  # in, out, in and out, of which the first and last may be partial
RIM_SHARE = 0.13  # of the patch's largest motion; the rest holds a hundredth of its volume
OWN_RHYTHM = 0.55  # of a cell's motion; if less is in time, something else moves it
WHOLLY = 0.9  # likewise; such a cell need not be tried as a seed of its own
ONE_SURFACE_MM = 40.0
FEWEST_CELLS = 6


@dataclass(frozen=True, eq=False)
class Patch:
    """A surface that moves to one rhythm, whether or not its parts are in step."""

    cells: Array  # bool
    seed: Array  # likewise: those from which its rhythm was read
    motion_mm: Array  # complex: each cell's standard deviation, and its phase


class MotionMap:
    """Motion that neighbouring cells share, which noise and flickering edges do not."""

    def __init__(self, times_s: Array, cells_mm: Array) -> None:
        self._times_s = times_s
        self._known, self._cells_mm = _centred(cells_mm)
        across = np.einsum("tij,tij->ij", self._cells_mm[:, :, 1:], self._cells_mm[:, :, :-1])
        down = np.einsum("tij,tij->ij", self._cells_mm[:, 1:], self._cells_mm[:, :-1])
        shared = np.zeros(self._known.shape, np.float32)
        shared[:-1, :-1] = np.minimum(across[:-1], down[:, :-1]) / len(times_s)
        shared = cv2.medianBlur(shared, 3).clip(0)
        power = np.einsum("tij,tij->ij", self._cells_mm, self._cells_mm) / len(times_s)
        self._beyond_chance = shared > CHANCE * cv2.medianBlur(power, 3) / np.sqrt(len(times_s))
        self._amplitude_mm = np.sqrt(shared)
        self.moving = self._over_floor(self._known)

    def patches(self, allowed: Array, heights_mm: Array) -> Iterator[Patch]:
        """The rhythmic ones that start from an allowed cell, the largest motion first."""
        free = allowed & self._over_floor(self._known & (allowed | ~self.moving))
        strength = cv2.GaussianBlur(self._amplitude_mm * free, (0, 0), 1.5)
        for _ in range(MOST_SEEDS):
            if not free.any():
                return
            seed = np.unravel_index((strength * free).argmax(), free.shape)
            level = np.abs(heights_mm - heights_mm[seed]) < ONE_SURFACE_MM
            around = _component(
                free & level & (self._amplitude_mm > 0.5 * self._amplitude_mm[seed]), seed
            )
            rhythm = _rhythm(self._times_s, _main_signal(self._cells_mm[:, around]))
            patch = None if rhythm is None else self._patch(rhythm, around)
            free &= ~grown(around, 2)
            if patch:
                free &= ~grown(
                    np.abs(patch.motion_mm) > WHOLLY * self._amplitude_mm.clip(FAINTEST_MM)
                )
                yield patch

    def _over_floor(self, typical: Array) -> Array:
        floor_mm = (
            float(np.percentile(self._amplitude_mm[typical], QUIET_PERCENT))
            if typical.any()
            else 0.0
        )
        return self._beyond_chance & (self._amplitude_mm > max(FAINTEST_MM, OVER_FLOOR * floor_mm))

    def _patch(self, rhythm: Array, around: Array) -> Patch | None:
        in_step, ahead = np.tensordot(rhythm / len(self._times_s), self._cells_mm, 1)
        size_mm = np.hypot(
            *(blurred(np.where(self._known, p, np.nan), 0.7) for p in (in_step, ahead))
        )
        noise_mm = float(np.percentile(size_mm[self._known], QUIET_PERCENT))
        rim_mm = max(RIM_SHARE * float(np.median(size_mm[around])) * 1.3, 4.4 * noise_mm)
        explained = size_mm > OWN_RHYTHM * self._amplitude_mm
        cells = _joined((size_mm > rim_mm) & explained & grown(self._known), around)
        cells &= np.hypot(in_step, ahead) > rim_mm / 2  # the blur spills over silhouettes
        if np.count_nonzero(cells) < FEWEST_CELLS:
            return None
        return Patch(cells, around, in_step + 1j * ahead)


def _centred(cells_mm: Array) -> tuple[Array, Array]:
    """Which cells are known, and their motion less their mean and what the whole frame shares."""
    missing = np.isnan(cells_mm)
    counts = len(cells_mm) - missing.sum(0, dtype=np.uint8)
    known = counts >= (1 - MOST_MISSING) * len(cells_mm)
    missing |= ~known
    cells_mm[missing] = 0
    cells_mm -= (cells_mm.sum(0) / np.maximum(counts, 1)).astype(np.float32)
    if known.any():
        some_mm = cells_mm.reshape(len(cells_mm), -1)[:, np.flatnonzero(known)[::7]]
        power = some_mm.var(0)
        cells_mm -= some_mm[:, power <= np.percentile(power, QUIET_PERCENT)].mean(1)[:, None, None]
    cells_mm[missing] = 0
    return known, cells_mm


def _main_signal(cells_mm: Array) -> Array:
    """The first principal component, in which parts that move against each other add up."""
    weights = cells_mm[:, cells_mm.var(0).argmax()] @ cells_mm
    for _ in range(3):
        weights = (cells_mm @ (weights / max(np.linalg.norm(weights), 1e-9))) @ cells_mm
    return cells_mm @ (weights / max(np.linalg.norm(weights), 1e-9))


def _rhythm(times_s: Array, signal: Array) -> Array | None:
    """The signal and its quarter-cycle shift, each of unit power; None if it is not rhythmic."""
    even_s = np.linspace(0, times_s[-1], len(times_s))
    even = np.interp(even_s, times_s, signal)
    spectrum = np.fft.fft(even - even.mean(), 4 * len(even))
    hz = np.fft.fftfreq(len(spectrum), even_s[1])
    power = np.abs(spectrum) ** 2 * (hz > 0)
    main_hz = hz[power.argmax()]
    band = (hz > 0) & (np.abs(hz - main_hz) < 0.25 * main_hz + 0.7 / times_s[-1])
    if not SLOWEST_HZ <= main_hz <= FASTEST_HZ or power[band].sum() <= IN_BAND_SHARE * power.sum():
        return None
    analytic = np.fft.ifft(spectrum * ((hz > 0) & (hz < 2.5 * main_hz)))[: len(even)]
    if _swings(analytic.real) < FEWEST_SWINGS - (times_s[-1] > 15):
        return None
    pair = np.array([np.interp(times_s, even_s, part) for part in (analytic.real, analytic.imag)])
    basis = np.linalg.qr((pair - pair.mean(1, keepdims=True)).T)[0]
    return (basis.T * np.sqrt(len(times_s))).astype(np.float32)


def _swings(signal: Array) -> int:
    """How often it crosses from its lower part to its upper part or back."""
    low, high = np.percentile(signal, (5, 95))
    sides = np.sign(np.round((signal - (low + high) / 2) / (0.35 * (high - low))))
    return int(np.count_nonzero(np.diff(sides[sides != 0])))


def _component(mask: Array, seed: tuple[np.intp, ...]) -> Array:
    numbers = cv2.connectedComponents(mask.view(np.uint8))[1]
    return numbers == numbers[seed]


def _joined(mask: Array, around: Array) -> Array:
    """The mask's parts at the seed, and sizeable ones nearby: thorax and abdomen may lie apart."""
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=4)
    first = np.isin(numbers, np.unique(numbers[around & mask]))
    area = np.count_nonzero(first)
    near = np.unique(numbers[grown(first, 1 + round(0.3 * area**0.5)) & mask])
    return first | np.isin(numbers, near[stats[near, cv2.CC_STAT_AREA] > 0.15 * area])
