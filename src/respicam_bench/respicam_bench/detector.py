"""The shipped torso detector. A hit is a best box that overlaps the true one by half or more.

The ward pictures, of human-shaped bodies, and the scenes, of smooth ones, are 300 each. They are
drawn as in training but from unseen seeds, and some are of empty beds. For mAP50-95, boxes are
matched by ProbIoU, as ultralytics does, and also by their true overlap. Time is the CPU time of a
whole detection on one thread, close-ups included. The second phantom is that of the acceptance
check, which shares no code with ours and is never trained on.

The real pictures are two infrared stills of a mannequin in bed, and the first frames of two videos:
a baby in a cot, and a T-shirt that fills the picture. Each is shown at four turns, plain and
mirrored. Their true boxes are model-labelled, and they were never trained on.
"""

from __future__ import annotations

import importlib.util
import sys
import time
import timeit
from collections.abc import Iterator
from itertools import count, islice, product
from typing import Any

import cv2
import numpy as np

from respicam_bench.figure import Figure, shared_folder
from respicam_core.arrays import Array
from respicam_roi.search.detector import Detector, load_detector
from respicam_roi.search.detector.boxes import Box
from respicam_training.detector.pictures import ward_views
from respicam_training.detector.scenes import FIRST_UNSEEN_SEED, example_of, random_scenario
from respicam_training.detector.scoring import Outcome, gaussian_overlap, mean_average_precision

PICTURES = 300
WARD_WIDTH_PX = 480
HIT_OVERLAP, ELSEWHERE_OVERLAP = 0.5, 0.1
SECOND_PHANTOM_VIEWS = 4  # of each body, bare and covered
# Corners, as shares of the picture's width and height. Model-labelled.
REAL_TORSOS = {
    "infrared_stills/mannequin_supine.png": ((0.44, 0.3), (0.58, 0.3), (0.6, 0.5), (0.44, 0.5)),
    "infrared_stills/mannequin_on_side.png": ((0.3, 0.4), (0.43, 0.39), (0.48, 0.59), (0.34, 0.61)),
    "breathing_videos/baby.mp4": ((0.41, 0.34), (0.71, 0.5), (0.6, 0.77), (0.33, 0.6)),
    "breathing_videos/t_shirt.mp4": ((0.08, 0.02), (0.82, 0.02), (0.8, 1.0), (0.1, 1.0)),
}


def figures() -> Iterator[Figure]:
    """Yield the detector's accuracy and time."""
    cv2.setNumThreads(1)
    if (detector := load_detector("")) is None:
        yield Figure("Detector mAP50-95", np.nan, not_run="the weights are not installed")
        return
    yield from figures_of(detector)


def figures_of(detector: Detector) -> Iterator[Figure]:
    """Yield the figures of any detector."""
    yield from _on_ward_pictures(detector)
    yield from _on_unseen_scenes(detector)
    yield _on_second_phantom(detector)
    yield from _on_real_pictures(detector)


def _on_ward_pictures(detector: Detector) -> Iterator[Figure]:
    views = (view for seed in count(FIRST_UNSEEN_SEED) for view in ward_views(seed, WARD_WIDTH_PX))
    outcomes = [(each.torso, detector.detect(each.infrared)) for each in islice(views, PICTURES)]
    precision = mean_average_precision(outcomes, gaussian_overlap)
    yield Figure("Detector mAP50-95 (ProbIoU), ward pictures", precision)
    yield Figure("Detector hit rate, ward pictures", _hit_percent(outcomes), "%")
    elsewhere = [
        torso.overlap(Box.around(found[0].corners_px)) < ELSEWHERE_OVERLAP if found else False
        for torso, found in outcomes
        if torso
    ]
    yield Figure(
        "Ward patients whose best box lies elsewhere", 100 * float(np.mean(elsewhere)), "%"
    )
    yield Figure("Empty ward beds in which it proposes a torso", _false_percent(outcomes), "%")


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
    yield Figure("Empty beds in which it proposes a torso", _false_percent(outcomes), "%")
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


def _on_real_pictures(detector: Detector) -> Iterator[Figure]:
    for file, corners in REAL_TORSOS.items():
        path = shared_folder() / "data" / file
        name = f"Detector hit rate, {path.name}"
        if not path.is_file():
            yield Figure(name, np.nan, "%", real=True, not_run="the picture is not here")
            continue
        grey = cv2.cvtColor(cv2.VideoCapture(str(path)).read()[1], cv2.COLOR_BGR2GRAY)
        corners_px = np.multiply(corners, grey.shape[::-1]).astype(np.int32)
        pair = np.dstack([grey, cv2.fillConvexPoly(np.zeros_like(grey), corners_px, 1)])
        views = [np.rot90(each, turns) for each in (pair, pair[::-1]) for turns in range(4)]
        outcomes: list[Outcome] = [
            (Box.around(np.argwhere(view[..., 1])[:, ::-1]), detector.detect(view[..., 0].copy()))
            for view in views
        ]
        yield Figure(name, _hit_percent(outcomes), "%", real=True)


def _false_percent(outcomes: list[Outcome]) -> float:
    return 100 * float(np.mean([bool(found) for torso, found in outcomes if torso is None]))


def _hit_percent(outcomes: list[Outcome]) -> float:
    hits = [
        bool(found) and torso.overlap(Box.around(found[0].corners_px)) >= HIT_OVERLAP
        for torso, found in outcomes
        if torso
    ]
    return 100 * float(np.mean(hits))
