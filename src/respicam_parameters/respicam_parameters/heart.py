"""The heartbeat, as a rhythm of its own."""

from __future__ import annotations

import math
from collections import deque
from statistics import median, median_low

import numpy as np

from respicam_core.arrays import Array
from respicam_core.physiology import FASTEST_HEART_HZ, SLOWEST_BRADYCARDIA_HZ
from respicam_core.signal.filters import detrended
from respicam_core.signal.rhythm import Rhythm, Spectrum

APART = 1.6  # times the breathing frequency; a nearer line cannot be told from the breath's
UNEVEN = 1.2  # no two beats are alike
GROWTH = 1.45  # and at half its rate, a heart fills further
RESOLVED = 2.0  # lines of a spectrum, over which one rhythm spreads
NOTABLE = 0.15  # of the breath; a smaller line changes no filter, whatever it is
DRIFT = 0.1  # of its rate, between two studies
CLEAR_SHARE = 0.6  # of the power above the breath: such a line is one wherever it lies
LAST_BEATS = 4  # show its present rate to about a quarter


class Heart:
    """The heartbeat's rate and size, learned beside the breath so that a pause can tell it."""

    def __init__(self) -> None:
        self.size = 0.0  # from trough to crest, in the waveform's unit
        self.frequency_hz = math.nan  # while the patient breathes
        self.own_size = 0.0  # without the breath's overtones, which may hold a part of the heart
        self._line_hz = math.nan
        self._own_sizes: deque[float] = deque(maxlen=7)
        self._sizes: deque[float] = deque(maxlen=31)
        self._frequencies_hz: deque[float] = deque(maxlen=3)

    @property
    def largest(self) -> float:
        """The largest swing that it explains."""
        return GROWTH * self.size

    def largest_at(self, period_s: float) -> float:
        """Return the largest swing that it explains at a pace. It grows only as it slows."""
        slowed = min(max(period_s * self.frequency_hz - 1, 0.0), 1.0)
        return self.size * (UNEVEN + (GROWTH - UNEVEN) * slowed)

    def learn(self, spectrum: Spectrum, breathing: Rhythm) -> None:
        """Take a stretch of breathing."""
        breathing_hz = breathing.frequency_hz
        low_hz = max(APART * breathing_hz, SLOWEST_BRADYCARDIA_HZ)
        is_blurred = low_hz - breathing_hz < RESOLVED * spectrum.resolution_hz
        if is_blurred or (self.frequency_hz < low_hz and len(self._sizes) > 2):
            return
        line = spectrum.rhythm(low_hz, FASTEST_HEART_HZ)
        own = line
        if line.height > NOTABLE * breathing.height:
            own = spectrum.without_overtones(breathing_hz).rhythm(low_hz, FASTEST_HEART_HZ)
        # What uneven breaths leave in the spectrum wanders from one study to the next.
        wanders = abs(line.frequency_hz / self._line_hz - 1) > DRIFT and own.share < CLEAR_SHARE
        self._line_hz = line.frequency_hz
        self._sizes.append(line.height * (line.stands_out and not wanders))
        self._own_sizes.append(own.height * (own.stands_out and not wanders))
        self.size, self.own_size = median(self._sizes), median_low(self._own_sizes)
        if own.stands_out and (own.height < self.largest or not self._frequencies_hz):
            self._frequencies_hz.append(own.frequency_hz)
            self.frequency_hz = median(self._frequencies_hz)

    def keeps_its_rate(self, values: Array, step_s: float) -> bool:
        """Return whether it still beats as it did, at the end of some evenly spaced values.

        If so, a slower movement in them is not the heart, however small.
        """
        if math.isnan(self.frequency_hz):  # it has only shown on an overtone of the breath
            return False
        count = round(LAST_BEATS / self.frequency_hz / step_s)
        if len(values) < count:
            return False
        taper = np.hanning(count + 2)[1:-1]
        wave = taper * np.exp(2j * math.pi * self.frequency_hz * step_s * np.arange(count))
        height = 4 * abs(wave @ detrended(values[-count:])) / taper.sum()
        return bool(self.size / GROWTH < height < self.largest)

    def other_than(self, spectrum: Spectrum, low_hz: float, doubtful_hz: float) -> Rhythm:
        """Return a spectrum's strongest rhythm but the heart, which is one of its first two."""
        first = spectrum.rhythm(low_hz, FASTEST_HEART_HZ, doubtful_hz)
        if self.size < first.height / 2 or not self.size:
            return first
        second = spectrum.without(first).rhythm(low_hz, FASTEST_HEART_HZ)
        line = min(filter(self._explains, (first, second)), key=self._distance, default=None)
        return spectrum.without(line).rhythm(low_hz, FASTEST_HEART_HZ) if line else first

    def _explains(self, rhythm: Rhythm) -> bool:
        fast = rhythm.frequency_hz > 0.9 * SLOWEST_BRADYCARDIA_HZ
        return fast and rhythm.stands_out and 0 < rhythm.height < self.largest

    def _distance(self, rhythm: Rhythm) -> float:
        ratios = rhythm.frequency_hz / self.frequency_hz, rhythm.height / self.size
        return math.hypot(*map(math.log, ratios))
