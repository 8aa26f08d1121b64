"""Looks for breathing in a clip."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.trace import Trace
from respicam_magnifier.ages import Band
from respicam_magnifier.history import Clip
from respicam_magnifier.pattern import ImagePattern, cosine
from respicam_magnifier.tuning import Tuning

FEWEST_CELLS = 12
FEWEST_WAVES = 4
ABOVE_NOISE = 1.5  # times the strongest component that noise alone would give
REPEATS = 0.4  # likeness of the pattern in the two halves of a clip
FAINTEST = 2e-3  # change of log brightness where it is greatest; a pulse makes less
OUTSIDE = 2.0  # times the energy within the region
NOISE_SIGMAS = 3.0
SQUARED_MEDIAN = 0.455  # of normal noise with a variance of 1
FLICKER = 0.02  # a light level that swings by more than this share is no effect of breathing


class Found(NamedTuple):
    """Breathing in a clip."""

    pattern: ImagePattern
    tuning: Tuning
    trace: Trace  # the clip through the pattern


def find_breathing(clip: Clip, band: Band, mask: Array | None) -> Found | None:
    """The strongest motion in the band, if it stands out of the noise and keeps a rhythm."""
    mask = np.ones(clip.details.shape[1:], bool) if mask is None else mask
    waves = _waves(len(clip.times_s), clip.step_s, band)
    if len(waves) < FEWEST_WAVES or np.count_nonzero(mask) < FEWEST_CELLS:
        return None
    resting = clip.details.mean(axis=0)
    changes = clip.details[:, mask] - resting[mask]
    in_band = waves @ changes
    evening = _evening(in_band)
    in_band *= evening[:, None]
    precision = _precision(changes, in_band)
    scale = np.sqrt(precision)
    if (strongest := _strongest_component(in_band * scale)) is None:
        return None
    timing = (strongest * evening) @ waves
    half = len(timing) // 2
    early, late = timing[:half] @ changes[:half], timing[half:] @ changes[half:]
    repeats = cosine(early * scale, late * scale)
    if repeats < REPEATS:  # a burst of noise, or a single movement
        return None
    shape = (early + late) / np.linalg.norm(early + late)
    pattern = ImagePattern(_spread(shape, mask), _spread(precision, mask), resting)
    trace = changes @ pattern.weights[mask]
    banded = (waves @ trace) @ waves
    period_s = _period_s(banded, clip.step_s)
    tuning = Tuning(period_s, _size(banded), pattern.noise_density(clip, period_s))
    motion = Trace(clip.times_s, trace.astype(float))
    period_s = tuning.kept_period_s(motion)
    is_breathing = (
        band.low_hz <= 1 / period_s <= band.high_hz
        and tuning.size * np.abs(shape).max() > FAINTEST
        and not _comes_from_outside(np.tensordot(timing, clip.details, 1), mask)
        and not _is_lighting(banded / math.sqrt(len(shape)), (waves @ clip.lights) @ waves)
    )
    # The pattern also fits this clip's noise, so later breaths will look smaller (Spearman-Brown).
    tuning = tuning._replace(period_s=period_s, size=tuning.size * 2 * repeats / (1 + repeats))
    return Found(pattern, tuning, motion) if is_breathing else None


@lru_cache(maxsize=8)
def _cosines(frames: int) -> Array:
    """Row k makes k half turns. From row 1 on, they are orthonormal."""
    # Not cv2.dct, which refuses odd lengths where OpenCV lacks Intel's library, as on ARM.
    angles = np.outer(np.arange(frames), np.arange(frames) + 0.5) * (np.pi / frames)
    return (math.sqrt(2 / frames) * np.cos(angles)).astype(np.float32)


def _waves(frames: int, step_s: float, band: Band) -> Array:
    half_turns_per_hz = 2 * frames * step_s
    first = max(math.floor(0.7 * band.low_hz * half_turns_per_hz), 3)
    return _cosines(frames)[first : math.ceil(1.1 * band.high_hz * half_turns_per_hz) + 1]


def _evening(in_band: Array) -> Array:
    """A weight for each wave that evens out the noise, of which a video codec makes more at slow
    paces. A straight fit in logs follows that slope, and not the breathing's peak."""
    paces = np.log(np.arange(len(in_band)) + 3.0)
    levels = np.log(np.abs(in_band).mean(axis=1) + 1e-12)
    slope = np.clip(np.polyfit(paces, levels, 1)[0], -1, 0)
    return np.exp(slope * (paces[-1] - paces)).astype(np.float32)


def _precision(changes: Array, in_band: Array) -> Array:
    jitter = np.diff(changes[-40:], 2, axis=0)
    variance = np.einsum("ij,ij->j", jitter, jitter) / (6 * len(jitter))
    # Key frames come in steps, which hardly show from one frame to the next.
    typical = np.partition(in_band**2, len(in_band) // 2, axis=0)[len(in_band) // 2]
    variance = np.maximum(variance, typical)
    # A clipped or well compressed cell has no noise, which does not make it precise.
    return 1 / (variance + 0.5 * np.median(variance) + np.float32(1e-9))


def _strongest_component(in_band: Array) -> Array | None:
    powers, components = np.linalg.eigh(in_band @ in_band.T)
    waves, cells = in_band.shape
    bulk = powers[-min(waves, cells) :]
    noise_edge = np.median(bulk) * (1 + math.sqrt(len(bulk) / max(waves, cells))) ** 2
    return components[:, -1] if powers[-1] > ABOVE_NOISE * noise_edge + 1e-6 else None


def _spread(values: Array, mask: Array) -> Array:
    cells = np.zeros(mask.shape, np.float32)
    cells[mask] = values
    return cells


def _period_s(banded: Array, step_s: float) -> float:
    padded = 8 * len(banded)
    return padded * step_s / (1 + int(np.abs(np.fft.rfft(banded, padded)[1:]).argmax()))


def _size(banded: Array) -> float:
    ordered, tail = np.sort(banded), len(banded) // 20
    return max(float(ordered[-1 - tail] - ordered[tail]), 1e-9)


def _comes_from_outside(change: Array, mask: Array) -> bool:
    """The pyramid spreads a little of a curtain's or a carer's motion over the patient."""
    energy = change**2
    above_noise = np.maximum(energy - NOISE_SIGMAS**2 * np.median(energy) / SQUARED_MEDIAN, 0)
    return bool(above_noise[~mask].sum() > OUTSIDE * energy[mask].sum())


def _is_lighting(banded: Array, lights: Array) -> bool:
    """Shadows and clipped cells keep some of a flicker in the detail. The whole light tells."""
    flicker = _size(lights)
    in_step = abs(cosine(banded, lights)) > 0.8
    return in_step and flicker > max(FLICKER, _size(banded))
