"""Learns how each cell moves with its compartment, to stand in for cells that are hidden."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_volume.crest import Crest
from respicam_volume.grid import CellGrid

MEAN_S = 3.0  # short, so that a slow settling of the body is not learnt as breathing
MEMORY_S = 30.0
PRIOR_MM = 0.03  # until the surface moves more than this, its cells count as moving alike
NEIGHBOUR_CELLS = 1.5
MOSTLY_SEEN = 0.5  # of a compartment's motion; with less, the other compartments have a say
SEEN_PART_ERROR = 0.03  # of a compartment's swing


class Responses:
    """Each cell's share of its compartment's motion, and how the compartments move together."""

    def __init__(self, grid: CellGrid, ml_per_mm: Array) -> None:
        self._grid, self._ml_per_mm = grid, ml_per_mm
        self._members = (grid.compartments == np.arange(4)[:, None]).astype(np.float32)
        self._covariance = np.zeros((4, 4), np.float32)
        # Over the frames in which a cell showed: its covariance with the rest of its compartment,
        # and that compartment's variance. What is filled in is never learnt from.
        self._by_cell = np.zeros((2, len(ml_per_mm)), np.float32)
        self.age_s = 0.0
        self.mean_ml = np.zeros_like(ml_per_mm)
        self.crest = Crest(self._members)

    @property
    def motion_ml(self) -> Array:
        """How far each cell swings with its compartment, as a standard deviation."""
        return self._swings_ml @ self._shares

    def learn(self, swept_ml: Array, seen: Array, step_s: float) -> None:
        """Take the cells' volumes, and which of them were seen."""
        self.age_s += step_s
        deviation_ml = swept_ml - self.mean_ml
        self.mean_ml += step_s / min(self.age_s, MEAN_S) * deviation_ml
        parts_ml = self._members @ deviation_ml
        own_ml, rate = parts_ml @ self._members, np.float32(step_s / MEMORY_S)
        products = np.array([deviation_ml * (own_ml - deviation_ml), own_ml * own_ml])
        self._by_cell += (rate * seen) * (products - self._by_cell)
        self._covariance += rate * (parts_ml * parts_ml[:, None] - self._covariance)
        self.crest.learn(deviation_ml, float(rate))

    def conclude(self, followed: Array) -> None:
        """Puts what has been learnt to use. A cell that seldom shows moves like its neighbours."""
        filled = 1 - math.exp(-(self.age_s + 0.1) / MEMORY_S)  # of the running means
        ml_per_mm = self._ml_per_mm * followed
        prior_ml = PRIOR_MM * (self._members @ ml_per_mm) + np.float32(1e-6)
        self._joint = self._covariance.astype(float) / filled + np.outer(prior_ml, prior_ml)
        self._swings_ml = np.sqrt(self._joint.diagonal()).astype(np.float32)
        self._importance = self._swings_ml / self._swings_ml.sum()
        prior_ml, usual = prior_ml @ self._members, self._swings_ml**2 @ self._members
        covariance = self._by_cell[0] / filled + PRIOR_MM * ml_per_mm * prior_ml
        variance = self._by_cell[1] / filled + prior_ml**2
        nearby = [
            self._grid.blurred(each / usual, NEIGHBOUR_CELLS)
            for each in (covariance * usual**0.5, variance * ml_per_mm)
        ]
        borrowed = ml_per_mm * nearby[0] / (nearby[1] + 1e-12) / usual**0.5
        known = np.minimum(variance / usual, 1) ** 4
        self._shares = self._members * (known * covariance / variance + (1 - known) * borrowed)
        self._shares /= np.maximum(self._shares.sum(axis=1, keepdims=True), 1)
        self.crest.aim(borrowed / self._ml_per_mm, self._shares)

    def bridge(self, swept_ml: Array, unseen: Array) -> float:
        """Fills in the cells with these indices, and gives the share of the motion they hold."""
        resting_ml, shares = self.mean_ml[unseen], self._shares.take(unseen, axis=1)
        swept_ml[unseen] = resting_ml
        seen_ml = self._members @ (swept_ml - self.mean_ml)
        unseen_shares = shares.sum(axis=1)
        if max(unseen_shares.tolist()) < 1 - MOSTLY_SEEN:
            parts_ml = seen_ml / (1 - unseen_shares)
        else:
            parts_ml = self._likeliest_parts_ml(seen_ml, 1 - unseen_shares)
        swept_ml[unseen] = resting_ml + parts_ml @ shares
        return min(max(float(unseen_shares @ self._importance), 0.0), 1.0)

    def _likeliest_parts_ml(self, seen_ml: Array, seen_shares: Array) -> Array:
        """The Gaussian estimate of each whole compartment from what is seen of all four."""
        joint = self._joint * seen_shares
        noise = np.diag((SEEN_PART_ERROR * self._swings_ml) ** 2)
        return joint @ np.linalg.solve(seen_shares[:, None] * joint + noise, seen_ml)
