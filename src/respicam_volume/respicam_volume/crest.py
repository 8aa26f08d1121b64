"""How each cell moves with the crest of its compartment, where the motion is greatest.

A whole compartment's sum holds the sensor's ripple over its still cells too, so those seem to move
with it. Under a blanket they are many, and would pass for a tenth of a newborn's breath.
"""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array

_TINY = 1e-12


class Crest:
    """Learns each cell's motion against the liveliest part of its compartment."""

    def __init__(self, members: Array) -> None:
        """`members` has a row for each compartment, which marks its cells."""
        self._members = self._weights = members
        self._covariances = np.zeros(members.shape[1], np.float32)
        self._variances = np.zeros(len(members), np.float32)

    @property
    def motion(self) -> Array:
        """Of each cell's volume, in proportion only."""
        return self._covariances / (np.sqrt(self._variances + _TINY) @ self._members + _TINY)

    def learn(self, deviation_ml: Array, rate: float) -> None:
        """Take each cell's distance from its mean volume, with this weight."""
        crests_ml = self._weights @ deviation_ml
        self._covariances += rate * (deviation_ml * (crests_ml @ self._members) - self._covariances)
        self._variances += rate * (crests_ml * crests_ml - self._variances)

    def aim(self, liveliness: Array, shares: Array) -> None:
        """Weighs the cells anew, so that each crest still swings as far as its compartment."""
        weights = self._members * liveliness.clip(0)
        caught = np.einsum("ij,ij->i", weights, shares)[:, None]
        self._weights = np.where(caught > _TINY, weights / np.maximum(caught, _TINY), self._members)
