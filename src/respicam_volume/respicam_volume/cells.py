"""The volume that the surface sweeps through each cell's frustum (Chavernac et al. 2025).

Each cell is measured against a fixed depth, not against the frame before, so errors cannot add up
over a night. A cell that is hidden moves as it has learnt to move with its compartment.
"""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame

JUMP_MM = 25.0  # no chest moves so far between frames: the cell shows something else
LEARN_EVERY_S = 0.19
MEMORY_S = 30.0
PRIOR_MM = 0.05  # until the surface moves more than this, its cells count as moving alike
LONG_HIDDEN_S = 0.6  # after this, what the cell shows may have been rearranged
EASING_S = 10.0  # such a change enters the waveform too slowly to pass for a breath
SETTLED_S = 20.0  # whatever has stayed in a cell this long is the surface now
MOSTLY_SEEN = 0.5  # of a compartment's motion; with less, the other compartments have a say
LEAST_SEEN_SHARE = 0.25  # of recent frames, for a cell to be worth following
FEWEST_CELLS = 4


def measurable(torso: TorsoFrame) -> bool:
    """Whether the frame has a region, and depth in it."""
    camera, depth_mm, labels = torso.camera, torso.depth_mm, torso.labels
    if camera is None or depth_mm is None or labels is None:
        return False
    if not depth_mm.shape == labels.shape == (camera.height, camera.width) or 1 in labels.shape:
        return False
    return np.count_nonzero(np.isfinite(depth_mm[labels > 0])) >= FEWEST_CELLS


class SweptCells:
    """Follows some cells of one segment. Arrays hold one value for each of them."""

    def __init__(self, torso: TorsoFrame) -> None:
        camera, depth_mm, labels = torso.camera, torso.depth_mm, torso.labels
        assert camera is not None and depth_mm is not None and labels is not None
        self.indices = np.flatnonzero(labels)
        self.compartments = labels.ravel()[self.indices].astype(np.intp) - 1
        self._members = (self.compartments == np.arange(4)[:, None]).astype(np.float32)
        self._cone = camera.footprints().ravel()[self.indices] / np.float32(3000)  # mL / mm³
        first_mm = depth_mm.take(self.indices) - np.float32(torso.drift_mm)
        self.ml_per_mm = 3 * self._cone * np.nanmedian(first_mm) ** 2
        self._jump_ml = JUMP_MM * self.ml_per_mm
        self._level_ml = self._cone * first_mm**3  # NaN until a cell is first seen
        self._easing_ml = np.zeros_like(self._cone)  # the part of the level that fades
        self.swept_ml = np.zeros_like(self._cone)
        self._seen = np.isfinite(first_mm)
        self._unseen_s = np.where(self._seen, 0, SETTLED_S)
        self._absent = np.flatnonzero(~self._seen)
        self._seen_share = self._seen.astype(np.float32)  # of recent frames
        self.hidden_share = 0.0  # of the motion, in this frame
        self._model = _Responses(self._members, self.ml_per_mm * self._seen)
        self._learnt_s = math.nan

    @property
    def followed(self) -> Array:
        return self._seen_share > LEAST_SEEN_SHARE

    @property
    def depth_mm(self) -> Array:
        return np.cbrt((self._level_ml - self.swept_ml) / self._cone)

    @property
    def mean_depth_mm(self) -> Array:
        return np.cbrt((self._level_ml - self._model.mean_ml) / self._cone)

    @property
    def motion_ml(self) -> Array:
        """How far each cell swings, as a standard deviation."""
        return self._model.shares * self._model.swings_ml[self.compartments]

    def follow(self, stamp_s: float, depth_mm: Array, drift_mm: float) -> Array:
        """Each cell's volume in this frame, from an arbitrary zero."""
        z = depth_mm.take(self.indices) - np.float32(drift_mm)
        frustum_ml = self._cone * z * z * z
        if len(self._absent):
            self._readmit(frustum_ml)
        swept_ml = self._level_ml - frustum_ml
        self._seen = np.abs(swept_ml - self.swept_ml) < self._jump_ml
        if self._seen.all():
            self.swept_ml, self.hidden_share = swept_ml, 0.0
        else:
            self.swept_ml, self.hidden_share = self._model.bridge(swept_ml, self._seen)
        if not 0 <= stamp_s - self._learnt_s < LEARN_EVERY_S:
            self._learn(stamp_s)
        return self.swept_ml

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

    def _learn(self, stamp_s: float) -> None:
        step_s = stamp_s - self._learnt_s
        step_s = step_s if 0 < step_s < 1 else LEARN_EVERY_S
        self._learnt_s = stamp_s
        rate = self._model.learn(self.swept_ml, step_s)
        self._seen_share += rate * (self._seen - self._seen_share)
        self._unseen_s = np.where(self._seen, 0, self._unseen_s + step_s)
        self._absent = np.flatnonzero(self._unseen_s > LONG_HIDDEN_S)
        eased_ml = self._easing_ml * np.float32(step_s / EASING_S)
        self._easing_ml -= eased_ml
        self._level_ml -= eased_ml


