"""A torso's crop, and its pictures at one instant."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel

LARGEST_SIDE = 2**15 - 2  # of a picture that OpenCV will remap; a torso has far fewer cells


@dataclass(frozen=True)
class Layout:
    """What stays the same throughout a segment."""

    camera: CameraModel
    labels: Array
    up_axis: Array  # a unit vector, or NaN


@dataclass(frozen=True)
class Snapshot:
    """The crop's pictures at one instant."""

    stamp_s: float
    depth_mm: Array  # less the drift
    infrared: Array | None


def merged(snapshots: Sequence[Snapshot]) -> Snapshot:
    """Return the mean of some snapshots."""
    infrareds = [each.infrared for each in snapshots if each.infrared is not None]
    return Snapshot(
        stamp_s=statistics.fmean(each.stamp_s for each in snapshots),
        depth_mm=mean_image(np.array([each.depth_mm for each in snapshots])),
        infrared=np.mean(infrareds, axis=0) if infrareds else None,
    )


def mean_image(images: Array) -> Array:
    """Return the mean of a stack, over the images in which each cell is valid."""
    mean = images.mean(axis=0)
    if (holed := np.isnan(mean)).any():
        valid = ~np.isnan(values := images[:, holed])
        with np.errstate(invalid="ignore"):
            mean[holed] = np.where(valid, values, 0).sum(axis=0) / valid.sum(axis=0)
    return mean
