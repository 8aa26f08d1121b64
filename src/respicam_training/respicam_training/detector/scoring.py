"""Mean average precision of oriented boxes, for pictures with at most one torso."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.search.detector import Detection
from respicam_roi.search.detector.boxes import Box

THRESHOLDS = np.linspace(0.5, 0.95, 10)
RECALLS = np.linspace(0, 1, 101)

Outcome = tuple[Box | None, list[Detection]]


def mean_average_precision(
    outcomes: Sequence[Outcome], overlap: Callable[[Box, Box], float]
) -> float:
    """mAP50-95 as COCO defines it."""
    found = [
        (each.score, picture, overlap(torso, Box.around(each.corners_px)) if torso else 0.0)
        for picture, (torso, detections) in enumerate(outcomes)
        for each in detections
    ]
    found.sort(reverse=True)
    torsos = sum(torso is not None for torso, _ in outcomes)
    return float(np.mean([_average_precision(found, torsos, least) for least in THRESHOLDS]))


def gaussian_overlap(a: Box, b: Box) -> float:
    """ProbIoU, by which ultralytics scores oriented boxes. It is kinder than their true overlap."""
    spread, apart = (_covariance(a) + _covariance(b)) / 2, np.subtract(a[:2], b[:2])
    areas = a.length * a.width * b.length * b.width / 144
    distance = apart @ np.linalg.solve(spread, apart) / 8
    distance += math.log(np.linalg.det(spread) / areas) / 2
    return 1 - math.sqrt(max(1 - math.exp(-distance), 0))


def _covariance(box: Box) -> Array:
    cos, sin = math.cos(box.angle), math.sin(box.angle)
    axes = np.array([[cos, -sin], [sin, cos]]) * (box.length, box.width)
    return axes @ axes.T / 12


def _average_precision(found: list[tuple[float, int, float]], torsos: int, least: float) -> float:
    matched: set[int] = set()
    hits = []
    for _, picture, overlap in found:
        if overlap >= least:
            matched.add(picture)
        hits.append(len(matched))
    precision = np.append(np.divide(hits, np.arange(1, len(hits) + 1)), 0)
    best_beyond = np.maximum.accumulate(precision[::-1])[::-1]
    return float(best_beyond[np.searchsorted(np.divide(hits, torsos), RECALLS - 1e-9)].mean())
