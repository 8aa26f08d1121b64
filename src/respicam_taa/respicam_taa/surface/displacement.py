"""Thorax and abdomen displacement where each is greatest, as two lasers overhead would read it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.noise import quantiles
from respicam_core.surface.geometry import Surface, dot
from respicam_core.surface.snapshot import Layout, Snapshot, mean_image
from respicam_taa.surface.belts import compartments
from respicam_taa.surface.fitting import curve_fit, patch_fit, summit
from respicam_taa.surface.history import covers
from respicam_taa.surface.rise import RiseMeter

PATCH_SHARE = 0.09  # σ of the patch that is read, over the root of the compartment's area
SMOOTHING_SHARE = 1 / 16  # σ in time, over the breath's length
USUAL_NOISE_SHARE = 0.0018  # of the motion, left in a mean of all cells and frames
WIDENINGS = (0.65, 2.0)  # of both σ, with the noise, which would inflate a peak to peak
MAP_MEMORY = 0.75  # the site comes mostly from earlier breaths, so noise cannot choose its own peak
# Of a compartment's length: nearer the other, skin moves with both. That misleads most in the one
# that moves less, which comes first.
BORDER_SHARES = (0.3, 0.1)
STEEPEST_BANK = 0.2  # rise over run, across the trunk
FEWEST_CELLS = 6
READINGS = 41  # of each breath


@dataclass(frozen=True)
class Displacement:
    """Along the body's up axis, from the surface's mean place."""

    stamps_s: Array
    thorax_mm: Array
    abdomen_mm: Array

    @property
    def retraction_mm(self) -> float:
        """How far thorax and abdomen move against each other in the breath."""
        return float(np.ptp(self.thorax_mm - self.abdomen_mm))


class DisplacementMeter:
    """Learns where each compartment moves most. One meter serves one layout."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._sites = list(map(_Site, compartments(layout.labels)))

    def measure(
        self, frames: Sequence[Snapshot], start_s: float, end_s: float
    ) -> Displacement | None:
        """Over one breath; frames beyond it steady its ends. None if too little is seen."""
        depths_mm = np.array([each.depth_mm for each in frames])
        surface = Surface(self.layout, mean_image(depths_mm))
        if not surface.torso.any():
            return None
        meter = RiseMeter(surface)
        shown = [site.compartment & meter.readable for site in self._sites]
        if min(map(np.count_nonzero, shown)) < FEWEST_CELLS:
            return None
        widenings = [site.learn(meter, depths_mm) for site in self._sites]
        areas = _site_areas(surface, shown, [site.reach for site in self._sites])
        traces_mm = np.array(
            [
                site.trace_mm(meter, depths_mm, widening, area)
                for site, widening, area in zip(self._sites, widenings, areas, strict=True)
            ]
        )
        seen = np.isfinite(traces_mm).all(axis=0)
        stamps_s = np.array([each.stamp_s for each in frames])[seen]
        within_s = stamps_s[(start_s < stamps_s) & (stamps_s < end_s)]
        if not covers(within_s, start_s, end_s):
            return None
        length_s = end_s - start_s
        sigma_s = SMOOTHING_SHARE * min(widenings) * length_s
        sigma_s = max(sigma_s, 0.6 * np.diff(within_s).max())  # a fit needs three frames
        even_s = np.linspace(max(start_s, stamps_s[0]), min(end_s, stamps_s[-1]), READINGS)
        return Displacement(even_s, *(traces_mm[:, seen] @ curve_fit(stamps_s, even_s, sigma_s)))


