"""How much say each cell has in the fit: less, as it fits worse than noise explains."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.noise import middle
from respicam_volume.grid import BodyGrid

PATCH_CELLS = 2.0  # what is not the patient's breath moves a patch, not a single cell
MISFIT_RATIO = 3.0  # of the usual cell's misfit, as variances: noise seldom reaches it
_PATCH_AREA = 4 * math.pi * PATCH_CELLS**2  # in cells, over which the blur averages


class CellTrust:
    """Remembers how badly each cell has lately fitted. A trust runs from 0 to 1."""

    def __init__(self, grid: BodyGrid) -> None:
        self._grid, self._limbs = grid, np.flatnonzero(~grid.counted)
        self._misfits_mm2 = np.zeros(len(grid.indices), np.float32)
        self._energy_mm2 = math.inf  # of the trusted cells' misfits
        self._excused_mm2 = 0.0
        self.noise_mm2 = 1.0
        self.usual = np.ones_like(self._misfits_mm2)

    @property
    def stir_mm2(self) -> float:
        """The mean square by which the head and limbs move, each in a way of its own."""
        if not len(self._limbs):
            return 0.0
        usual_mm2 = middle(self._misfits_mm2[self._limbs])
        return (usual_mm2 - MISFIT_RATIO * self.noise_mm2) / _PATCH_AREA

    def is_upset(self, misfit_mm: Array, trust: Array) -> bool:
        """Return whether the trusted cells suddenly fit much worse than they did."""
        return bool((trust * misfit_mm) @ misfit_mm > 2 * self._energy_mm2)

    def now(self, misfit_mm: Array) -> Array:
        """Return the trust that one frame's misfit alone would give."""
        return self._by(self._squares_mm2(misfit_mm))

    def learn(self, misfit_mm: Array, seen: Array, excused_mm2: float, rate: float) -> None:
        """Take a frame's misfit, of which the pattern's own error excuses some."""
        self._excused_mm2 = excused_mm2
        self._misfits_mm2 += rate * seen * (self._squares_mm2(misfit_mm) - self._misfits_mm2)
        if len(some_mm2 := self._misfits_mm2[::7][seen[::7]]):
            self.noise_mm2 = middle(some_mm2) + 1e-6
        self.usual = self._by(self._misfits_mm2)
        energy_mm2 = float((self.usual * misfit_mm) @ misfit_mm)
        before_mm2 = energy_mm2 if math.isinf(self._energy_mm2) else self._energy_mm2
        self._energy_mm2 = before_mm2 + rate * (energy_mm2 - before_mm2)

    def pardon_trunk(self) -> None:
        """Forget the trunk's misfits, which were judged by a guess at its pattern."""
        self._misfits_mm2[self._grid.counted] = self.noise_mm2

    def _squares_mm2(self, misfit_mm: Array) -> Array:
        patch_mm = self._grid.blurred(misfit_mm, PATCH_CELLS)
        return misfit_mm * misfit_mm + _PATCH_AREA * patch_mm * patch_mm

    def _by(self, squares_mm2: Array) -> Array:
        usual_mm2 = np.float32(MISFIT_RATIO * self.noise_mm2 + _PATCH_AREA * self._excused_mm2)
        return usual_mm2 / np.maximum(squares_mm2, usual_mm2)
