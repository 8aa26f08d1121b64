"""Measures one region frame by frame, and says whether the frame is fit for numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.quality import evidence_above_noise
from respicam_core.signal.pacing import Pacer
from respicam_roi.geometry.cells import grown, opened
from respicam_roi.search.bearer import Bearer
from respicam_roi.search.finder import SearchResult
from respicam_roi.tracking.deformation import ODD_MM, Deformation, Fit
from respicam_roi.tracking.drift import Drift
from respicam_roi.tracking.intruders import Intruders
from respicam_roi.tracking.lift import Lift
from respicam_roi.tracking.noise import CellNoise
from respicam_roi.tracking.region import Region
from respicam_roi.tracking.states import Event

MOST_HIDDEN = 0.7  # of the breathing surface; the rest cannot speak for the whole
MOST_ARRIVING = 0.2  # likewise, of what has only just come: a hand may press as it lands
GATE_MM = 14.0  # a pixel that changes by more has met another surface,
FASTEST_MM_S = 110.0  # unless a retraction at its fastest could have taken it there
BACK_AT_REST = 0.75  # of the unrest that counts as movement
MOST_UNCOVERED = 0.04  # of the surface; nothing that comes between uncovers any
MOST_STIRRED, STIR_EVERY_S = 0.003, 0.2  # of the crop, in that time, while all else lies still
FEWEST_ASTRAY = 6  # cells, before anything is looked for that could hide them
ARRIVING_S = 3.0
SETTLED_S = 8.0
# The surroundings may rise and fall, as a parent does. A bed that is moved goes faster or further.
JOLT_MM, JOLT_S, MOST_DRIFT_MM = 5.0, 0.5, 15.0
BREATH_PER_LENGTH = 0.005  # a quiet breath's mean rise, over the torso's length


class Reading(NamedTuple):
    """One frame's cells."""

    disturbance: Event | None
    depth_mm: Array
    drift_mm: float
    hidden_share: float
    quality: float  # how clearly a usual breath would show; a pause does not lower it
    stirs: bool


