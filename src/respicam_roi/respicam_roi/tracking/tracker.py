"""Measures one region frame by frame, and says whether the frame is fit for numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.quality import evidence_above_noise
from respicam_roi.geometry.cells import grown, opened
from respicam_roi.search.finder import Look
from respicam_roi.tracking.deformation import ODD_MM, Deformation, Fit
from respicam_roi.tracking.drift import Drift
from respicam_roi.tracking.lean import Lean
from respicam_roi.tracking.limbs import Limbs
from respicam_roi.tracking.noise import CellNoise
from respicam_roi.tracking.region import Region
from respicam_roi.tracking.states import Event

MOST_HIDDEN = 0.2  # of the breathing surface, besides what was hidden when the region was drawn
GATE_MM = 14.0  # a pixel that changes by more has met another surface,
FASTEST_MM_S = 110.0  # unless a retraction at its fastest could have taken it there
BACK_AT_REST = 0.75  # of the unrest that counts as movement
MOST_UNCOVERED = 0.04  # of the surface; nothing that comes between uncovers any
MOST_PULLED = 0.7  # of the surface; with more, the whole child is moving
RECENT_S, SETTLED_S = 0.5, 8.0
JOLT_MM, CREEP_MM = 4.0, 1.6  # of the surroundings, in those times: no sensor drifts so fast,
MOST_DRIFT_MM = 15.0  # nor so far
BREATH_PER_LENGTH = 0.005  # a quiet breath's mean rise, over the torso's length


class Reading(NamedTuple):
    """One frame's cells."""

    disturbance: Event | None
    depth_mm: Array
    drift_mm: float
    hidden_share: float
    quality: float  # how clearly a usual breath would show; a pause does not lower it


class Tracker:
    """Measures frames against the instant at which a region was drawn."""

    def __init__(self, look: Look, region: Region, stamp_s: float) -> None:
        self.region, self._stamp_s = region, stamp_s
        reference, self._breath_mm = region.reference, BREATH_PER_LENGTH * region.torso.length_mm
        self._rest_mm = np.where(region.covered, np.float32(np.nan), reference.depth_mm)
        self._blind = region.labelled & np.isnan(self._rest_mm)
        self._blind_share = region.share(self._blind)
        self._shown = region.labelled & ~self._blind
        self._shown_count = np.count_nonzero(self._shown)
        self.drift = Drift(look.scene, region.torso, look.restless, reference.noise_mm)
        self._lean, self._limbs = Lean(region, self._rest_mm), Limbs(region, self._rest_mm)
        self.noise = CellNoise(region.core)
        self._deformation = Deformation(region, self._rest_mm, 1.5 * reference.cell_noise_mm)
        self._recent_drift_mm = self._settled_drift_mm = 0.0
        self._was_moving = False

    def read(self, stamp_s: float, depth_mm: Array) -> Reading:
        """Return the region's cells in a frame, with all that is not the torso left out."""
        step_s, self._stamp_s = min(stamp_s - self._stamp_s, 0.25), stamp_s
        reference, deformation = self.region.reference, self._deformation
        drift_mm = self.drift.at_chest_mm(stamp_s, step_s, depth_mm)
        known_drift_mm = 0.0 if math.isnan(drift_mm) else drift_mm
        gate_mm = GATE_MM + 4 * reference.noise_mm + FASTEST_MM_S * step_s
        gate_mm += 1.5 * deformation.peak_mm + min(abs(known_drift_mm), MOST_DRIFT_MM)
        change_mm = self._lean.removed_from(reference.change_mm(depth_mm, gate_mm), known_drift_mm)
        pulled = self._limbs.pulled(stamp_s, step_s, change_mm, deformation.peak_mm)
        left_out = self._blind if pulled is None else self._blind | pulled
        if pulled is not None:
            change_mm[pulled] = np.nan
        fit = deformation.fit(change_mm - known_drift_mm)
        cells_mm = self._rest_mm + change_mm
        if pulled is None:
            deformation.take_out_shift(cells_mm, fit)
        hidden_share, uncovered_share = self._hide(cells_mm, depth_mm, fit, gate_mm, left_out)
        if pulled is not None:
            fit = deformation.amid_kicks(fit, self._breath_mm)
        unrest = max(fit.unrest, self._bed_unrest(known_drift_mm, step_s))
        disturbance = None
        uncovers = uncovered_share > MOST_UNCOVERED + hidden_share / 4  # an arm's edge flickers
        if uncovers or (pulled is not None and self.region.share(pulled) > MOST_PULLED):
            disturbance = Event.MOVED
        elif hidden_share > MOST_HIDDEN and abs(known_drift_mm) <= MOST_DRIFT_MM:
            disturbance = Event.HIDDEN
        elif unrest > (BACK_AT_REST if self._was_moving else 1):
            disturbance = Event.MOVED
        else:
            deformation.learn(fit, step_s)
            self.noise.add(cells_mm)
        self._was_moving = disturbance is Event.MOVED
        hidden_share += self._blind_share
        if pulled is not None:
            hidden_share = max(hidden_share, self.region.share(opened(np.isnan(cells_mm))))
        return Reading(disturbance, cells_mm, drift_mm, hidden_share, self._quality(unrest))

    def _bed_unrest(self, drift_mm: float, step_s: float) -> float:
        self._recent_drift_mm += (drift_mm - self._recent_drift_mm) * step_s / RECENT_S
        self._settled_drift_mm += (drift_mm - self._settled_drift_mm) * step_s / SETTLED_S
        jolt_mm, creep_mm = (
            each - self._settled_drift_mm for each in (drift_mm, self._recent_drift_mm)
        )
        return max(abs(jolt_mm) / JOLT_MM, abs(creep_mm) / CREEP_MM, abs(drift_mm) / MOST_DRIFT_MM)

    def _hide(
        self, cells_mm: Array, depth_mm: Array, fit: Fit, gate_mm: float, left_out: Array
    ) -> tuple[float, float]:
        """Blank what is not the torso's surface. Return the shares newly hidden and uncovered."""
        region, deformation = self.region, self._deformation
        has_odd = np.count_nonzero(fit.odd) >= 2
        if not has_odd and np.count_nonzero(np.isnan(cells_mm) & self._shown) < 6:
            return 0.0, 0.0
        if has_odd:
            marks = np.zeros(cells_mm.shape, bool)
            marks.put(deformation.index[fit.odd], True)
            risen = self._rest_mm - cells_mm > ODD_MM + 2 * deformation.noise_mm + fit.peak_mm
            marks |= risen  # a tube runs between the samples
            cells_mm[grown(marks, (deformation.step + 1) // 2)] = np.nan
        leaps_mm = region.reference.leaps_mm(depth_mm)
        blocked = grown(opened(leaps_mm < -gate_mm, 2))  # also where a limb seems to stir
        cells_mm[blocked] = np.nan
        sunk = np.zeros(cells_mm.shape, bool)
        sunk.put(deformation.index[fit.sunk], True)
        trunk = self._shown & ~region.extremities & ~left_out  # a limb uncovers nothing of it
        uncovered_share = region.share(trunk & (leaps_mm > gate_mm))
        uncovered_share += region.share(trunk & sunk) * deformation.step**2
        hidden = (np.isnan(cells_mm) & ~left_out) | (blocked & self._shown)
        return region.share(opened(hidden)), uncovered_share

    def _quality(self, unrest: float) -> float:
        noise_mm = self._deformation.noise_mm / math.sqrt(self._shown_count)
        unrest_mm = 0.02 * self._breath_mm * unrest**2
        return evidence_above_noise(self._breath_mm, math.hypot(noise_mm, unrest_mm))
