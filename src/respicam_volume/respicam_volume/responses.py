"""Learns how each cell moves with its compartment, to stand in for cells that are hidden."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array

MEAN_S = 3.0  # short, so that a slow settling of the body is not learnt as breathing
MEMORY_S = 30.0
PRIOR_MM = 0.03  # until the surface moves more than this, its cells count as moving alike
MOSTLY_SEEN = 0.5  # of a compartment's motion; with less, the other compartments have a say
SEEN_PART_ERROR = 0.03  # of a compartment's swing


class Responses:
    """Each cell's share of its compartment's motion, and how the compartments move together."""

    def __init__(self, compartments: Array, ml_per_mm: Array) -> None:
        self._members = (compartments == np.arange(4)[:, None]).astype(np.float32)
        prior_ml = PRIOR_MM * (self._members @ ml_per_mm) + np.float32(1e-6)
        self._prior = np.outer(prior_ml, prior_ml)
        self._prior_by_cell = PRIOR_MM * ml_per_mm * (prior_ml @ self._members)
        self._covariance = np.zeros((4, 4), np.float32)
        self._by_cell = np.zeros_like(ml_per_mm)  # covariance with its own compartment
        self._age_s = 0.0
        self.mean_ml = np.zeros_like(ml_per_mm)
        self._derive()

    @property
    def motion_ml(self) -> Array:
        """How far each cell swings with its compartment, as a standard deviation."""
        return self._swings_ml @ self._shares

    def learn(self, swept_ml: Array, step_s: float) -> None:
        self._age_s += step_s
        deviation_ml = swept_ml - self.mean_ml
        self.mean_ml += step_s / min(self._age_s, MEAN_S) * deviation_ml
        rate = step_s / min(self._age_s, MEMORY_S)
        parts_ml = self._members @ deviation_ml
        self._by_cell += rate * (deviation_ml * (parts_ml @ self._members) - self._by_cell)
        self._covariance += rate * (parts_ml * parts_ml[:, None] - self._covariance)
        self._derive()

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
        joint = (self._covariance.astype(float) + self._prior) * seen_shares
        noise = np.diag((SEEN_PART_ERROR * self._swings_ml) ** 2)
        return joint @ np.linalg.solve(seen_shares[:, None] * joint + noise, seen_ml)

    def _derive(self) -> None:
        variances = self._covariance.diagonal() + self._prior.diagonal()
        self._swings_ml = np.sqrt(variances)
        self._importance = self._swings_ml / self._swings_ml.sum()
        self._shares = self._members * (self._by_cell + self._prior_by_cell)
        self._shares /= variances[:, None]
