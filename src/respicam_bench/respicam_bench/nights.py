"""Random stretches of a night's breathing, with apnoeas and all that may pass for a breath."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from respicam_core import physiology
from respicam_core.age import DAYS_PER_YEAR, age_in_days
from respicam_core.arrays import Array
from respicam_core.records import State, VolumeSample
from respicam_core.records.blocks import VolumeBlock
from respicam_core.signal.filters import blurred
from respicam_core.signal.trace import Trace
from respicam_phantom.breathing import Breathing

UNDER_S, OVER_S = 1.0, 2.0  # a pause ends this far under the apnoea limit, an apnoea this far over
LARGEST_HEART = 0.6  # of a breath
WIDEST_JERK_S = 0.4  # from its top to where it has fallen to 1/e
SETTLING_S = 45.0  # of plain breathing opens a night
IMPOSTORS = ("none", "slowing heart", "jerks", "tremor", "fade", "movement", "stirring")
SPELLS = (
    *("fast and shallow", "sudden change", "deep", "sigh", "pause", "bursts"),
    *("movement", "stirring", "wild", "zeros"),
)
MISSING_VALUE = -9999.0


class Apnoea(NamedTuple):
    """A true apnoea, from the last movement of one breath to the first of the next."""

    start_s: float
    end_s: float
    impostor: str
    onset_s: float  # where a fade passed two fifths of a breath; else the start


@dataclass
class Night:
    """Thorax and abdomen in mL against time, without a sensor's faults, and what happened."""

    age: str
    times_s: Array
    bands_ml: Array  # (times, 2)
    usual_ml: float
    heart_share: float = 0.0  # of the usual breath
    apnoeas: list[Apnoea] = field(default_factory=list)
    spells: list[tuple[str, float, float]] = field(default_factory=list)

    def spans_s(self, kind: str) -> list[tuple[float, float]]:
        """Return the start and end of each spell of one kind."""
        return [(start_s, end_s) for name, start_s, end_s in self.spells if name == kind]


def random_night(
    seed: int, age: str, usual: Breathing, seconds: float, rate_hz: float, apnoea_every_s: float
) -> Night:
    """Return a night of a patient whose plain breathing is `usual`."""
    return _Composer(seed, age, usual, seconds, rate_hz).compose(apnoea_every_s)


def sensed(night: Night, seed: int) -> Iterator[VolumeBlock]:
    """Yield a night as a sensor gives it: with noise, drift, wild values, zeros and movement."""
    random = np.random.default_rng([seed, 8])
    times_s, shape = night.times_s, night.bands_ml.shape
    slow = [blurred(Trace(times_s, each), 0.15).values for each in random.normal(size=shape).T]
    errors = (
        random.uniform(0.003, 0.035) * random.normal(size=shape)
        + random.uniform(0, 0.01) * np.transpose(slow) / np.std(slow)
        + 0.006 * math.sqrt(times_s[1]) * random.normal(size=shape).cumsum(axis=0)
    )
    bands_ml = night.bands_ml + night.usual_ml * (errors + 20)
    for start_s, end_s in night.spans_s("zeros"):
        bands_ml[(times_s >= start_s) & (times_s < end_s)] = 0.0
    for start_s, _ in night.spans_s("wild"):
        bands_ml[min(times_s.searchsorted(start_s), len(times_s) - 1), 0] = MISSING_VALUE
    edges = np.searchsorted(np.ravel(night.spans_s("movement")), times_s)
    unknown = np.full((len(times_s), 2), math.nan)
    rows = np.column_stack([times_s, bands_ml.sum(axis=1), bands_ml, unknown])
    for edge in np.unique(edges).tolist():
        state = State.MOVING if edge % 2 else State.MEASURING
        like = VolumeSample(stamp_s=0.0, state=state, segment=edge, head_known=True)
        yield VolumeBlock.of(like, rows[edges == edge])


