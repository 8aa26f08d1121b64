"""The volume that the surface sweeps through each cell's frustum (Chavernac et al. 2025)."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel


class SweptVolume:
    """Follows the labelled cells of one segment."""

    def __init__(self, camera: CameraModel, labels: Array) -> None:
        self._cells = np.flatnonzero(labels)
        self._members = (labels.ravel()[self._cells] == np.arange(1, 5)[:, None]).astype(float)
        self._footprints = camera.footprints().ravel()[self._cells].astype(float)
        self._offsets_ml = np.full(len(self._cells), np.nan)
        self._swept_ml = np.zeros(len(self._cells))
        self.area_cm2 = 0.0

    def measure(self, depth_mm: Array, drift_mm: float) -> Array:
        """The four compartments' volumes in mL."""
        z = depth_mm.ravel()[self._cells].astype(float) - drift_mm
        frustum_ml = self._footprints * z * z * z / 3000
        self._offsets_ml = np.where(
            np.isnan(self._offsets_ml), frustum_ml + self._swept_ml, self._offsets_ml
        )
        self._swept_ml = np.where(np.isnan(z), self._swept_ml, self._offsets_ml - frustum_ml)
        self.area_cm2 = float(np.nansum(self._footprints * z * z)) / 100
        return self._members @ self._swept_ml
