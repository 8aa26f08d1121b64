"""Fits each frame as the pattern of the patient's breath, plus a rigid motion of their body.

Only the first is their breath. A cell that is hidden or fits badly has no say.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame
from respicam_volume.amplitudes import LEAK_S, LEAST_SWAY_MM2, RIGID, Amplitudes
from respicam_volume.grid import BodyGrid
from respicam_volume.pattern import BreathPattern
from respicam_volume.rigid import rigid_maps
from respicam_volume.trust import CellTrust

JUMP_MM = 25.0  # no chest moves so far between frames: the cell shows something else
LEARN_EVERY_S = 0.19
MEAN_S = 3.0  # short, so that a slow settling of the body is not learnt as breathing
LONG_HIDDEN_S = 0.6  # after this, what the cell shows may have been rearranged
FLICKER = 0.02  # of the cells: so few may come and go without the rest being weighed anew
SAME_SURFACE_MM, SAME_SHARE = 6.0, 0.6  # of the region, for the body to lie as it did


class MotionFit:
    """Follows the body through one segment. Arrays hold a value for each cell of its grid."""

    def __init__(self, grid: BodyGrid, torso: TorsoFrame, earlier: MotionFit | None) -> None:
        """The pattern of an `earlier` fit goes on, if the body still lies as it did."""
        self.grid = grid
        self.rest_mm = torso.steady_depth_mm().take(grid.indices)  # the mean of the last seconds
        self.followed = np.isfinite(self.rest_mm)  # has shown at some time
        rigid = rigid_maps(grid.camera, torso.steady_depth_mm(), grid.indices, grid.raised)
        self.pattern = BreathPattern(grid, rigid)
        sources = self._sources_in(earlier) if earlier else None
        self.is_inherited = sources is not None
        if earlier and sources is not None:
            self.pattern.inherit(earlier.pattern, sources)
        self._amplitudes, self._trust = Amplitudes(self.pattern, rigid), CellTrust(grid)
        self._unseen_s = np.where(self.followed, 0, np.inf).astype(np.float32)
        self._age_s, self._learnt_s, self._swayed_s = 0.0, torso.stamp_s, -math.inf
        self.mean_rise_mm = self.rise_mm = np.zeros_like(self.rest_mm)  # by the breath alone
        self.is_restless = False  # the limbs move more than any breath, whose pattern is unknown
        self.is_swaying: bool = False  # the whole body moves further than its usual breath
        self.is_borne = False  # see BodyView.borne
        self.is_tucked_in = False  # a cover was drawn over a patient who lay calm
        self.hidden_share = 0.0  # of the motion, in this frame
        self.usual_hidden_share = 0.0  # and over the last breath or two
        self._drifts_mm: deque[float] = deque(maxlen=round(LEAK_S / LEARN_EVERY_S))
        self._take_pattern()
        self._says = self._trust.usual  # of each cell, in the last frame
        self._weighed: Array | None = None  # the cells that were seen, while those says hold

    def follow(self, torso: TorsoFrame) -> None:
        """Fit the next frame."""
        depth_mm, amplitudes = torso.steady_depth_mm().take(self.grid.indices), self._amplitudes
        step_s = torso.stamp_s - self._learnt_s
        if step_s > LEARN_EVERY_S + LONG_HIDDEN_S:
            self._anchor(depth_mm, np.isfinite(depth_mm))
        misfit_mm = self.rest_mm - depth_mm - amplitudes.rise_mm()
        seen = np.abs(misfit_mm) < JUMP_MM
        misfit_mm[~seen] = 0
        if self._weighed is None or np.count_nonzero(seen != self._weighed) > FLICKER * len(seen):
            self._weigh(self._trust.usual * (seen & (self._unseen_s <= LONG_HIDDEN_S)), seen)
        amplitudes.solve(misfit_mm)
        for _ in range(2 * self.pattern.is_known):
            if not self._trust.is_upset(misfit_mm, self._says):
                break
            self._weigh(self._says * self._trust.now(misfit_mm), None)
            amplitudes.solve(misfit_mm)
        self.rise_mm = self.mean_rise_mm + amplitudes.own_mm @ self.pattern.maps
        if not self.pattern.is_known:  # until then, each cell counts as it moved
            self.rise_mm += self._says * misfit_mm
        if step_s >= LEARN_EVERY_S:
            self._learnt_s = torso.stamp_s
            self._drifts_mm.append(0.0 if math.isnan(torso.drift_mm) else torso.drift_mm)
            self._learn(depth_mm, misfit_mm, seen, min(step_s, LEARN_EVERY_S + LONG_HIDDEN_S))
            self._weighed = None

    def _sources_in(self, earlier: MotionFit) -> Array | None:
        """Return each cell's place in an earlier fit, or None if the surface is another by now."""
        sources = self.grid.places_in(earlier.grid)
        gains_mm = np.where(sources >= 0, self.rest_mm - earlier.rest_mm[sources], np.inf)
        is_same = np.abs(gains_mm[self.grid.labelled & self.followed]) < SAME_SURFACE_MM
        return sources if is_same.mean() > SAME_SHARE else None

    def _weigh(self, says: Array, seen: Array | None) -> None:
        """Give the cells these says for as long as the same are `seen`, or else for one frame."""
        self._weighed, self._says = seen, says
        self._amplitudes.weigh(says, self._trust.noise_mm2)
        self.hidden_share = min(max(1 - float(self._shares @ says), 0.0), 1.0)

    def _anchor(self, depth_mm: Array, cells: Array) -> None:
        """Let these cells go on from where they are thought to be, so that they make no step."""
        self.rest_mm[cells] = (depth_mm + self._amplitudes.rise_mm())[cells]
        self.followed = self.followed | cells

    def _learn(self, depth_mm: Array, misfit_mm: Array, seen: Array, step_s: float) -> None:
        self._age_s += step_s
        rate = step_s / min(self._age_s + step_s, MEAN_S)
        amplitudes, trust, pattern = self._amplitudes, self._trust, self.pattern
        returned = (self._unseen_s > LONG_HIDDEN_S) & (seen | ~self.followed) & (depth_mm > 0)
        if has_returned := returned.any():
            moved = returned & ((trust.now(misfit_mm) < 1) | ~self.followed)
            self._anchor(depth_mm, moved)
            misfit_mm *= ~moved
        self._unseen_s = np.where(seen | returned, 0, self._unseen_s + step_s)
        moved_mm = amplitudes.rise_mm() + misfit_mm
        amplitudes.spare_still_cells(moved_mm, seen, rate)
        # Then a first rhythm is the patient's, even if it lifts all that shows as if it were rigid.
        is_own = (self.is_borne or self.is_tucked_in) and not pattern.is_known
        amplitudes.allow_rigid_motion(trust.noise_mm2, rate, not is_own)
        trust.learn(misfit_mm, seen, amplitudes.error_mm2, rate)
        self.usual_hidden_share += rate * (self.hidden_share - self.usual_hidden_share)
        was_known, stirs = pattern.is_known, trust.stir_mm2 > amplitudes.breath_mm2
        self.is_restless = stirs and not was_known
        self._note_sway()
        if stirs:
            pattern.skip()
        own_mm, rigid_mm = amplitudes.own_mm, amplitudes.all_mm[RIGID]
        breathed_mm = own_mm @ pattern.maps + misfit_mm
        is_new = pattern.learn(breathed_mm, self._says * seen, own_mm, rigid_mm, step_s)
        self.rest_mm -= rate * moved_mm
        self.mean_rise_mm = self.mean_rise_mm + rate * (self.rise_mm - self.mean_rise_mm)
        amplitudes.learn_leak(step_s)
        amplitudes.all_mm *= 1 - rate
        if is_new and not was_known:
            trust.pardon_trunk()
        if is_new or (has_returned and not was_known):
            self._take_pattern()

    def _note_sway(self) -> None:
        """A parent also lifts the surroundings, so a part of the sway was taken off as drift."""
        drifts_mm = np.array(self._drifts_mm)
        drifts_mm -= drifts_mm.mean()
        lifted_mm2 = drifts_mm[1:] @ drifts_mm[:-1] / len(drifts_mm)  # no flicker of the sensor's
        breath_mm2 = self.pattern.covariance_mm2.trace() / 4
        if self._amplitudes.rigid_mm2 + lifted_mm2 > LEAST_SWAY_MM2 + breath_mm2:
            self._swayed_s = self._age_s
        self.is_swaying = self._age_s - self._swayed_s < MEAN_S

    def _take_pattern(self) -> None:
        self.pattern.conclude(self.followed)
        self._amplitudes.take(self.pattern)
        motion_mm = np.abs(self.pattern.swings_mm @ self.pattern.maps) * self.grid.counted
        self._shares = motion_mm / (motion_mm.sum() + 1e-12)
