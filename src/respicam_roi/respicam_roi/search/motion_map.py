"""Finds the patches of the picture that swing to one rhythm."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.physiology import FASTEST_BREATHING_HZ, SLOWEST_BREATHING_HZ
from respicam_core.signal.filters import detrended
from respicam_core.signal.swings import find_first_swings
from respicam_core.signal.trace import Trace
from respicam_roi.geometry.cells import blurred, grown
from respicam_roi.geometry.scene import DepthScene

FAINTEST_MM = 0.13  # standard deviation; a premature baby's chest moves about twice this
QUIET_PERCENT = 25  # of the picture is still, even close up
NOISE_SIGMAS = 3.0
MOST_SEEDS = 4
MOST_MISSING = 0.1  # of a cell's samples
IN_BAND_SHARE = 0.6  # of a patch's power lies round its main frequency
FEWEST_SWINGS = 3  # in, out and in again
RIM_SHARE = 0.15  # of the patch's usual motion; the rest holds a hundredth of its volume
OWN_RHYTHM = 0.55  # of a cell's rhythmic motion; if less is in time, something else moves it
SAME_RHYTHM = 0.85  # as a correlation
FEWEST_CELLS = 6


@dataclass(frozen=True, eq=False)
class Patch:
    """A surface that moves to one rhythm, whether or not its parts are in step."""

    cells: Array  # bool
    motion_mm: Array  # complex, of the whole picture: each cell's standard deviation and phase
    own_share: float  # of all the motion to that rhythm; the rest moves with a rocking bed
    rhythm: Array  # complex, of unit power: its course in time
    frequency_hz: float

    def keeps_time_with(self, other: Patch) -> bool:
        """Return whether two patches move to one rhythm, in step or not."""
        mirrored = other.rhythm.conj()  # which way each one turns is arbitrary
        alike = max(abs(np.vdot(self.rhythm, each)) for each in (other.rhythm, mirrored))
        return bool(alike > SAME_RHYTHM * len(self.rhythm))


class MotionMap:
    """Each cell's rhythmic motion, judged against its own noise, however neighbours share that."""

    def __init__(self, times_s: Array, cells_mm: Array) -> None:
        self._times_s, self.seconds = times_s, float(times_s[-1])
        self._known, self._cells_mm = _centred(cells_mm)
        self._power_mm2 = _mean_square(self._cells_mm)
        smooth_mm = np.array([cv2.blur(each, (3, 3)) for each in self._cells_mm])
        lines = _lines(times_s) @ smooth_mm.reshape(len(times_s), -1)
        powers_mm2 = np.square(lines).reshape(2, -1, *self._known.shape).sum(axis=0)
        # A rhythm between two lines shows in both.
        peak_mm2 = (powers_mm2[1:] + powers_mm2[:-1]).max(axis=0, initial=0)
        noise_mm2 = (_mean_square(smooth_mm) - peak_mm2).clip(0) * 4 / len(times_s)
        self._amplitude_mm = np.sqrt((peak_mm2 - noise_mm2).clip(0)) * self._known
        self.moving = (self._amplitude_mm > FAINTEST_MM) & (peak_mm2 > NOISE_SIGMAS**2 * noise_mm2)

    def coarse(self, cells: Array) -> Array:
        """Return a mask of the scene on this grid, whose cells are twice as wide."""
        return cv2.resize(cells.view(np.uint8), self.moving.shape[::-1]).view(bool)

    def parted(self, gains_mm: Array) -> tuple[Array, MotionMap]:
        """Return how each cell moves with the motion of this shape in the scene, and the rest."""
        rows, columns = self.moving.shape
        cells_mm = self._cells_mm.reshape(len(self._times_s), -1)
        weights = gains_mm = gains_mm[: 2 * rows : 2, : 2 * columns : 2].ravel()
        for _ in range(3):  # cells with a motion of their own would lend it to all the rest
            course = cells_mm @ weights
            course /= np.linalg.norm(course) + np.float32(1e-9)
            parts_mm = course @ cells_mm
            left_mm = (cells_mm - np.outer(course, parts_mm)).reshape(-1, rows, columns)
            weights = gains_mm / (
                cv2.blur(_mean_square(left_mm), (3, 3)).ravel() + FAINTEST_MM**2 / 10
            )
        rest = MotionMap(self._times_s, np.where(self._known, left_mm, np.float32(np.nan)))
        return parts_mm.reshape(rows, columns) / math.sqrt(len(course)), rest

    def patch_at(self, cells: Array) -> Patch | None:
        """Return the patch whose rhythm moves these cells, if one does."""
        seed = cells & self.moving
        if np.count_nonzero(seed) < FEWEST_CELLS:
            return None
        rhythm = _rhythm(self._times_s, _main_signal(self._cells_mm[:, seed]))
        return None if rhythm is None else self._patch(*rhythm, seed)

    def patches(self, excluded: Array) -> Iterator[Patch]:
        """Yield the patches that start outside these cells, the largest motion first."""
        free = self.moving & ~excluded
        strength = cv2.GaussianBlur(self._amplitude_mm * free, (0, 0), 1.5)
        for _ in range(MOST_SEEDS):
            if not free.any():
                return
            top = np.unravel_index((strength * free).argmax(), free.shape)
            strong = free & (self._amplitude_mm > 0.5 * self._amplitude_mm[top])
            numbers = cv2.connectedComponents(strong.view(np.uint8))[1]
            seed = numbers == numbers[top]
            free &= ~grown(seed, 2)
            if patch := self.patch_at(seed):
                free &= ~grown(patch.cells)
                yield patch

    def _patch(self, rhythm: Array, frequency_hz: float, seed: Array) -> Patch | None:
        parts_mm = np.tensordot(rhythm / len(self._times_s), self._cells_mm, 1)
        sharp_mm = np.hypot(*parts_mm)
        size_mm = np.hypot(
            *(blurred(np.where(self._known, each, np.nan), 0.7) for each in parts_mm)
        )
        noise_mm = np.sqrt((self._power_mm2 - sharp_mm**2).clip(0) / len(self._times_s))
        floor_mm = np.percentile(size_mm[self._known], QUIET_PERCENT)
        usual_mm = float(np.median(size_mm[seed]))
        rim_mm = np.maximum(
            max(RIM_SHARE * usual_mm, min(4 * floor_mm, usual_mm / 2)), 2 * noise_mm
        )
        # The blur spills over silhouettes, so a cell must also move by itself.
        in_time = (size_mm > np.maximum(rim_mm, OWN_RHYTHM * self._amplitude_mm)) & self._known
        in_time &= sharp_mm > rim_mm / 2
        cells = _joined(in_time, seed)
        if np.count_nonzero(cells) < FEWEST_CELLS:
            return None
        own_share = float(size_mm[cells].sum() / size_mm[cells | (in_time & self.moving)].sum())
        motion_mm, course = (real + 1j * late for real, late in (parts_mm, rhythm / math.sqrt(2)))
        return Patch(cells, motion_mm, own_share, course, frequency_hz)