class Tracker:
    """Measures frames against the instant at which a region was drawn."""

    def __init__(
        self, look: SearchResult, region: Region, stamp_s: float, bearer: Bearer | None
    ) -> None:
        self.region, self._stamp_s = region, stamp_s
        reference, self._breath_mm = region.reference, BREATH_PER_LENGTH * region.torso.length_mm
        self._rest_mm = np.where(region.covered | region.foreign, np.nan, reference.depth_mm)
        self._blind = region.labelled & np.isnan(self._rest_mm)
        self._blind_share = region.share(self._blind)
        self._shown = region.labelled & ~self._blind
        self._shown_count = np.count_nonzero(self._shown)
        self.lift = Lift(look.scene, region, bearer) if bearer else None
        restless = look.restless | self.lift.cells if self.lift else look.restless
        self.drift = Drift(look.scene, region.torso, restless, reference.noise_mm)
        self.intruders, self._grid = Intruders(region, look.scene.depth_mm), look.scene.window
        self.noise = CellNoise(region.core)
        self._deformation = Deformation(region, self._rest_mm, 1.5 * reference.cell_noise_mm)
        self._recent_drift_mm = 0.0
        self._settled_hidden, self._most_hidden = math.nan, 0.0
        self._scatter_mm = 0.0, 0.0  # at the chest: its mean of late, and its swing
        self._was_moving = False
        self._leaps_mm, self._stir_turns = np.zeros_like(self._rest_mm), Pacer(STIR_EVERY_S)

    @property
    def _least_mm(self) -> float:
        """The change that neither noise nor the breath explains."""
        return ODD_MM + 2 * self._deformation.noise_mm + self._deformation.peak_mm

    def read(self, stamp_s: float, depth_mm: Array, scatter_mm: Array | None) -> Reading:
        """Return the region's cells in a frame, with all that is not the torso left out."""
        step_s, self._stamp_s = min(stamp_s - self._stamp_s, 0.25), stamp_s
        reference, deformation = self.region.reference, self._deformation
        drift_mm = self.drift.at_chest_mm(stamp_s, step_s, depth_mm, scatter_mm)
        known_drift_mm = 0.0 if math.isnan(drift_mm) else drift_mm
        gate_mm = GATE_MM + 4 * reference.noise_mm + FASTEST_MM_S * step_s
        gate_mm += 1.5 * deformation.peak_mm + min(abs(known_drift_mm), MOST_DRIFT_MM)
        change_mm = reference.change_mm(depth_mm, gate_mm)
        if scatter_mm is not None:
            change_mm -= (scatter_mm := self.region.window.resampled(scatter_mm, self._grid))
        if self.lift:
            change_mm -= self.lift.gain_mm(depth_mm, known_drift_mm)
        gone = self._blank_intruders(change_mm, known_drift_mm, depth_mm, gate_mm)
        fit = deformation.fit(change_mm - known_drift_mm)
        cells_mm = self._rest_mm + change_mm
        hidden_share, uncovered_share = self._hide(cells_mm, fit, gone)
        if math.isnan(self._settled_hidden):
            self._settled_hidden = hidden_share
        # What keeps coming back, such as a swinging toy, arrives only once.
        self._most_hidden = max(hidden_share, self._most_hidden * (1 - step_s / SETTLED_S))
        self._settled_hidden += (self._most_hidden - self._settled_hidden) * step_s / ARRIVING_S
        is_hidden = hidden_share + self._blind_share > MOST_HIDDEN
        is_hidden |= hidden_share - self._settled_hidden > MOST_ARRIVING
        is_hidden |= self._scatter_swing_mm(scatter_mm, step_s) > 2 * self._breath_mm
        unrest = max(fit.unrest, self._bed_unrest(known_drift_mm, step_s))
        self.intruders.is_in_place &= abs(known_drift_mm) <= MOST_DRIFT_MM
        disturbance = None
        if uncovered_share > MOST_UNCOVERED + hidden_share / 4:  # an arm's edge flickers
            disturbance = Event.MOVED
        elif is_hidden and abs(known_drift_mm) <= MOST_DRIFT_MM:
            disturbance = Event.HIDDEN
        elif unrest > (BACK_AT_REST if self._was_moving else 1):
            disturbance = Event.MOVED
        else:
            deformation.learn(fit, step_s)
            self.noise.add(cells_mm)
            if self.lift:
                self.lift.learn(cells_mm - self._rest_mm - known_drift_mm, step_s)
        self._was_moving = disturbance is Event.MOVED
        hidden_share += self._blind_share
        quality, stirs = self._quality(unrest), self._stirs(depth_mm)
        return Reading(disturbance, cells_mm, drift_mm, hidden_share, quality, stirs)

    def _stirs(self, depth_mm: Array) -> bool:
        """Return whether a limb, a hand or a toy has moved in the crop since a moment ago."""
        if not self._stir_turns.is_due(self._stamp_s):
            return False
        reference = self.region.reference
        before_mm, self._leaps_mm = self._leaps_mm, reference.leaps_mm(depth_mm)
        moved = np.abs(self._leaps_mm - before_mm) > self._least_mm + 4 * reference.noise_mm
        moved &= (before_mm != 0) & (self._leaps_mm != 0)
        # What lies behind the patient touches nothing, and its depth is the noisiest.
        nearest_mm = reference.depth_mm + np.minimum(before_mm, self._leaps_mm)
        moved &= nearest_mm < self.region.torso.origin_mm[2] + self.region.torso.length_mm / 2
        return bool(np.count_nonzero(opened(moved, 2)) > MOST_STIRRED * moved.size)

    def _scatter_swing_mm(self, scatter_mm: Array | None, step_s: float) -> float:
        """Return how far it has lately swung. A share of that is left after the correction."""
        now_mm = 0.0 if scatter_mm is None else float(scatter_mm[self.region.core].mean())
        mean_mm, swing_mm = self._scatter_mm
        rate = step_s / ARRIVING_S
        swing_mm += rate * (2 * abs(now_mm - mean_mm) - swing_mm)
        self._scatter_mm = mean_mm + rate * (now_mm - mean_mm), swing_mm
        return swing_mm

    def _bed_unrest(self, drift_mm: float, step_s: float) -> float:
        self._recent_drift_mm += (drift_mm - self._recent_drift_mm) * step_s / JOLT_S
        return max(abs(drift_mm - self._recent_drift_mm) / JOLT_MM, abs(drift_mm) / MOST_DRIFT_MM)

    def _blank_intruders(
        self, change_mm: Array, drift_mm: float, depth_mm: Array, gate_mm: float
    ) -> Array | None:
        """Blank what has come before the surface. Return the cells that have lost it, if any."""
        least_mm = self._least_mm
        astray = ~(np.abs(change_mm - drift_mm) < least_mm) & self._shown
        if np.count_nonzero(astray) < FEWEST_ASTRAY:
            self.intruders.clear()
            return None
        leaps_mm = self.region.reference.leaps_mm(depth_mm)
        has_leapt = np.abs(leaps_mm) > gate_mm
        rise_mm = drift_mm - np.where(has_leapt | np.isnan(change_mm), leaps_mm, change_mm)
        rise_mm[np.isnan(self._rest_mm)] = 0
        self.intruders.find(rise_mm, least_mm)
        change_mm[self.intruders.cells] = np.nan
        return leaps_mm > gate_mm

    def _hide(self, cells_mm: Array, fit: Fit, gone: Array | None) -> tuple[float, float]:
        """Blank what is off the fit. Return the shares that are newly hidden, and uncovered."""
        region, deformation = self.region, self._deformation
        has_odd = np.count_nonzero(fit.odd) >= 2
        if gone is None and not has_odd:
            return 0.0, 0.0
        odd, sunk = np.zeros((2, *cells_mm.shape), bool)
        odd.put(deformation.index[fit.odd], has_odd)
        sunk.put(deformation.index[fit.sunk], True)
        cells_mm[grown(odd, (deformation.step + 1) // 2)] = np.nan
        trunk = self._shown & ~region.extremities  # a limb uncovers nothing of it
        uncovered_share = region.share(trunk & sunk) * deformation.step**2
        uncovered_share += 0.0 if gone is None else region.share(trunk & gone)
        return region.share(opened(np.isnan(cells_mm) & ~self._blind)), uncovered_share

    def _quality(self, unrest: float) -> float:
        noise_mm = self._deformation.noise_mm / math.sqrt(self._shown_count)
        unrest_mm = 0.02 * self._breath_mm * unrest**2
        return evidence_above_noise(self._breath_mm, math.hypot(noise_mm, unrest_mm))
