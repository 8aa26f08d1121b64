"""Thorax and abdomen displacement, each where it is greatest, as two lasers overhead would read it.

Averaging over cells and frames tames the noise but would flatten the peaks, so both averages are
local quadratic fits, which leave a peak at its height.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import ABDOMEN, THORAX
from respicam_taa.surface.geometry import Surface
from respicam_taa.surface.history import Layout, Snapshot, mean_image
from respicam_taa.surface.rise import RiseGauge

PATCH_SHARE = 0.14  # σ of the patch that is read, over the root of the compartment's area
SMOOTHING_SHARE = 1 / 16  # σ in time, over the breath's length
MAP_MEMORY = 0.75  # the site comes mostly from earlier breaths, so noise cannot choose its own peak
FEWEST_CELLS = 6
READINGS = 49  # of each breath
RIDGE = 1e-4  # keeps a fit to too few points finite


@dataclass(frozen=True)
class Displacement:
    """Along the body's up axis, from the mean over the breath."""

    stamps_s: Array
    thorax_mm: Array
    abdomen_mm: Array

    @property
    def retraction_mm(self) -> float:
        return float(np.ptp(self.thorax_mm - self.abdomen_mm))


class DisplacementGauge:
    """Learns where each compartment moves most. One gauge serves one layout."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._compartments = [np.isin(layout.labels, labels) for labels in (THORAX, ABDOMEN)]
        self._excursion_map = np.zeros(layout.labels.shape, np.float32)

    def measure(self, breath: Sequence[Snapshot]) -> Displacement | None:
        """From one breath's frames; None if too little of a compartment is seen."""
        depths_mm = np.stack([each.depth_mm for each in breath])
        depths_mm -= np.array([each.drift_mm for each in breath], np.float32)[:, None, None]
        surface = Surface(self.layout, mean_image(depths_mm))
        if not surface.torso.any():
            return None
        gauge = RiseGauge(surface)
        self._excursion_map *= MAP_MEMORY
        traces_mm = []
        for compartment in self._compartments:
            cells = compartment & gauge.readable
            if np.count_nonzero(cells) < FEWEST_CELLS:
                return None
            self._excursion_map[cells] += _excursions(gauge.estimate_mm(depths_mm, cells))
            traces_mm.append(self._trace_at_peak_mm(gauge, depths_mm, cells))
        stamps_s = np.array([each.stamp_s for each in breath])
        if not np.isfinite(traces_mm).all():
            return None
        even_s = np.linspace(stamps_s[0], stamps_s[-1], READINGS)
        return Displacement(even_s, *(np.array(traces_mm) @ _smoother(stamps_s, even_s).T))

    def _trace_at_peak_mm(self, gauge: RiseGauge, depths_mm: Array, cells: Array) -> Array:
        count = np.count_nonzero(cells)
        sigma_cells = max(0.9, PATCH_SHARE * math.sqrt(count))
        excursions = np.where(cells, self._excursion_map, np.float32(0))
        # The median drops lone cells; the blur, which counts the outside as still, avoids the rim.
        blurred = cv2.GaussianBlur(cv2.medianBlur(excursions, 3), (0, 0), sigma_cells)
        places_mm = gauge.places_mm(cells)
        sigma_mm = sigma_cells * math.sqrt(gauge.surface.areas_mm2[cells].mean())
        offsets = (places_mm - places_mm[blurred[cells].argmax()]) / sigma_mm
        offsets -= _summit(_quadratic_fit(offsets) @ excursions[cells])
        near = (offsets**2).sum(axis=1) < 9
        patch = cells.copy()
        patch[cells] = near
        return _gaps_filled(gauge.measure_mm(depths_mm, patch)) @ _quadratic_fit(offsets[near])[0]


def _excursions(rises_mm: Array) -> Array:
    """How far each cell moves with the mean of all. Noise adds nothing to this on average."""
    rises_mm = np.where(np.isnan(rises_mm), np.float32(0), rises_mm)
    common = rises_mm.mean(axis=1)
    return common @ rises_mm / (math.sqrt(common @ common * len(common)) + 1e-9)


def _gaps_filled(rises_mm: Array) -> Array:
    """A missing reading becomes the cell's usual share of what the others read."""
    missing = np.isnan(rises_mm)
    if not missing.any():
        return rises_mm
    known = np.where(missing, 0, rises_mm)
    common = known.sum(axis=1) / np.maximum((~missing).sum(axis=1), 1)
    shares = common @ known / (common**2 @ ~missing + 1e-9)
    filled = np.where(missing, np.outer(common, shares), rises_mm)
    filled[missing.mean(axis=1) > 0.5] = np.nan  # the site itself is hidden
    return filled


def _quadratic_fit(offsets: Array) -> Array:
    """The (6, n) weights that give the terms 1, x, y, x², xy, y² around the origin."""
    x, y = offsets.T.astype(np.float64)
    terms = np.array([np.ones_like(x), x, y, x * x, x * y, y * y])
    weighted = terms * np.exp(-(x * x + y * y) / 2)
    return np.linalg.solve(weighted @ terms.T + RIDGE * np.eye(6), weighted)


def _summit(terms: Array) -> Array:
    """The fitted peak, at most one σ away. Along a ridge or a slope it moves only a little."""
    _, x, y, xx, xy, yy = terms
    bends, axes = np.linalg.eigh([[-2 * xx, -xy], [-xy, -2 * yy]])
    step = axes @ (axes.T @ [x, y] / np.maximum(bends, 0.1 * abs(terms[0]) + 1e-9))
    return step / max(1.0, math.hypot(*step))


def _smoother(stamps_s: Array, at_s: Array) -> Array:
    """The (at, stamps) weights of a quadratic fit around each instant."""
    span_s = stamps_s[-1] - stamps_s[0]
    sigma_s = max(SMOOTHING_SHARE * span_s, 0.6 * np.diff(stamps_s).max())
    offsets = (stamps_s - at_s[:, None]) / sigma_s
    terms = np.stack([np.ones_like(offsets), offsets, offsets**2], axis=1)
    weighted = terms * np.exp(-terms[:, 2:] / 2)
    normal = weighted @ terms.transpose(0, 2, 1) + RIDGE * np.eye(3)
    return (np.linalg.inv(normal)[:, :1] @ weighted)[:, 0]
