"""The volume that the surface sweeps through each cell's frustum (Chavernac et al. 2025).

Each cell is measured against a fixed depth, not against the frame before, so errors cannot add up
over a night. A cell that is hidden moves as it has learnt to move with its compartment.
"""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame
from respicam_volume.grid import CellGrid
from respicam_volume.responses import MEAN_S, Responses
from respicam_volume.restless import Restlessness

JUMP_MM = 25.0  # no chest moves so far between frames: the cell shows something else
LEARN_EVERY_S = 0.19
LONG_HIDDEN_S = 0.6  # after this, what the cell shows may have been rearranged
EASING_S = 10.0  # such a change enters the waveform too slowly to pass for a breath
SETTLED_S = 20.0  # whatever has stayed in a cell this long is the surface now


class SweptCells:
    """Follows the region of one segment. Arrays hold one value for each of its cells."""

    def __init__(self, torso: TorsoFrame) -> None:
        self.grid = grid = CellGrid(torso)
        self._cone = grid.camera.footprints().take(grid.indices) / np.float32(3000)  # mL / mm³
        first_mm = self._depths_mm(torso)
        self.ml_per_mm = 3 * self._cone * np.nanmedian(first_mm) ** 2
        self._jump_ml = JUMP_MM * self.ml_per_mm
        self._level_ml = self._cone * first_mm**3  # NaN until a cell is first seen
        self._easing_ml = np.zeros_like(self._cone)  # the part of the level that fades
        self._unseen_s = np.where(self.followed, 0, SETTLED_S).astype(np.float32)
        self._absent = np.flatnonzero(self._unseen_s)
        self._restlessness = Restlessness(len(grid.indices))
        self._calm_cone = self._cone  # NaN for restless cells, which so count as hidden
        self._learnt_s = math.nan
        self.responses = Responses(grid, self.ml_per_mm)
        self.responses.conclude(self.followed)
        self.swept_ml = np.zeros_like(self._cone)
        self.hidden_share = 0.0  # of the motion, in this frame
        self.usual_hidden_share = 0.0  # and over the last breath or two

    @property
    def followed(self) -> Array:
        """Those that have shown at some time."""
        return np.isfinite(self._level_ml)

    def depth_mm(self, swept_ml: Array) -> Array:
        """Return the depth at which each cell has swept these volumes."""
        return np.cbrt((self._level_ml - swept_ml) / self._cone)

    def follow(self, torso: TorsoFrame) -> Array:
        """Each cell's volume in this frame, from an arbitrary zero."""
        z = self._depths_mm(torso)
        self._restlessness.recent_mm.append(z)
        frustum_ml = self._calm_cone * z * z * z
        swept_ml = self._level_ml - frustum_ml
        unseen = ~(np.abs(swept_ml - self.swept_ml) < self._jump_ml)
        unseen[self._absent] = True
        indices = unseen.nonzero()[0]
        self.hidden_share = self.responses.bridge(swept_ml, indices) if len(indices) else 0.0
        self.swept_ml = swept_ml
        if len(self._absent):
            self._readmit(frustum_ml)
        if not 0 <= torso.stamp_s - self._learnt_s < LEARN_EVERY_S:
            self._learn(torso.stamp_s, unseen)
        return swept_ml

    def _depths_mm(self, torso: TorsoFrame) -> Array:
        return torso.steady_depth_mm().take(self.grid.indices)

    def _readmit(self, frustum_ml: Array) -> None:
        """Lets long-hidden cells that show again carry on from where they were thought to be."""
        cells = self._absent[np.isfinite(frustum_ml[self._absent])]
        if not len(cells):
            return
        level_ml = frustum_ml[cells] + self.swept_ml[cells]
        change_ml = level_ml - self._level_ml[cells]
        same_surface = np.abs(change_ml) < self._jump_ml[cells]
        admitted = same_surface | (self._unseen_s[cells] >= SETTLED_S)
        self._easing_ml[cells[same_surface]] += change_ml[same_surface]
        self._level_ml[cells[admitted]] = level_ml[admitted]
        self._unseen_s[cells[admitted]] = 0
        self._absent = self._absent[self._unseen_s[self._absent] > 0]

    def _learn(self, stamp_s: float, unseen: Array) -> None:
        step_s = stamp_s - self._learnt_s
        step_s = float(step_s) if 0 < step_s < 1 else LEARN_EVERY_S
        self._learnt_s = stamp_s
        self.responses.learn(self.swept_ml, ~unseen, step_s)
        self.usual_hidden_share += step_s / MEAN_S * (self.hidden_share - self.usual_hidden_share)
        self._restlessness.review(step_s)
        self._calm_cone = np.where(self._restlessness.calm, self._cone, np.float32(np.nan))
        self._unseen_s = (self._unseen_s + step_s) * unseen
        self._absent = (self._unseen_s > LONG_HIDDEN_S).nonzero()[0]
        eased_ml = self._easing_ml * (step_s / EASING_S)
        self._easing_ml -= eased_ml
        self._level_ml = self._level_ml - eased_ml
