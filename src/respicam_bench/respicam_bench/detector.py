"""The shipped torso detector, on simulated pictures only.

mAP50-95 is over 300 full-size pictures, drawn as the training scenes are but from unseen seeds, so
with unseen bodies; a tenth are empty beds. Boxes are matched by ProbIoU, as ultralytics does, and
also by their true overlap. Time is the CPU time of a whole detection on one thread, close-ups
included. The second phantom is that of the acceptance check, which shares no code with ours and
is never trained on. There, a hit is a best box that overlaps the true one by half or more.
"""

from __future__ import annotations

import importlib.util
import sys
import time
import timeit
from collections.abc import Iterator
from itertools import product
from typing import Any

import cv2
import numpy as np

from respicam_bench.figure import Figure, shared_folder
from respicam_core.arrays import Array
from respicam_roi.search.detector import Detector, load_detector
from respicam_roi.search.detector.boxes import Box
from respicam_training.detector.scenes import FIRST_UNSEEN_SEED, example_of, random_scenario
from respicam_training.detector.scoring import Outcome, gaussian_overlap, mean_average_precision

PICTURES = 300
HIT_OVERLAP = 0.5
SECOND_PHANTOM_VIEWS = 4  # of each body, bare and covered


def figures() -> Iterator[Figure]:
    """Yield the detector's accuracy and time."""
    cv2.setNumThreads(1)
    if (detector := load_detector("")) is None:
        yield Figure("Detector mAP50-95", np.nan, not_run="the weights are not installed")
        return
    yield from _on_unseen_scenes(detector)
    yield _on_second_phantom(detector)


def _on_unseen_scenes(detector: Detector) -> Iterator[Figure]:
    outcomes: list[Outcome] = []
    uncovered: list[Outcome] = []
    times_ms = []
    _ = detector.network
    for seed in range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + PICTURES):
        example = example_of(scenario := random_scenario(seed))
        began_s = time.process_time()
        outcomes.append((example.torso, detector.detect(example.infrared)))
        times_ms.append(1000 * (time.process_time() - began_s))
        if scenario.room.blanket is None:
            uncovered.append(outcomes[-1])
    precision = mean_average_precision(outcomes, gaussian_overlap)
    yield Figure("Detector mAP50-95 (ProbIoU), unseen scenes", precision, at_least=0.93)
    precision = mean_average_precision(uncovered, gaussian_overlap)
    yield Figure("Detector mAP50-95 (ProbIoU), those without a blanket", precision)
    exact = mean_average_precision(outcomes, Box.overlap)
    yield Figure("Detector mAP50-95 (polygon IoU), unseen scenes", exact)
    yield Figure("Detector hit rate, unseen scenes", _hit_percent(outcomes), "%")
    false = [bool(detections) for torso, detections in outcomes if torso is None]
    yield Figure("Empty beds in which it proposes a torso", 100 * float(np.mean(false)), "%")
    slow_ms = float(np.percentile(times_ms, 95))
    yield Figure("Detector time on one core, 95th centile", slow_ms, "ms", at_most=20)
    blank = np.zeros(detector.network.shape, np.float32)
    passes = 10
    runs_s = timeit.repeat(lambda: detector.network(blank), timer=time.process_time, number=passes)
    pass_ms = 1000 * float(np.median(runs_s)) / passes
    yield Figure("One pass of the network, of up to four", pass_ms, "ms")


def _on_second_phantom(detector: Detector) -> Figure:
    name, path = "Detector hit rate, second phantom", shared_folder() / "acceptance" / "phantom.py"
    spec = importlib.util.spec_from_file_location("acceptance_phantom", path)
    if not (path.is_file() and spec and spec.loader):
        return Figure(name, np.nan, "%", not_run="the acceptance check is not beside this checkout")
    phantom = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(phantom)
    pictures = _second_phantom_pictures(phantom)
    return Figure(name, _hit_percent([(box, detector.detect(each)) for each, box in pictures]), "%")


def _second_phantom_pictures(phantom: Any) -> Iterator[tuple[Array, Box]]:
    random, still = np.random.default_rng(0), np.zeros(1)
    for size, blanket, _ in product(phantom.SIZES, (False, True), range(SECOND_PHANTOM_VIEWS)):
        width_mm, depth_mm, length_mm, _ = phantom.SIZES[size]
        scene = phantom.Scene(
            size,
            distance=random.uniform(1, 2) * (450 + 1.3 * length_mm),
            tilt=random.uniform(0, 45),
            azimuth=random.uniform(0, 360),
            roll=random.uniform(0, 360),
            blanket=blanket,
        )
        _, _, infrared = next(phantom.film(scene, still, still, still, {}))
        signs = np.array([(1, 1, 1), (1, -1, 1), (-1, -1, 1), (-1, 1, 1)])
        corners_mm = signs * (width_mm / 2, 0.56 * length_mm, 0.65 * depth_mm)
        eye_mm, axes = phantom.pose(scene)
        points_mm, unmoved = (corners_mm - eye_mm) @ axes, np.zeros(3)
        corners_px, _ = cv2.projectPoints(points_mm, unmoved, unmoved, phantom.K, phantom.D)
        yield infrared, Box.around(corners_px[:, 0])


def _hit_percent(outcomes: list[Outcome]) -> float:
    hits = [
        bool(found) and torso.overlap(Box.around(found[0].corners_px)) >= HIT_OVERLAP
        for torso, found in outcomes
        if torso
    ]
    return 100 * float(np.mean(hits))
