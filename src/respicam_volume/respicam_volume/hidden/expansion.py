"""How the trunk's sections swell with a breath, fitted to the motion that shows.

The front wall moves forwards by an amount that varies along the trunk. All other motion is a
share of that. Where the skin slopes, as it does towards the outline, depth mixes them in a
different way at each angle, and so tells them apart.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Posture
from respicam_volume.hidden.section import INDEPENDENT_CELLS, Facets, TrunkShape


class Shares(NamedTuple):
    """Motions of the trunk, as shares of the front wall's."""

    sideways: float  # of each flank
    sideways_trend: float  # added to that at the neck, and taken from it at the hips
    backwards: float
    headwards: float
    sinking: float  # into the mattress, of what would otherwise lift the trunk


# Ours, and wide, since none was measured on patients; they span the ward phantom's bodies. Little
# sinks, since a mattress is dented by the weight on it, which a breath does not change.
USUAL = Shares(0.33, 0.0, 0.1, 0.2, 0.07)
USUAL_SD = Shares(0.2, 0.08, 0.08, 0.3, 0.05)
# On the back only what is measured may add to a volume, so the search starts from nothing.
ON_BACK = (Posture.SUPINE, Posture.UNKNOWN)
UNASSUMING = Shares(0.0, 0.0, 0.0, 0.2, 0.07)
UNASSUMING_SD = USUAL_SD._replace(sideways=0.35)
KNOTS = np.linspace(-1, 1, 7)  # along the trunk, of the front wall's motion
LEAST_MISFIT = 0.15  # of the motion: no trunk follows so simple a pattern more closely
FLOW_CELLS = 3  # the independent cells in a scene flow, which is smoothed far more than depth
ROUNDS = 5


class Unseen(NamedTuple):
    """The volume that a fitted trunk sweeps where no cell shows it."""

    posture: Posture
    upper_ml: float  # above its sections' centres: gaps, the rim, a far flank
    beneath_ml: float
    sd_ml: float  # of their sum, from noise and the priors
    misfit: float  # the share of the cells' motion that the pattern leaves out
    sideways: float  # each flank's share of the front wall's motion
    roundness: float  # the sections' depth over their breadth


def unseen_motion(
    shape: TrunkShape, swept_ml: Array, across_mm: Array | None, posture: Posture
) -> Unseen:
    """Return what is unseen, given the trunk cells' swept volumes and any tracked motion in x."""
    areas_mm2 = np.linalg.norm(shape.cells.areas_mm2, axis=1)
    outward_mm = 1000 * swept_ml[shape.fitted] / areas_mm2
    normals = shape.cells.areas_mm2 / areas_mm2[:, None]
    readings = [_Readings(shape, normals, outward_mm, INDEPENDENT_CELLS)]
    if across_mm is not None and np.isfinite(across_mm[shape.fitted]).any():
        leftwards = np.broadcast_to([1.0, 0, 0], normals.shape)
        readings.append(_Readings(shape, leftwards, across_mm[shape.fitted], FLOW_CELLS))
    on_back = posture in ON_BACK
    usual, usual_sd = (UNASSUMING, UNASSUMING_SD) if on_back else (USUAL, USUAL_SD)
    size_mm = math.sqrt(np.mean(outward_mm**2)) + 1e-9
    terms = start = np.concatenate([np.zeros(len(KNOTS)), usual])
    prior = np.diag(np.concatenate([np.zeros(len(KNOTS)), np.power(usual_sd, -2.0)]))
    prior[: len(KNOTS), : len(KNOTS)] = _SMOOTHNESS / (2 * size_mm) ** 2
    for _ in range(ROUNDS):
        curvatures, pulls = zip(*(each.equations(terms, size_mm) for each in readings), strict=True)
        curvature = prior + sum(curvatures)
        terms = terms + np.linalg.solve(curvature, sum(pulls) - prior @ (terms - start))
    swept_mm3, slopes = _Pattern(shape, shape.unseen).at(terms)
    slope, upper = slopes.sum(axis=0), shape.unseen.offsets_mm[:, 1] > 0
    return Unseen(
        posture,
        upper_ml=float(swept_mm3[upper].sum()) / 1000,
        beneath_ml=float(swept_mm3[~upper].sum()) / 1000,
        sd_ml=math.sqrt(slope @ np.linalg.solve(curvature, slope)) / 1000,
        misfit=readings[0].misfit_mm / size_mm,
        sideways=Shares(*terms[len(KNOTS) :]).sideways,
        roundness=shape.half_depth_mm / shape.half_breadth_mm,
    )