def _site_areas(surface: Surface, shown: list[Array], reaches: list[float]) -> list[Array]:
    """Return where each compartment's site may lie, of the cells that show it.

    That is clear of the other compartment, and off the flanks, where swelling sideways would pass
    for a rise. Both are judged in space, since a view from the foot shortens the trunk.
    """
    thorax_mm, abdomen_mm = (surface.points_mm[cells].mean(axis=0) for cells in shown)
    left = np.cross(thorax_mm - abdomen_mm, surface.up_axis)
    left /= np.linalg.norm(left) + 1e-9
    along_mm = surface.points_mm @ np.cross(surface.up_axis, left)
    banks = np.abs(surface.normals @ left) / (surface.normals @ surface.up_axis)
    areas = []
    for cells, inwards_mm, reach in zip(shown, (along_mm, -along_mm), reaches, strict=True):
        border_share = BORDER_SHARES[reach == max(reaches)]
        near_mm, far_mm = quantiles(inwards_mm[cells], 0.02, 0.98)
        clear = cells & (inwards_mm >= near_mm + border_share * (far_mm - near_mm))
        areas.append(clear & (banks <= max(STEEPEST_BANK, *quantiles(banks[clear], 0.2))))
    return areas


class _Site:
    def __init__(self, compartment: Array) -> None:
        self.compartment = compartment
        self._excursions = np.zeros(compartment.shape, np.float32)

    @property
    def reach(self) -> float:
        """How far its lively part has moved of late, in proportion only."""
        return quantiles(self._excursions[self.compartment], 0.85)[0]

    def learn(self, meter: RiseMeter, depths_mm: Array) -> float:
        """Adds a breath to the map of excursions, and gives the widening that its noise needs."""
        cells = self.compartment & meter.readable
        rises_mm = meter.estimate_mm(depths_mm, cells)
        rises_mm[np.isnan(rises_mm)] = 0
        # How far each cell moves with the mean of all: noise adds nothing to this on average.
        common = rises_mm.mean(axis=1)
        common /= math.sqrt(common @ common / len(common)) + 1e-9
        excursions_mm = common @ rises_mm / len(common)
        self._excursions *= MAP_MEMORY
        self._excursions[cells] += excursions_mm
        jitters_mm = np.diff(rises_mm - np.outer(common, excursions_mm), n=2, axis=0)
        noise_mm = 0.5 * np.abs(jitters_mm).mean() / math.sqrt(rises_mm.size)
        noise_share = noise_mm / (excursions_mm.mean() + 1e-9)
        return float(np.clip(np.cbrt(abs(noise_share) / USUAL_NOISE_SHARE), *WIDENINGS))

    def trace_mm(self, meter: RiseMeter, depths_mm: Array, widening: float, area: Array) -> Array:
        """The rise in each frame; NaN where the site is hidden."""
        cells = self.compartment & meter.readable
        sigma_cells = max(0.9, widening * PATCH_SHARE * math.sqrt(np.count_nonzero(cells)))
        excursions = np.where(cells, self._excursions, np.float32(0))
        # The median drops lone cells; the blur, which counts the outside as still, avoids the rim.
        blurred = cv2.GaussianBlur(cv2.medianBlur(excursions, 3), (0, 0), sigma_cells)
        best = np.where(area, blurred, -np.inf)[cells].argmax()
        places_mm = meter.places_mm(cells)
        sigma_mm = sigma_cells * math.sqrt(meter.surface.areas_mm2[cells].mean())
        offsets = (places_mm - places_mm[best]) / sigma_mm
        offsets -= summit(patch_fit(offsets) @ excursions[cells])
        near = dot(offsets, offsets) < 3**2
        patch = cells.copy()
        patch[cells] = near
        return _gaps_filled(meter.measure_mm(depths_mm, patch)) @ patch_fit(offsets[near])[0]


def _gaps_filled(rises_mm: Array) -> Array:
    """A missing reading becomes the cell's usual share of what the others read."""
    missing = np.isnan(rises_mm)
    if not missing.any():
        return rises_mm
    known = np.where(missing, 0, rises_mm)
    common = known.sum(axis=1) / np.maximum((~missing).sum(axis=1), 1)
    shares = common @ known / (common**2 @ ~missing + 1e-9)
    filled = np.where(missing, np.outer(common, shares), rises_mm)
    filled[missing.mean(axis=1) > 0.5] = np.nan
    return filled