class _Responses:
    """Each cell's share of its compartment's motion, and how the compartments move together."""

    def __init__(self, members: Array, ml_per_mm: Array) -> None:
        self._members = members
        prior_ml = PRIOR_MM * (members @ ml_per_mm) + 1e-6
        self._prior_by_cell = PRIOR_MM * ml_per_mm * (prior_ml @ members)
        self._prior = np.outer(prior_ml, prior_ml)
        self._by_cell = np.zeros_like(ml_per_mm)  # covariance with its own compartment
        self._covariance = np.zeros((4, 4), np.float32)
        self._age_s = 0.0
        self.mean_ml = np.zeros_like(ml_per_mm)
        self._derive()

    def learn(self, swept_ml: Array, step_s: float) -> float:
        """Gives the weight that this frame had in the running means."""
        self._age_s = min(self._age_s + step_s, MEMORY_S)
        rate = step_s / self._age_s
        deviation_ml = swept_ml - self.mean_ml
        parts_ml = self._members @ deviation_ml
        self.mean_ml += rate * deviation_ml
        self._by_cell = (1 - rate) * (
            self._by_cell + deviation_ml * (rate * parts_ml @ self._members)
        )
        self._covariance = (1 - rate) * (self._covariance + rate * parts_ml * parts_ml[:, None])
        self._derive()
        return rate

    def bridge(self, swept_ml: Array, seen: Array) -> tuple[Array, float]:
        """The volumes with the unseen ones filled in, and the share of the motion that they hold."""
        seen_ml = self._members @ np.where(seen, swept_ml - self.mean_ml, np.float32(0))
        seen_shares = self._share_rows @ seen
        if min(seen_shares.tolist()) > MOSTLY_SEEN:
            parts_ml = seen_ml / seen_shares
        else:
            parts_ml = self._likeliest_parts_ml(seen_ml, seen_shares)
        filled_ml = np.where(seen, swept_ml, self.mean_ml + parts_ml @ self._share_rows)
        return filled_ml, min(max(1 - float(seen_shares @ self._importance), 0.0), 1.0)

    def _likeliest_parts_ml(self, seen_ml: Array, seen_shares: Array) -> Array:
        """A Gaussian estimate, in which what is seen of a compartment is good to a few percent."""
        joint = (self._covariance + self._prior) * seen_shares
        noise = np.diag((0.03 * self.swings_ml) ** 2)
        return joint @ np.linalg.solve(seen_shares[:, None] * joint + noise, seen_ml)

    def _derive(self) -> None:
        variances = self._covariance.diagonal() + self._prior.diagonal()
        self.swings_ml = np.sqrt(variances)
        self._importance = self.swings_ml / self.swings_ml.sum()
        self.shares = (self._by_cell + self._prior_by_cell) / (variances @ self._members)
        self._share_rows = self._members * self.shares