class _Readings:
    """The cells' motion along some directions, worth so many independent ones. NaN is unknown."""

    def __init__(self, shape: TrunkShape, directions: Array, moved_mm: Array, worth: int) -> None:
        self._pattern = _Pattern(shape, shape.cells._replace(areas_mm2=directions))
        self._known, self._moved_mm = np.isfinite(moved_mm), np.nan_to_num(moved_mm)
        self._weights, self._worth = self._known.astype(float), worth
        self.misfit_mm = math.nan

    def equations(self, terms: Array, size_mm: float) -> tuple[Array, Array]:
        """Return the robustly weighted normal equations for a step from these terms."""
        fitted_mm, slopes = self._pattern.at(terms)
        errors_mm = self._moved_mm - fitted_mm
        self.misfit_mm = math.sqrt(np.average(errors_mm**2, weights=self._weights))
        sd_mm = max(self.misfit_mm, LEAST_MISFIT * size_mm)
        self._weights = self._known / (1 + (errors_mm / (3 * sd_mm)) ** 2)
        weighted = slopes.T * (self._weights / self._weights.sum() * self._worth / sd_mm**2)
        return weighted @ slopes, weighted @ errors_mm


class _Pattern:
    """The volume that each facet sweeps, as a function of the terms."""

    def __init__(self, shape: TrunkShape, facets: Facets) -> None:
        self._along = facets.along
        self._bumps = np.exp(-8 * (facets.along[:, None] - KNOTS) ** 2)
        self._free = _swept(shape, facets)
        # What presses on the bed lifts the whole trunk instead.
        underside = Facets(np.zeros(1), shape.underside_mm, np.array([[0.0, 0, 1]]))
        self._lifted = -facets.areas_mm2[:, 2:] * _swept(shape, underside)

    def at(self, terms: Array) -> tuple[Array, Array]:
        """Return the facets' volumes, and their slopes with respect to the terms."""
        shares = Shares(*terms[len(KNOTS) :])
        motions = self._free + (1 - shares.sinking) * self._lifted
        forwards, sideways, backwards, headwards = motions.T
        sunk = -self._lifted @ (1, shares.sideways, shares.backwards, 0)
        by_share = np.column_stack([sideways, sideways * self._along, backwards, headwards, sunk])
        pattern, front_mm = (
            forwards + by_share[:, :-1] @ shares[:-1],
            self._bumps @ terms[: len(KNOTS)],
        )
        return front_mm * pattern, np.hstack(
            [self._bumps * pattern[:, None], by_share * front_mm[:, None]]
        )


def _swept(shape: TrunkShape, facets: Facets) -> Array:
    """Return what facets sweep for 1 mm forwards, sideways, backwards and headwards, (n, 4)."""
    cosine, sine = math.cos(shape.front_angle), math.sin(shape.front_angle)
    axes = np.array([[cosine, sine], [sine, -cosine]])
    front_mm, left_mm = axes @ facets.offsets_mm.T
    to_front, to_left = axes @ facets.areas_mm2[:, ::2].T
    front, left = (front_mm / shape.half_depth_mm + 1) / 2, left_mm / shape.half_breadth_mm
    return np.column_stack(
        [front * to_front, left * to_left, (front - 1) * to_front, front * facets.areas_mm2[:, 1]]
    )


def _smoothness() -> Array:
    """Return the inverse covariance of a profile that is smooth, and fades towards both ends."""
    fade = np.cos(KNOTS * np.pi / 2 * (1 - 1 / len(KNOTS)))
    alike = np.exp(-1.125 * (KNOTS[:, None] - KNOTS) ** 2) + 0.05 * np.eye(len(KNOTS))
    return np.linalg.inv(np.outer(fade, fade) * alike)


_SMOOTHNESS = _smoothness()
