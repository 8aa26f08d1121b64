"""The trunk's whole shape, as oval sections fitted to the part that shows.

A section is a centre and a radius at each angle round it. Both change slowly along the trunk.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_volume.hidden.trunk import VisibleTrunk

INDEPENDENT_CELLS = 25  # neighbouring cells err together, so a trunk is worth about this many
MOST_CELLS = 500  # more make a fit slower, not better
ROUNDS = 4
# Lengths are shares of the mean radius. A chest is 0.6 to 0.8 times as deep as it is broad, which
# makes its radius swing by 0.11 to 0.25.
OVALNESS, OVALNESS_SD = 0.17, 0.05
SKIN_SD, BED_SD = 0.08, 0.2  # how far the skin strays from an oval, and its underside from the bed
# Of a step in the centre's x and z, the radius and the ovalness: each level, sloping and bowed.
TERM_SDS = np.array([[1, 0.15, 0.07], [1, 0.15, 0.07], [9, 0.15, 0.15], [9, 0.05, 0.05]]).ravel()
ON_TRUNK, NEAR_TRUNK = 0.1, 0.3  # off the fitted surface: any cell, and one of the trunk's own
REACH = 1.1  # of half the length, to which the surface goes on
ANGLES, SLICES = 36, 22  # its facets


class Facets(NamedTuple):
    """Pieces of the trunk's surface."""

    along: Array  # from -1 at the hips to 1 at the neck
    offsets_mm: Array  # x and z, from the section's centre
    areas_mm2: Array  # x, y and z, along the outward normal


class TrunkShape:
    """`cells` are the facets that the camera measures, and `unseen` the rest of the surface."""

    def __init__(self, trunk: VisibleTrunk, front_angle: float, moving: Array) -> None:
        """`front_angle` is where the breastbone faces, in radians from x towards z. Only the
        `moving` cells count as the trunk's.
        """
        self.front_angle = front_angle
        self._fit(trunk, _thinned(trunk.core & moving))
        offsets_mm, radii_mm, angles = self._polar(trunk.points_mm, trunk.along)
        off = np.abs(radii_mm / (self._design(trunk.along, angles) @ self._terms_mm) - 1)
        near = trunk.core & moving & (off < NEAR_TRUNK)
        self.fitted = _thinned(near)  # the indices of `cells` among the trunk's
        self.cells = Facets(
            *(a[self.fitted] for a in (trunk.along, offsets_mm, trunk.smooth_areas_mm2))
        )
        shown = near | (moving & (off < ON_TRUNK))
        spans_mm = (trunk.areas_mm2[:, ::2] * offsets_mm).sum(axis=1).clip(0) / radii_mm**2
        self.unseen = self._unseen(trunk, trunk.along[shown], angles[shown], spans_mm[shown])
        radius_mm, oval_mm = self._terms_mm[6::3]
        self.half_depth_mm, self.half_breadth_mm = radius_mm - oval_mm, radius_mm + oval_mm
        self.underside_mm = self._facets(np.zeros(1), np.array([-math.pi / 2])).offsets_mm

    def _fit(self, trunk: VisibleTrunk, sample: Array) -> None:
        """Fit robustly, and move the centres until the radii no longer lean to one side."""
        points_mm, along = trunk.points_mm[sample], trunk.along[sample]
        self._centres_mm = np.zeros((2, 3))
        self._centres_mm[0, 0] = np.percentile(points_mm[:, 0], (3, 97)).mean()
        self._centres_mm[1, 0] = np.percentile(points_mm[:, 2], 90) / 2
        stations, weights = np.linspace(-0.8, 0.8, 5), np.ones(len(along))
        on_bed = self._design(stations, np.full(len(stations), -math.pi / 2))
        ovalness = np.eye(12)[9] - OVALNESS * np.eye(12)[6]
        priors = np.diag(TERM_SDS**-2) + np.outer(ovalness, ovalness) / OVALNESS_SD**2
        bed_weights = on_bed.T / (len(stations) * BED_SD**2)
        for _ in range(ROUNDS):
            _, radii_mm, angles = self._polar(points_mm, along)
            design = self._design(along, angles)
            weighted = design.T * (weights / weights.sum() * INDEPENDENT_CELLS / SKIN_SD**2)
            terms_mm = np.linalg.solve(
                weighted @ design + bed_weights @ on_bed + priors,
                weighted @ radii_mm + bed_weights @ _bends(stations) @ self._centres_mm[1],
            )
            misfits = (radii_mm - design @ terms_mm) / radii_mm.mean()
            weights = 1 / (1 + (misfits / (1.5 * SKIN_SD)) ** 2)
            self._centres_mm += terms_mm[:6].reshape(2, 3)
        terms_mm[:6] = 0
        self._terms_mm = terms_mm

    def _polar(self, points_mm: Array, along: Array) -> tuple[Array, Array, Array]:
        offsets_mm = points_mm[:, ::2] - _bends(along) @ self._centres_mm.T
        x, z = offsets_mm.T
        return offsets_mm, np.hypot(x, z) + 1e-6, np.arctan2(z, x)

    def _design(self, along: Array, angles: Array) -> Array:
        """Return the (n, 12) weights that give radii from the terms."""
        oval = -np.cos(2 * (angles - self.front_angle))
        waves = np.column_stack([np.cos(angles), np.sin(angles), np.ones_like(angles), oval])
        return (waves[:, :, None] * _bends(along)[:, None]).reshape(-1, 12)

    def _facets(self, along: Array, angles: Array) -> Facets:
        """Return the fitted surface at these places, with areas for a radian by a millimetre."""
        step = 1e-3
        here, beyond = (
            (self._design(along, turn) @ self._terms_mm) * np.exp(1j * turn)
            for turn in (angles, angles + step)
        )
        outward = -1j * (beyond - here) / step
        areas = np.column_stack([outward.real, np.zeros_like(along), outward.imag])
        return Facets(along, np.column_stack([here.real, here.imag]), areas)

    def _unseen(self, trunk: VisibleTrunk, along: Array, angles: Array, spans_mm: Array) -> Facets:
        """Return all facets, less what cells span of each, in radians times millimetres."""
        ranges = (-math.pi, math.pi), (-REACH, REACH)
        spanned_mm, *edges = np.histogram2d(
            angles, along, (ANGLES, SLICES), ranges, weights=spans_mm
        )
        facet_mm = 2 * math.pi / ANGLES * REACH * trunk.length_mm / SLICES
        # Cells fall unevenly into facets, so one may stand a little for its neighbours.
        shown = cv2.GaussianBlur(spanned_mm / facet_mm, (0, 0), 0.6).clip(0, 1.15).ravel()
        all_angles, all_along = np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in edges), indexing="ij")
        facets = self._facets(all_along.ravel(), all_angles.ravel())
        return facets._replace(areas_mm2=facets.areas_mm2 * (facet_mm * (1 - shown))[:, None])


def _thinned(cells: Array) -> Array:
    indices = np.flatnonzero(cells)
    count = min(len(indices), MOST_CELLS)
    return indices[np.linspace(0, len(indices) - 1, count).astype(np.intp)]


def _bends(along: Array) -> Array:
    return np.column_stack([np.ones_like(along), along, along * along - 1 / 3])