class _Composer:
    """Lays breaths end to end. Depths are shares of the usual breath."""

    def __init__(self, seed: int, age: str, usual: Breathing, seconds: float, rate_hz: float):
        self._random = random = np.random.default_rng([seed, 7])
        self._usual, self._now_s = usual, -random.random() * 60 / usual.rate_bpm
        self._limit_s = physiology.apnoea_s(age_in_days(age))
        self._infant = age_in_days(age) < DAYS_PER_YEAR
        self._times_s = np.arange(0, seconds, 1 / rate_hz)
        self._night = Night(age, self._times_s, np.zeros((len(self._times_s), 2)), 1.0)
        self._breaths = np.zeros_like(self._times_s)
        self._hearts_bpm = np.full_like(self._times_s, usual.heart_rate_bpm)
        self._strokes = np.ones_like(self._times_s)  # a slower heart fills further
        self._rest = random.uniform(0, 0.2)  # of a period
        self._depth = self._pace = 1.0

    def compose(self, apnoea_every_s: float) -> Night:
        random, night, usual, times_s = self._random, self._night, self._usual, self._times_s
        self._breathe(SETTLING_S)
        while self._now_s < times_s[-1] - 2 * self._limit_s - SETTLING_S:
            if self._now_s > (len(night.apnoeas) + 0.4) * apnoea_every_s:
                self._stop_breathing(str(random.choice(IMPOSTORS)))
            else:
                self._spell(str(random.choice(SPELLS)))
            self._breathe(random.uniform(0.1, 0.2) * apnoea_every_s, *random.uniform(0.8, 1.25, 2))
        self._breathe(times_s[-1] - self._now_s + 1)
        shares = np.array([usual.thorax_share, 1 - usual.thorax_share])
        beats = np.sin(2 * np.pi * np.cumsum(self._hearts_bpm / 60) * times_s[1]) / 2
        where = shares if random.random() < 0.5 else np.array([1.0, 0.0])
        night.bands_ml += np.outer(self._breaths, shares)
        night.heart_share = random.uniform(0.01, LARGEST_HEART)
        sizes = np.minimum(night.heart_share * self._strokes, LARGEST_HEART)
        night.bands_ml += np.outer(sizes * beats, where)
        night.bands_ml *= usual.tidal_volume_ml
        night.usual_ml = usual.tidal_volume_ml
        return night

    def _breathe(self, seconds: float, depth: float = 1.0, pace: float = 1.0) -> None:
        """Add breaths that reach this depth and pace within the first half of the time."""
        random, began_s, before = self._random, self._now_s, (self._depth, self._pace)
        while self._now_s < began_s + seconds:
            done = min(2 * (self._now_s - began_s) / seconds, 1.0)
            self._depth, self._pace = np.add(before, done * np.subtract((depth, pace), before))
            self._breath(self._depth * random.normal(1, 0.08), self._pace * random.normal(1, 0.06))
        self._depth, self._pace = depth, pace

    def _breath(self, depth: float, pace: float) -> None:
        period_s = 60 / self._usual.rate_bpm / pace
        turns_s = self._now_s + period_s * (1 - self._rest) * np.array([0, 0.42, 1])
        part = self._part(turns_s[0], turns_s[-1])
        angles = np.interp(self._times_s[part], turns_s, [0, np.pi, 2 * np.pi])
        self._breaths[part] += depth * (1 - np.cos(angles)) / 2
        self._now_s, self._rested_s = self._now_s + period_s, float(turns_s[-1])

    def _part(self, start_s: float, end_s: float) -> slice:
        return slice(*self._times_s.searchsorted([start_s, end_s]))

    def _spell(self, kind: str) -> None:
        random, began_s = self._random, self._now_s
        if kind == "fast and shallow":
            fast_bpm = random.uniform(85, 130) if self._infant else 2 * self._usual.rate_bpm
            depth = float(np.interp(fast_bpm, [85, 130], [0.4, 0.5]))
            self._breathe(random.uniform(20, 60), depth, fast_bpm / self._usual.rate_bpm)
        elif kind == "sudden change":
            for _ in range(2):
                self._depth, self._pace = random.uniform(0.5, 2), 2 ** random.uniform(-1.7, 1)
                self._breathe(random.uniform(15, 40), self._depth, self._pace)
        elif kind == "stirring":
            self._breathe(self._stir(began_s))
        elif kind in ("deep", "sigh"):
            for _ in range(random.integers(3, 6) if kind == "deep" else 1):
                self._breath(random.uniform(2, 4), 0.6)
        elif kind in ("pause", "bursts"):
            for _ in range(4 if kind == "bursts" else 1):
                self._now_s = self._rested_s + random.uniform(3, self._limit_s - UNDER_S)
                self._breathe(6)
        else:
            self._breathe(1 if kind == "wild" else 1 + random.exponential(5))
        self._night.spells.append((kind, began_s, self._now_s))

    def _stop_breathing(self, impostor: str) -> None:
        random, onset_s = self._random, math.inf
        if impostor == "fade":
            fading_s = random.uniform(10, 120)
            onset_s = self._now_s + fading_s * (1 - 0.4 / self._depth)
            self._fade(fading_s)
        start_s = self._rested_s
        self._now_s = end_s = start_s + self._limit_s + random.uniform(OVER_S, 45)
        self._night.apnoeas.append(Apnoea(start_s, end_s, impostor, min(onset_s, start_s)))
        part = self._part(start_s, end_s)
        since_s = self._times_s[part] - start_s
        if impostor == "slowing heart":
            rates_bpm = self._usual.heart_rate_bpm, random.uniform(45, 80 if self._infant else 55)
            slowing_s = 3, random.uniform(8, 20)
            self._hearts_bpm[part] = np.interp(since_s, slowing_s, rates_bpm)
            self._strokes[part] = np.interp(since_s, slowing_s, (1, random.uniform(1, 1.3)))
        elif impostor == "jerks":
            every_s, width_s = random.uniform(2, 10), random.uniform(0.06, WIDEST_JERK_S)
            pulses = np.exp(-(((since_s % every_s - every_s / 2) / width_s) ** 2))
            self._breaths[part] += random.choice([-1, 1]) * random.uniform(0.2, 0.8) * pulses
        elif impostor == "tremor":
            hertz = random.uniform(4, 12) * (1 + 0.04 * np.sin(since_s * random.uniform(0.5, 2)))
            shaking = np.sin(2 * np.pi * np.cumsum(hertz) * self._times_s[1]) / 2
            thorax_share = random.random()
            sizes = random.uniform(0.05, 0.25) * np.array([thorax_share, 1 - thorax_share])
            self._night.bands_ml[part] += np.outer(shaking, sizes)
        elif impostor == "movement" and end_s - start_s > self._limit_s + 12:
            from_s = start_s + self._limit_s + 3
            self._night.spells.append(("movement", from_s, from_s + random.uniform(1, 6)))
        elif impostor == "stirring":
            self._stir(random.uniform(start_s, end_s - 5))

    def _stir(self, start_s: float) -> float:
        """Add a movement that nobody flags and that leaves a step, and return its length."""
        random, seconds = self._random, self._random.uniform(1, 5)
        part = self._part(start_s, start_s + seconds)
        times_s, size = self._times_s[part], random.uniform(0.3, 1.5)
        for band in self._night.bands_ml.T:
            pushes = blurred(Trace(times_s, random.normal(size=len(times_s))), 0.12).values
            pushes *= size / pushes.std() * np.hanning(len(times_s))
            step = size * random.normal(0, 0.5)
            band[part] += pushes + np.linspace(0, step, len(times_s))
            band[part.stop :] += step
        return seconds

    def _fade(self, seconds: float) -> None:
        ended_s = self._now_s + seconds
        while self._now_s < ended_s:
            self._breath(self._depth * (ended_s - self._now_s) / seconds, self._pace)
