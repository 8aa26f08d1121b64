"""The plane that a torso rests on: the mattress or backrest if one shows, else its own back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array

TRIALS, MOST_POINTS = 120, 500
FEWEST_POINTS = 30
FLAT_SHARE = 0.04  # of the torso's width: how far bedding strays from its plane
SECTORS = 8
LEAST_SHOWING = 0.45  # the plane fills a fifth of every sector, or all of half of them
THICKNESSES = 0.2, 1.9  # of the width, from a wide cover to someone on their side
USUAL_THICKNESS = 0.65  # of the width; a chest's depth over its breadth is 0.6 to 0.8
LEAST_ALIGNMENT = 0.65  # cosine; a torso seen obliquely seems to lean towards the camera


class Support(NamedTuple):
    """A plane in optical axes."""

    up: Array  # its unit normal, on the camera's side
    camera_height_mm: float

    def heights_mm(self, points_mm: Array) -> Array:
        """Return how far points lie above the plane."""
        return points_mm @ self.up.astype(np.float32) + np.float32(self.camera_height_mm)


def support_of(torso_mm: Array, around_mm: Array, width_mm: float) -> Support:
    """Return the support of a torso, from (n, 3) points on it and on what is round it."""
    own = _fitted(torso_mm)
    crest_mm = torso_mm[own.heights_mm(torso_mm) >= 0].mean(axis=0)
    back_mm = crest_mm - USUAL_THICKNESS * width_mm * own.up
    back = Support(own.up, -float(back_mm @ own.up))
    if len(around_mm) < FEWEST_POINTS:
        return back
    random = np.random.default_rng(0)
    around_mm = around_mm[:: len(around_mm) // MOST_POINTS + 1]
    a, b, c = around_mm[random.integers(len(around_mm), size=(3, TRIALS))]
    ups = np.cross(b - a, c - a)
    ups *= -np.sign(np.sum(ups * a, 1, keepdims=True))
    ups /= np.linalg.norm(ups, axis=1, keepdims=True) + 1e-9
    thickness = np.sum((crest_mm - a) * ups, 1) / width_mm
    could_bear = (thickness > THICKNESSES[0]) & (thickness < THICKNESSES[1])
    could_bear &= ups @ own.up > LEAST_ALIGNMENT
    within = np.abs(around_mm @ ups.T - np.sum(ups * a, 1)) < FLAT_SHARE * width_mm
    # A plane that bears the torso shows all round it. A wall or a rail shows on one side.
    x, y = (around_mm[:, :2] / around_mm[:, 2:] - crest_mm[:2] / crest_mm[2]).T
    sectors = (np.arctan2(y, x) / (2 * np.pi) * SECTORS % SECTORS).astype(int)
    members = sectors == np.unique(sectors)[:, None]
    shares = members @ within.astype(np.float32) / members.sum(axis=1, keepdims=True)
    scores = np.sqrt(shares).mean(axis=0) * could_bear
    best = scores.argmax()
    return _fitted(around_mm[within[:, best]]) if scores[best] >= LEAST_SHOWING else back


def _fitted(points_mm: Array) -> Support:
    """Return the plane that fits best along the lines of sight, so it is never seen edge-on."""
    normal = np.linalg.lstsq(points_mm.astype(float), np.ones(len(points_mm)), None)[0]
    camera_height_mm = 1 / float(np.linalg.norm(normal))
    return Support(-normal * camera_height_mm, camera_height_mm)
