"""What evenly sampled signals share, and arrays of them in memory."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_io.settings import ReadSettings
from respicam_io.tables.columns import only_signal
from respicam_io.tables.layout import MOST_COLUMNS, Column
from respicam_io.tables.signals import find_signals
from respicam_io.tables.source import Source, Warn, new_block

BLOCK_SAMPLES = 2**15
# Polygraphs sample a band as fast as their EEG. Breathing has nothing above 25 Hz.
ENOUGH_HZ = 50.0


class SampledSource(Source):
    """Signals that are sampled evenly, each at its own rate."""

    def choose_signals(self, columns: Sequence[Column], settings: ReadSettings) -> list[int]:
        """Set `signals` from among these, and return the places of those that are to be read."""
        if not columns:
            raise InputError("It holds no signals. Give the file with the recording itself.")
        self.signals = find_signals(
            columns, settings, lambda: only_signal(columns, columns, settings.kind)
        )
        return [column.index for column in self.signals.columns]

    def block(self, start_s: float, signals: Sequence[Array], rates_hz: Sequence[float]) -> Array:
        """Return signals that begin at `start_s` as samples, averaged down if they are fast."""
        count = samples_per_mean(max(rates_hz))
        fastest = signals[rates_hz.index(max(rates_hz))]
        times_s = np.arange(len(fastest)) / max(rates_hz)
        aligned = [_at_times(times_s, *each) for each in zip(signals, rates_hz, strict=True)]
        firsts = np.arange(0, len(times_s), count)
        sizes = np.diff(firsts, append=len(times_s))
        times_s, *means = (np.add.reduceat(each, firsts) / sizes for each in (times_s, *aligned))
        block = new_block(start_s + times_s)
        block["traces"] = self.signals.traces(means)
        return block


def _at_times(times_s: Array, signal: Array, rate_hz: float) -> Array:
    """Return a signal at a faster one's times. The last of them lie past its own last sample."""
    if len(signal) == len(times_s):
        return signal
    continued = np.pad(signal, (0, 1), "reflect", reflect_type="odd")
    return np.interp(times_s, np.arange(len(continued)) / rate_hz, continued)


def samples_per_mean(rate_hz: float) -> int:
    """Return how many samples are averaged into one, so that at least ENOUGH_HZ remain."""
    return max(1, int(rate_hz / ENOUGH_HZ))


class ArraySource(SampledSource):
    """One signal, or several in columns that are chosen by their numbers. Every sample is kept."""

    def __init__(self, values: ArrayLike, settings: ReadSettings) -> None:
        try:
            array = np.asanyarray(values)
            array = array.astype(float) if array.dtype == object else array
        except (TypeError, ValueError):
            raise InputError(
                "It does not hold numbers alone. Write a missing one as NaN."
            ) from None
        array = array[:, None] if array.ndim == 1 else array
        if array.ndim != 2 or array.dtype.kind not in "uif" or len(array) < 2:
            raise InputError(
                f"It holds {array.dtype} of shape {np.shape(values)}. Give a waveform's numbers "
                "in one dimension, or signals in columns."
            )
        if math.isnan(settings.sample_rate):
            raise InputError("It has no times. Give --sample-rate, the samples a second.")
        columns = [Column(index, "") for index in range(min(array.shape[1], MOST_COLUMNS))]
        self._array, self._chosen = array, self.choose_signals(columns, settings)
        self.step_s = 1 / settings.sample_rate
        self.duration_s = (len(array) - 1) * self.step_s

    def blocks(self, warn: Warn) -> Iterator[Array]:
        """Yield the times and the chosen signals, some rows at a time."""
        for first in range(0, len(self._array), BLOCK_SAMPLES):
            self.progress = first / len(self._array)
            rows = self._array[first : first + BLOCK_SAMPLES, self._chosen].astype(float)
            block = new_block((first + np.arange(len(rows))) * self.step_s)
            block["traces"] = self.signals.traces(list(np.ma.filled(rows, np.nan).T))
            yield block
