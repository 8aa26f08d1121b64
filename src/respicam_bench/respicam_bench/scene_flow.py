"""End-point error and speed of the scene flow, against the phantom's true motion.

Each pair of single 640×576 frames runs from a breath's start to its peak, in cells as the region
stage cuts them, with the true torso as the region. The phantom's flanks move sideways as it
breathes. For "sliding", the whole scene also moves 8 mm along the mattress between the frames.

Two baselines stand beside it: the difference in depth along each ray, and OpenCV's DIS optical
flow on infrared, lifted to three dimensions with depth.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import cv2
import numpy as np

from respicam_bench.figure import Figure
from respicam_core.arrays import Array
from respicam_core.records import Frame
from respicam_core.surface.geometry import Surface
from respicam_core.surface.snapshot import Layout, Snapshot
from respicam_phantom.breathing import Breathing
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_roi.tracking.region import MOST_CELLS
from respicam_taa.surface.field import MotionField

SLIDE_MM = (5.0, -6.0)  # along the bed and across it
MARGIN_SHARE = 0.15  # of the torso's box, to each side
SCENARIOS = (
    Scenario.of_age("9m", room=Room(clothed=False)),
    Scenario.of_age(
        "9m",
        breathing=Breathing.of_age("9m", paradox=True, tidal_volume_ml=200),
        placement=Placement(tilt_deg=45, azimuth_deg=35),
    ),
    Scenario.of_age("5y", room=Room(blanket=Blanket(), looks=2), placement=Placement(tilt_deg=30)),
    Scenario.of_age("5y", sensor=Sensor(projector_dots=True, noise_mm=2.5)),
    Scenario.of_age("30y", room=Room(looks=4), placement=Placement(1200, roll_deg=70)),
)


@dataclass(frozen=True)
class _Pair:
    layout: Layout
    before: Snapshot
    after: Snapshot
    true_mm: Array


def figures() -> Iterator[Figure]:
    """Yield the scene flow's errors, those of its baselines, and its time."""
    cv2.setNumThreads(1)
    breathing, sliding = zip(*map(_pairs, SCENARIOS), strict=True)
    for name, pairs in ("Breathing", breathing), ("Sliding", sliding):
        baseline_mm = _error_mm(_by_depth_difference, pairs)
        yield Figure(f"{name}: true motion", _error_mm(lambda each: 0 * each.true_mm, pairs), "mm")
        yield Figure(f"{name}: end-point error", _error_mm(_by_scene_flow, pairs), "mm")
        yield Figure(f"{name}: error of depth difference", baseline_mm, "mm")
        yield Figure(f"{name}: error of lifted DIS flow", _error_mm(_by_lifted_flow, pairs), "mm")
    slowest_ms = max(map(_cpu_ms, breathing + sliding))
    yield Figure("Scene flow, slowest pair on one core", slowest_ms, "ms", at_most=15)


def _error_mm(method: Callable[[_Pair], Array], pairs: tuple[_Pair, ...]) -> float:
    """The mean over the torso, then over the pairs."""
    means_mm = []
    for pair in pairs:
        torso = Surface(pair.layout, pair.before.depth_mm).torso
        means_mm.append(np.nanmean(np.linalg.norm(method(pair) - pair.true_mm, axis=2)[torso]))
    return float(np.mean(means_mm))


def _cpu_ms(pair: _Pair, repeats: int = 20) -> float:
    began_s = time.process_time()
    for _ in range(repeats):
        _by_scene_flow(pair)
    return 1000 * (time.process_time() - began_s) / repeats


def _by_scene_flow(pair: _Pair) -> Array:
    return MotionField(
        Surface(pair.layout, pair.before.depth_mm), pair.before, pair.after
    ).motion_mm


def _by_depth_difference(pair: _Pair) -> Array:
    return pair.layout.camera.points_mm(pair.after.depth_mm - pair.before.depth_mm)


def _by_lifted_flow(pair: _Pair) -> Array:
    solver = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    solver.setFinestScale(0)
    logs = (np.log1p(np.asarray(each.infrared)) for each in (pair.before, pair.after))
    textures = (128 + 300 * (each - cv2.GaussianBlur(each, (0, 0), 3)) for each in logs)
    flow = solver.calc(*(each.clip(0, 255).astype(np.uint8) for each in textures), None)
    ends = flow + np.indices(flow.shape[1::-1], np.float32).T
    before_mm, after_mm = (
        pair.layout.camera.points_mm(each.depth_mm) for each in (pair.before, pair.after)
    )
    return cv2.remap(after_mm, ends, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE) - before_mm


def _pairs(scenario: Scenario) -> tuple[_Pair, _Pair]:
    """Breathing alone, and with the slide."""
    scenario = replace(scenario, seconds=9, fps=5)
    simulation = Simulation(scenario)
    times_s = simulation.times_s()
    abdomen_ml = simulation.truth.compartments_ml(times_s)[:, -1]
    start, peak = int(abdomen_ml.argmin()), int(abdomen_ml.argmax())
    torso = simulation.truth.torso()
    assert torso is not None
    crop = _Crop(torso.mask)
    labels = crop.centres(torso.labels) * (crop.means(torso.mask) == 1)
    layout = Layout(
        scenario.sensor.camera.window(*crop.box, crop.binning),
        labels,
        np.array(torso.up_axis, np.float32),
    )
    before, after = (crop.snapshot(_frame(simulation, index)) for index in (start, peak))
    true_mm = crop.means(simulation.truth.motion_mm(times_s[start], times_s[peak]))
    # Moving the camera one way moves the scene the other, by exactly that much.
    moved = Simulation(replace(scenario, placement=replace(scenario.placement, aim_mm=SLIDE_MM)))
    slide_mm = -np.array([*SLIDE_MM, 0]) @ scenario.placement.pose(0)[0]
    slid = crop.snapshot(_frame(moved, peak))
    return _Pair(layout, before, after, true_mm), _Pair(layout, before, slid, true_mm + slide_mm)


def _frame(simulation: Simulation, index: int) -> Frame:
    return next(islice(simulation.frames(), index, None))


class _Crop:
    def __init__(self, torso: Array) -> None:
        left, top, width, height = cv2.boundingRect(torso.view(np.uint8))
        margin = round(MARGIN_SHARE * max(width, height))
        self.binning = -(-(max(width, height) + 2 * margin) // MOST_CELLS)
        width, height = (
            (side + 2 * margin) // self.binning * self.binning for side in (width, height)
        )
        left, top = left - margin, top - margin
        self.box = (left, top, width, height)
        self._pixels = np.s_[top : top + height, left : left + width]

    def centres(self, image: Array) -> Array:
        middle = np.s_[self.binning // 2 :: self.binning]
        return image[self._pixels][middle, middle]

    def means(self, image: Array) -> Array:
        pixels, scale = image[self._pixels].astype(np.float32), 1 / self.binning
        return cv2.resize(pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)

    def snapshot(self, frame: Frame) -> Snapshot:
        assert frame.depth_mm is not None and frame.infrared is not None
        valid = self.means(frame.depth_mm > 0)
        depth_mm = self.means(frame.depth_mm) / np.where(valid > 0.5, valid, np.float32("nan"))
        return Snapshot(frame.stamp_s, depth_mm, self.means(frame.infrared))
