"""Chooses the signal in which breathing effort shows best."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records.blocks import ABDOMEN, THORAX, TOTAL
from respicam_core.signal.filters import blurred, detrended
from respicam_core.signal.trace import Trace
from respicam_parameters.cycles import Inspiration
from respicam_parameters.history import History

# Abdomen minus thorax, over their sum. Equal compartments reach these at 131° and 113°.
PARADOX_FROM, PARADOX_UNTIL = 2.2, 1.5
BLUR_S = 0.1
PERIODS = 2.5  # that are weighed, as one compartment may stop before the other


class Effort:
    """The total; or, while thorax and abdomen mostly cancel in it, their difference."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._sign = 0  # of the abdomen in the difference; 0 for the total
        self._since_s = -math.inf  # the evidence for the difference began

    @property
    def paradoxical(self) -> bool:
        """Return whether the difference is in use."""
        return self._sign != 0

    def trace(self, start_s: float) -> Trace:
        """Return the signal now in use from a time on, so that a switch leaves no step in it."""
        times_s, rows = self._history.rows(start_s)
        values = self._sign * (rows[ABDOMEN] - rows[THORAX]) if self._sign else rows[TOTAL]
        return Trace(times_s, values)

    def both(self, start_s: float) -> list[Trace]:
        """Return the total and the difference from a time on."""
        times_s, rows = self._history.rows(start_s)
        return [Trace(times_s, rows[TOTAL]), Trace(times_s, rows[ABDOMEN] - rows[THORAX])]

    def thorax_share(self, inspiration: Inspiration) -> float:
        """Return the thorax's share in a rise of the total; NaN if it has none."""
        _, rows = self._history.rows(inspiration.start.time_s, inspiration.peak.time_s)
        if inspiration.paradoxical or math.isnan(rows.item(THORAX, 0)):
            return math.nan
        ramp = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
        total, thorax = (rows[TOTAL : THORAX + 1] @ ramp).tolist()
        return thorax / total if total > 0 else math.nan

    def review(self, period_s: float, least_swing: float, is_urgent: bool) -> None:
        """Choose the signal anew. Where nothing moves, the choice stands.

        A part of a cycle can look opposed at any phase, so a brief look is for when breaths fail.
        """
        history, periods = self._history, 1 if is_urgent and not self._sign else PERIODS
        start_s = history.now_s - max(periods * period_s, 2.0)
        times_s, rows = history.rows(max(start_s, self._since_s) if self._sign else start_s)
        difference = rows[ABDOMEN] - rows[THORAX]
        if len(times_s) < 3 or not math.isfinite(difference.sum()):
            self._sign = 0
            return
        net, opposed = (_waves(times_s, each) for each in (rows[TOTAL], difference))
        if max(np.ptp(net), np.ptp(opposed)) < least_swing:
            return
        net_power, opposed_power = net @ net, opposed @ opposed
        if opposed_power < PARADOX_UNTIL**2 * net_power:
            self._sign = 0
        elif opposed_power > PARADOX_FROM**2 * net_power and not self._sign:
            # Inspiration is when air goes in; if next to none does, when the abdomen rises.
            self._sign = -1 if net @ opposed < -0.1 * opposed_power else 1
            self._since_s = start_s


def _waves(times_s: Array, values: Array) -> Array:
    return detrended(blurred(Trace(times_s, values), BLUR_S).values)