def on_scene(values: Array, scene: DepthScene) -> Array:
    """Return values of a motion map on the scene's grid."""
    rows, columns = (
        np.minimum(np.arange(fine) // 2, coarse - 1)
        for fine, coarse in zip(scene.valid.shape, values.shape, strict=True)
    )
    return values[np.ix_(rows, columns)]


def _mean_square(samples: Array) -> Array:
    return np.einsum("tij,tij->ij", samples, samples) / len(samples)


def _centred(cells_mm: Array) -> tuple[Array, Array]:
    """Return which cells are known, and their motion less their mean and the whole frame's."""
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


def _lines(times_s: Array) -> Array:
    """Return the cosines, then the sines, of a spectrum over the breathing band."""
    count, step_hz = len(times_s), (1 - 1 / len(times_s)) / times_s[-1]
    hertz = np.arange(1, min(FASTEST_BREATHING_HZ / step_hz, count / 2)) * step_hz
    angles = 2 * np.pi * np.outer(hertz, times_s)
    return (math.sqrt(2) / count * np.vstack([np.cos(angles), np.sin(angles)])).astype(np.float32)


def _main_signal(cells_mm: Array) -> Array:
    """Return the first principal component, in which parts that move against each other add up."""
    cells_mm = cells_mm / (cells_mm.std(axis=0) + np.float32(1e-6))  # so no flickering edge rules
    return np.linalg.eigh(cells_mm @ cells_mm.T)[1][:, -1]


def _rhythm(times_s: Array, signal: Array) -> tuple[Array, float] | None:
    """Return a rhythm and its quarter-cycle shift, each of unit power, and its frequency."""
    even = Trace(times_s, signal).evened()
    spectrum = np.fft.fft(detrended(even.values), 4 * len(signal))
    hz = np.fft.fftfreq(len(spectrum), even.step_s)
    power = np.abs(spectrum) ** 2 * (hz > 0)
    main_hz = hz[power.argmax()]
    band = (hz > 0) & (np.abs(hz - main_hz) < 0.25 * main_hz + 0.7 / times_s[-1])
    in_range = SLOWEST_BREATHING_HZ <= main_hz <= FASTEST_BREATHING_HZ
    if not in_range or power[band].sum() <= IN_BAND_SHARE * power.sum():
        return None
    analytic = np.fft.ifft(spectrum * ((hz > 0) & (hz < 2.5 * main_hz)))[: len(signal)]
    swings = find_first_swings(Trace(even.times_s, analytic.real), 0.0, 1.4 * analytic.real.std())
    if len(swings) < FEWEST_SWINGS or main_hz * times_s[-1] < FEWEST_SWINGS / 2:
        return None
    pair = np.array([np.interp(times_s, even.times_s, x) for x in (analytic.real, analytic.imag)])
    basis = np.linalg.qr((pair - pair.mean(1, keepdims=True)).T)[0]
    return (basis.T * np.sqrt(len(times_s))).astype(np.float32), float(main_hz)


def _joined(mask: Array, seed: Array) -> Array:
    """Return the mask's parts at the seed, and sizeable ones nearby: the lobes may lie apart."""
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=4)
    first = np.isin(numbers, np.unique(numbers[seed & mask]))
    area = np.count_nonzero(first)
    near = np.unique(numbers[grown(first, 1 + round(0.3 * area**0.5)) & mask])
    return first | np.isin(numbers, near[stats[near, cv2.CC_STAT_AREA] > 0.15 * area])
