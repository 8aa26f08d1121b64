"""Breaths as bumps in time. Their sum is smooth whatever changes from one to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.breathing import Breathing

SIGH_SIZE = 2.5
SIGH_LENGTH = 1.5
OVERLAPPING_CYCLES = 3  # a lagging compartment may still be in an earlier breath


@dataclass(frozen=True)
class EffortCycle:
    """One effort. Sizes and lags are by compartment, in the order of `Compartment`."""

    start_s: float
    period_s: float
    ti_s: float
    emptying_s: float
    sizes_ml: tuple[float, ...]
    lags_s: tuple[float, ...]

    @property
    def end_s(self) -> float:
        """When the next breath may begin."""
        return self.start_s + self.period_s

    @property
    def still_s(self) -> float:
        """When the last compartment stops moving."""
        return self.start_s + max(self.lags_s) + self.ti_s + self.emptying_s


def compartment_shares(breathing: Breathing) -> Array:
    """Return each of the four compartments' share of a breath."""
    sides = [breathing.left_share, 1 - breathing.left_share]
    return np.outer([breathing.thorax_share, 1 - breathing.thorax_share], sides).ravel()


def draw_cycle(
    breathing: Breathing, start_s: float, random: np.random.Generator, sigh: bool = False
) -> EffortCycle:
    """Return one breath, which differs at random from the usual."""
    length, size = np.exp(breathing.variability * random.standard_normal(2).clip(-2.5, 2.5))
    period_s = float(60 / breathing.rate_bpm * length * (SIGH_LENGTH if sigh else 1))
    sizes_ml = compartment_shares(breathing) * breathing.tidal_volume_ml * size
    sizes_ml *= SIGH_SIZE if sigh else 1
    sizes_ml[:2] *= -1 if breathing.paradox else 1
    thorax_deg, left_deg = breathing.phase_deg, breathing.left_lag_deg
    lags_deg = np.array([thorax_deg + left_deg, thorax_deg, left_deg, 0])
    return EffortCycle(
        start_s=start_s,
        period_s=period_s,
        ti_s=period_s * breathing.ti_fraction,
        emptying_s=period_s * (1 - breathing.ti_fraction - breathing.rest_fraction),
        sizes_ml=tuple(sizes_ml.tolist()),
        lags_s=tuple(((lags_deg - lags_deg.min()) / 360 * period_s).tolist()),
    )


class CycleSum:
    """The compartments' volumes over a run of at least one cycle."""

    def __init__(self, cycles: Sequence[EffortCycle]) -> None:
        self._starts_s = np.array([cycle.start_s for cycle in cycles])
        self._onsets_s = self._starts_s[:, None] + [cycle.lags_s for cycle in cycles]
        self._ti_s = np.array([[cycle.ti_s] for cycle in cycles])
        self._emptying_s = np.array([[cycle.emptying_s] for cycle in cycles])
        self._sizes_ml = np.array([cycle.sizes_ml for cycle in cycles])

    def __call__(self, time_s: Array) -> Array:
        """Millilitres above rest, (..., 4)."""
        latest = np.searchsorted(self._starts_s, time_s, side="right") - 1
        volumes_ml = np.zeros((*time_s.shape, 4))
        for back in range(OVERLAPPING_CYCLES):
            index = np.maximum(latest - back, 0)
            since_s = time_s[..., None] - self._onsets_s[index]
            filled = (since_s / self._ti_s[index]).clip(0, 1)
            emptied = ((since_s - self._ti_s[index]) / self._emptying_s[index]).clip(0, 1)
            bump = (1 - np.cos(np.pi * (filled - emptied))) / 2
            volumes_ml += bump * self._sizes_ml[index] * (latest >= back)[..., None]
        return volumes_ml
