"""How a breath changes the picture: which cells brighten and which darken."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_magnifier.history import Clip

NEIGHBOURS_ALIKE = 2.0  # allows for noise that neighbouring cells share
REGION_SHARE = 0.03  # of the strongest local motion energy


@dataclass(frozen=True, eq=False)
class ImagePattern:
    """What one unit of breathing does to each cell of the picture."""

    shape: Array  # each cell's change of log brightness for one unit of the signal; of length 1
    precision: Array  # one over each cell's noise variance; 0 where the cell is left out
    resting: Array  # the mean frame

    @property
    def weights(self) -> Array:
        """The matched filter: summed over a frame's change, it gives the signal's."""
        weighted = self.shape * self.precision
        return weighted / np.vdot(weighted, self.shape)

    def noise_density(self, clip: Clip, period_s: float) -> float:
        """Of the signal. Fast breaths at a low frame rate look like noise; but they cancel
        between the black and white cells of a chessboard, and the noise does not."""
        frames, weights = clip.details.reshape(len(clip.details), -1), self.weights
        white = np.indices(weights.shape).sum(axis=0) % 2 == 0
        white_share = np.vdot(weights * white, self.shape)
        cancelling = 2 * weights * (white - white_share)
        whole, rest = frames @ weights.ravel(), frames @ cancelling.ravel()
        fast = min(_deviation(whole), NEIGHBOURS_ALIKE * _deviation(rest))
        slow = _deviation_at(rest, period_s / clip.step_s)
        return max(fast, slow, 1e-9) * math.sqrt(clip.step_s)

    def removed_from(self, clip: Clip) -> Clip:
        """The clip without anything that moves in time with this pattern, early or late."""
        frames = clip.details.reshape(len(clip.details), -1)
        trace = frames @ self.weights.ravel()
        waves = np.column_stack([trace, np.gradient(trace)])
        timing, _ = np.linalg.qr(waves - waves.mean(axis=0))
        rest = frames - timing @ (timing.T @ frames)
        return clip._replace(details=rest.reshape(clip.details.shape))

    def region(self) -> Array:
        """The cells that breathe, and their neighbours."""
        energy = cv2.GaussianBlur(self.shape**2 * self.precision, (0, 0), 1.5)
        floor = float(np.percentile(energy, 20))
        return (energy - floor > REGION_SHARE * (energy.max() - floor)) & (self.precision > 0)

    def likeness(self, other: ImagePattern) -> float:
        """From −1 to 1."""
        return cosine(self.shape * np.sqrt(self.precision), other.shape * np.sqrt(self.precision))


def cosine(one: Array, other: Array) -> float:
    """Return how alike two pictures are, from -1 to 1."""
    return float(np.vdot(one, other) / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-20))


def _deviation(trace: Array) -> float:
    """Of white noise, by the median second difference, which slow waves and steps hardly move."""
    return float(np.median(np.abs(np.diff(trace, 2)))) / (0.6745 * math.sqrt(6))


def _deviation_at(trace: Array, period: float) -> float:
    """Of white noise that would be as strong at about this period, in samples."""
    span = max(min(round(period / 2), len(trace) // 4), 1)
    sums = np.convolve(trace, np.ones(span), "valid")
    return float(np.median(np.abs(sums[span:] - sums[:-span]))) / (0.6745 * math.sqrt(2 * span))
