"""Scales a waveform by a factor that changes now and then."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_volume.integrator import SEAM_LEAK


class SteplessGain:
    """A new factor scales what follows it, and puts no step into the waveform."""

    def __init__(self) -> None:
        self._factor = 1.0
        self._offset_ml = self._last_ml = np.zeros(4)

    def __call__(self, parts_ml: Array, factor: float) -> Array:
        """Return the compartments' scaled volumes."""
        if factor != self._factor:
            seam_ml = (self._factor - factor) * self._last_ml
            self._offset_ml, self._factor = (1 - SEAM_LEAK) * self._offset_ml + seam_ml, factor
        self._last_ml = parts_ml
        return factor * parts_ml + self._offset_ml
