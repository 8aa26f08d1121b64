"""Local quadratic fits. They average noise as a blur does, but leave a peak at its height."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array

RIDGE = 1e-4  # keeps a fit to too few points finite


def patch_fit(offsets: Array) -> Array:
    """The (6, n) weights that give the terms 1, x, y, x², xy, y² from (n, 2) offsets in σ."""
    x, y = offsets.T.astype(np.float64)
    terms = np.array([np.ones_like(x), x, y, x * x, x * y, y * y])
    weighted = terms * np.exp(-(terms[3] + terms[5]) / 2)
    return np.linalg.solve(weighted @ terms.T + RIDGE * np.eye(6), weighted)


def summit(terms: Array) -> Array:
    """The way to a fitted patch's peak, along each axis on which that lies within σ."""
    _, x, y, xx, xy, yy = terms
    bends, axes = np.linalg.eigh([[-2 * xx, -xy], [-xy, -2 * yy]])
    rises = axes.T @ [x, y]
    return axes @ np.divide(rises, bends, out=np.zeros(2), where=np.abs(rises) < bends)


def curve_fit(stamps_s: Array, at_s: Array, sigma_s: float) -> Array:
    """The (stamps, at) weights that give a trace's smoothed values."""
    offsets = (stamps_s - at_s[:, None]) / sigma_s
    terms = np.stack([np.ones_like(offsets), offsets, offsets**2], axis=1)
    weighted = terms * np.exp(-terms[:, 2:] / 2)
    normal = weighted @ terms.transpose(0, 2, 1) + RIDGE * np.eye(3)
    return (np.linalg.inv(normal)[:, :1] @ weighted)[:, 0].T
