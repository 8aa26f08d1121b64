"""Tells values that a sensor never measured from those that it did."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum
from typing import Generic, TypeVar

import numpy as np

from respicam_core.arrays import Array

ItemT = TypeVar("ItemT")

RANGE_S = 15.0  # a channel's range is that of the last one or two such spans
MOST_AT_ONCE = 1024  # so that one leap among them costs little
SETTLING_S = 2.0  # before the range means anything
# How far outside its range, in ranges, a channel must leap in one step:
ZERO_LEAP = 1.0  # for an exact zero to be no measurement
WILD_LEAP = 2.0  # for any other value to be none, if the next one is back
STUCK_LEAP = 10.0  # and if the next one is the very same


class Verdict(Enum):
    """What a sample is."""

    GOOD = "good"
    WILD = "wild"  # a single value far off, to be left out
    LOST = "lost"  # one of a stretch of zeros, or of a code for a missing value


class Screen(Generic[ItemT]):
    """Passes samples on at once, but for one that leaps far out of range: the next one judges it.

    A trace that comes to rest at zero, or steps to another level and goes on moving, is good.
    """

    def __init__(self) -> None:
        self.least_range = 0.0  # the caller's to set, if it knows how far the signal should swing
        self._first_s = self._span_s = math.nan
        self._lows: list[float] = []
        self._highs: list[float] = []
        self._span_lows: list[float] = []
        self._span_highs: list[float] = []
        self._held: tuple[ItemT, Sequence[float], int] | None = None
        self._stuck: tuple[int, float] | None = None  # the channel and its value

    def push(
        self, item: ItemT, stamp_s: float, values: Sequence[float]
    ) -> list[tuple[ItemT, Verdict]]:
        """Take an item with its value in each channel, and return the items judged by now."""
        if self._stuck and values[self._stuck[0]] == self._stuck[1]:
            return [(item, Verdict.LOST)]
        self._stuck = None
        if self._held is None:
            channel = self._leaping(stamp_s, values)
            if channel is not None:
                self._held = item, values, channel
                return []
            self._learn(stamp_s, values)
            return [(item, Verdict.GOOD)]
        (held, held_values, channel), self._held = self._held, None
        value = held_values[channel]
        if values[channel] == value and (not value or self._leap(channel, value) > STUCK_LEAP):
            self._stuck = channel, value
            return [(held, Verdict.LOST), (item, Verdict.LOST)]
        is_back = self._leap(channel, values[channel]) < self._leap(channel, value) / 2
        if not is_back:
            self._learn(stamp_s, held_values)
        return [
            (held, Verdict.WILD if is_back else Verdict.GOOD),
            *self.push(item, stamp_s, values),
        ]

    def passes(self, stamps_s: Array, values: Array) -> int:
        """Take as many of the first samples as are plainly good, at once, and return how many."""
        count = min(int(stamps_s.searchsorted(self._span_s + RANGE_S)), MOST_AT_ONCE)
        if self._stuck or self._held or not (count > 1 and stamps_s.item(0) >= self._span_s):
            return 0
        channels, (lows, highs) = (
            values[:count].T.copy(),
            np.array([self._lows, self._highs])[..., None],
        )
        reach = ZERO_LEAP * np.maximum(highs - lows, self.least_range)
        leaps = ((channels < lows - reach) | (channels > highs + reach)).any(axis=0)
        if count := int(leaps.argmax()) if leaps.any() else count:
            self._learn(self._span_s, channels[:, :count].min(axis=1).tolist())
            self._learn(self._span_s, channels[:, :count].max(axis=1).tolist())
        return count

    def _leaping(self, stamp_s: float, values: Sequence[float]) -> int | None:
        """Return a channel that has leapt out of its range, if any."""
        for channel, low in enumerate(self._lows):
            value = values[channel]
            outside = value < low or value > self._highs[channel]
            if outside and self._leap(channel, value) > (WILD_LEAP if value else ZERO_LEAP):
                return channel if self.least_range or stamp_s - self._first_s > SETTLING_S else None
        return None

    def _leap(self, channel: int, value: float) -> float:
        low, high = self._lows[channel], self._highs[channel]
        return max(low - value, value - high) / (max(high - low, self.least_range) or math.inf)

    def _learn(self, stamp_s: float, values: Sequence[float]) -> None:
        if not 0 <= stamp_s - self._span_s < RANGE_S:
            if not self._lows:
                self._first_s = stamp_s
            self._lows, self._span_lows = self._span_lows or list(values), list(values)
            self._highs, self._span_highs = self._span_highs or list(values), list(values)
            self._span_s = stamp_s
        for channel, value in enumerate(values):
            if value < self._span_lows[channel]:
                self._span_lows[channel] = value
                self._lows[channel] = min(self._lows[channel], value)
            elif value > self._span_highs[channel]:
                self._span_highs[channel] = value
                self._highs[channel] = max(self._highs[channel], value)
