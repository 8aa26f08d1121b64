"""The amplitudes that explain a frame: four of the breath's maps, and six of rigid motion.

They are a Gaussian estimate, whose prior says how much of each kind of motion is likely by now.
"""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.noise import quantiles
from respicam_volume.pattern import MOST_LIFT, BreathPattern

BREATH, RIGID = slice(0, 4), slice(4, 10)
PATTERN_ERROR = 0.3  # by this share of its size, a breath may differ from its pattern
LEAST_EXPLAINED = 0.02  # so that it takes several frames, and no single kick
LEAK_S = 10.0  # a few of an adult's breaths
LEAST_SWAY_MM2 = 0.5  # a smaller rigid motion may be a cover that the breath lifts as a whole
STILL_SHARE = 0.05  # of a sway's mean square; a cell that swings less is no part of the body
_EYE = np.eye(6)


class Amplitudes:
    """The breath's and the rigid motion's amplitudes, in mm from their recent mean."""

    def __init__(self, pattern: BreathPattern, rigid_maps: Array) -> None:
        # A map's own noise would shrink its amplitude, so cells are weighed by smooth copies.
        self._maps, self._probes = np.tile(np.vstack([pattern.maps, rigid_maps]), (2, 1, 1))
        self._rigid_maps = rigid_maps
        self._swings_mm2 = np.zeros_like(rigid_maps[0])  # of each cell, in the last seconds
        self.all_mm = np.zeros(10, np.float32)
        self._moments_mm2, self._lasting_mm2 = np.zeros((2, 10, 10))
        self._explained = 0.0  # the share that rigid motion takes from the breath's mean square
        self._allowed_mm2 = 0.0  # of rigid motion
        self._own = np.eye(4, 10, dtype=np.float32)
        self._prior = np.eye(10) * 1e6
        self.take(pattern)

    @property
    def own_mm(self) -> Array:
        """The breath's, less what has kept in step with a far larger rigid motion."""
        return self._own @ self.all_mm

    @property
    def breath_mm2(self) -> float:
        """The mean square of a compartment's rise, in the last seconds."""
        return float(self._moments_mm2[BREATH, BREATH].trace() / 4)

    @property
    def rigid_mm2(self) -> float:
        """The mean square of the rigid motion, over the last breath or the last few."""
        recent_mm2 = min(self._moments_mm2[RIGID, RIGID].trace(), self._allowed_mm2)
        return float(max(self._lasting_mm2[RIGID, RIGID].trace(), recent_mm2))

    @property
    def error_mm2(self) -> float:
        """The mean square by which the present breathing may differ from the pattern."""
        return self._error**2 * self.breath_mm2

    def rise_mm(self) -> Array:
        """Return each cell's rise by the breath and the rigid motion together."""
        return self.all_mm @ self._maps

    def take(self, pattern: BreathPattern) -> None:
        """Take the pattern as it is known by now."""
        self._maps[BREATH], self._probes[BREATH] = pattern.maps, pattern.smooth_maps
        self._error = PATTERN_ERROR if pattern.is_known else MOST_LIFT
        self._breaths_mm2 = np.square(pattern.swings_mm @ pattern.maps)
        self._is_known = pattern.is_known
        self._is_breathing = np.abs(pattern.smooth_maps.sum(axis=0)) > PATTERN_ERROR
        self._probe_squares = pattern.smooth_maps**2
        self._patches = pattern.smooth_maps.sum(axis=0) ** 2 * pattern.cells_in_patch
        usual_mm2 = pattern.covariance_mm2
        own_mm2 = self._error**2 * (usual_mm2.trace() / 4 + 0.1)  # of each compartment alone
        self._usual_mm2 = 100 * (usual_mm2 + 0.1) + own_mm2 * np.eye(4)
        self._prior[BREATH, BREATH] = _inverse(self._usual_mm2)

    def weigh(self, trust: Array, noise_mm2: float) -> None:
        """Give each cell its say in the frames that follow."""
        self._weighted = weighted = self._probes * trust
        normal, says = weighted @ self._maps.T, np.ones(10)
        # A smooth copy reaches past its map's end, where it gathers noise and no breath.
        says[BREATH] = normal.diagonal()[BREATH] / (self._probe_squares @ trust + 1e-9)
        self._says = says.clip(0, 1) / noise_mm2
        self._normal = self._says[:, None] * normal
        self._spread_mm2 = _inverse(self._normal + self._prior)

    def solve(self, misfit_mm: Array) -> None:
        """Fit the amplitudes to a frame, and take what they explain from its misfit."""
        self._evidence = self._says * (self._weighted @ misfit_mm) + self._normal @ self.all_mm
        fitted_mm = (self._spread_mm2 @ self._evidence).astype(np.float32)
        misfit_mm -= (fitted_mm - self.all_mm) @ self._maps
        self.all_mm = fitted_mm

    def spare_still_cells(self, moved_mm: Array, seen: Array, rate: float) -> None:
        """Take from the body what stays still while the rest of it sways, such as a chair."""
        self._swings_mm2 += rate * seen * (moved_mm * moved_mm - self._swings_mm2)
        (sway_mm2,) = quantiles((self._swings_mm2 - 2 * self._breaths_mm2)[self._is_breathing], 0.8)
        (noise_mm2,) = quantiles(self._swings_mm2[seen], 0.1)
        # Without a pattern, a first breath swings as a sway does.
        may_sway = self._is_known or self.rigid_mm2 > LEAST_SWAY_MM2
        is_swayed = may_sway and sway_mm2 > 6 * noise_mm2 + LEAST_SWAY_MM2
        follows = self._swings_mm2 > (2 * noise_mm2 + STILL_SHARE * sway_mm2) * is_swayed
        np.multiply(self._rigid_maps, follows | self._is_breathing, out=self._maps[RIGID])

    def allow_rigid_motion(self, noise_mm2: float, rate: float, may: bool) -> None:
        """Allow for as much as has lately shown beyond doubt, since fitting it adds noise."""
        self._prior[RIGID, RIGID] = _EYE
        precision, moments_mm2 = self._normal + self._prior, self._moments_mm2
        spread_mm2 = _inverse(precision)
        free_mm = spread_mm2 @ self._evidence
        plain_mm = _inverse(precision[BREATH, BREATH]) @ self._evidence[BREATH]
        moments_mm2 += rate * (free_mm[:, None] * free_mm - moments_mm2)
        plain_mm2, left_mm2 = plain_mm @ plain_mm, free_mm[BREATH] @ free_mm[BREATH]
        explained = (plain_mm2 - left_mm2) / (plain_mm2 + left_mm2 + self.breath_mm2 / 2 + 1e-12)
        self._explained += rate / 2 * (explained - self._explained)
        # Only where a compartment is hidden does this prior decide: it then moves as usual.
        likely_mm2 = self._usual_mm2 + 2 * moments_mm2[BREATH, BREATH]
        self._prior[BREATH, BREATH] = _inverse(likely_mm2)
        # What keeps in step with the breath is a part of it.
        whole_mm2 = moments_mm2[BREATH, BREATH].sum() / 16 + 1e-12
        lift = moments_mm2[RIGID, BREATH].sum(axis=1) / (4 * whole_mm2)
        lift *= lift @ lift < self._error**2
        now_mm = free_mm[RIGID] - lift * (free_mm[BREATH].sum() / 4)
        shown_mm2 = moments_mm2[RIGID, RIGID].trace() - lift @ lift * whole_mm2
        allowed_mm2 = max(shown_mm2, now_mm @ now_mm / 2) - spread_mm2[RIGID, RIGID].trace()
        # Limbs that stir together look rigid too, but the trunk does not follow them.
        explains = may and self._explained > LEAST_EXPLAINED
        self._allowed_mm2 = max(allowed_mm2, 0) * explains
        self._prior[RIGID, RIGID] = _EYE / (10 * self._allowed_mm2 + 1e-6)
        # A breath of another shape looks rigid too, so what breathes has less of a say.
        says = 1 / (1 + np.float32(self.error_mm2 / noise_mm2) * self._patches)
        np.multiply(self._maps[RIGID], says, out=self._probes[RIGID])

    def learn_leak(self, step_s: float) -> None:
        """Learn what share of the main rigid motion passes for breath, as no body is rigid."""
        lasting_mm2 = self._lasting_mm2
        lasting_mm2 += step_s / LEAK_S * (self.all_mm[:, None] * self.all_mm - lasting_mm2)
        _, powers_mm2, directions = cv2.eigen(lasting_mm2[RIGID, RIGID])
        main, breath_mm2 = directions[0], lasting_mm2[BREATH, BREATH].trace() / 4
        shares = lasting_mm2[BREATH, RIGID] @ main / (powers_mm2[0] + breath_mm2 + LEAST_SWAY_MM2)
        self._own[:, RIGID] = -shares.clip(-PATTERN_ERROR, PATTERN_ERROR)[:, None] * main


def _inverse(matrix: Array) -> Array:
    return cv2.invert(matrix)[1]  # at this size, NumPy spends most of its time on the call
