"""The volume group's random ward scenes: errors of tidal volume, and whether intervals hold."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from respicam_bench.figure import Figure
from respicam_bench.resuming import resumable
from respicam_core.intervals import MeanInterval
from respicam_core.records import Breath
from respicam_core.workers import worker_pool
from respicam_phantom.ward.scene import WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import (
    FIRST_UNSEEN_SEED,
    POSTURES,
    brief,
    posture_of,
    random_scene,
)
from respicam_study.analysis.graph import offline_pipeline

# The alarm stage is there because it tells the others who the patient is.
STAGES = ("roi_detector", "volume_estimator", "parameter_calculator", "alarm")
FEWEST_BREATHS = 2
CHEST_COVERED = 0.3  # how far up from the hips a cover reaches when it lies on breathing skin
MEDIAN_TARGETS_PERCENT = {"back": 5.0, "propped": 5.0, "side": 10.0}
BEYOND_TRAINING = {
    "heaviness": (1.5, 2.0),
    "thickness": (1.2, 1.35),
    "thorax_share": (0.65, 0.85),
    "thorax_sideways": (0.7, 1.0),
    "backwards": (0.25, 0.4),
}


class Outcome(NamedTuple):
    """How one scene's mean tidal volume and its breaths fared."""

    scene: WardScene
    error_percent: float
    mean_held: bool
    breaths_held: float  # a share
    top_over_bottom: float  # of the mean's interval


def ward_figures() -> Iterator[Figure]:
    """Yield the figures of RESPICAM_BENCH_SCENES scenes, 200 by default."""
    count = int(os.environ.get("RESPICAM_BENCH_SCENES", "200"))
    seeds = range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + count)
    by_posture = {posture: _first_seeds(posture, count // 2) for posture in POSTURES}
    every = sorted({*seeds, *itertools.chain(*by_posture.values())})
    with worker_pool() as pool:
        found = {
            s: each for s, each in zip(every, pool.map(outcome_of, every), strict=True) if each
        }
        unusual = pool.map(outcome_of_unusual, (seed + 40_000 for seed in seeds[: count // 4]))
        beyond = list(filter(None, unusual))
    outcomes = [found[seed] for seed in seeds if seed in found]
    yield Figure(f"Ward scenes with volumes, of {count}", len(outcomes))
    for name, values in (
        ("mean's interval holds", [each.mean_held for each in outcomes]),
        ("a breath's interval holds", [each.breaths_held for each in outcomes]),
    ):
        yield Figure(f"All: {name}", 100 * float(np.mean(values)), "%", at_least=85, at_most=97)
    covered = [each for each in found.values() if (each.scene.furniture.cover or 0) > CHEST_COVERED]
    for posture in POSTURES:
        chosen = [found[seed] for seed in by_posture[posture] if seed in found]
        target = MEDIAN_TARGETS_PERCENT.get(posture, np.inf)
        yield from _group_figures(posture.title(), chosen, target)
        if posture in MEDIAN_TARGETS_PERCENT:
            bare = [each for each in chosen if each not in covered]
            yield from _group_figures(f"{posture.title()}, no cover", bare, target)
    yield from _group_figures("Covered", covered)
    for name, stereo in ("Time of flight", False), ("Stereo", True):
        yield from _group_figures(name, [e for e in outcomes if e.scene.camera.stereo == stereo])
    yield from _group_figures("Beyond the training range", beyond)


def _first_seeds(posture: str, count: int) -> list[int]:
    """Return as many unseen seeds for a rare posture as for any: ten cannot tell 80% from 90%."""
    seeds = (
        s for s in itertools.count(FIRST_UNSEEN_SEED) if posture_of(random_scene(s)) == posture
    )
    return list(itertools.islice(seeds, count))


@resumable
def outcome_of_unusual(seed: int) -> Outcome | None:
    """Return how a bare patient fares whose build and breathing lie outside all training."""
    scene, random = random_scene(seed), np.random.default_rng([seed, 43])
    ranges = np.transpose(list(BEYOND_TRAINING.values()))
    heaviness, thickness, thorax_share, *motions = random.uniform(*ranges).tolist()
    expansion = replace(scene.patient.expansion, thorax_sideways=motions[0], backwards=motions[1])
    patient = replace(scene.patient, heaviness=heaviness, thickness=thickness, expansion=expansion)
    breathing = replace(scene.breathing, thorax_share=thorax_share)
    furniture = replace(scene.furniture, cover=None)
    return outcome_in(replace(scene, patient=patient, breathing=breathing, furniture=furniture))


@resumable
def outcome_of(seed: int) -> Outcome | None:
    """Return how a random scene fares."""
    return outcome_in(random_scene(seed))


def outcome_in(scene: WardScene) -> Outcome | None:
    """Return how a scene fares through the real stages; None if it gives too few breaths."""
    simulation = WardSimulation(replace(scene, **brief(scene.breathing)))
    records = offline_pipeline({"alarm": {"age": scene.age}}, only=STAGES).run(simulation.frames())
    intervals = [r for r in records if isinstance(r, Breath) and r.tidal_volume_low_ml > 0]
    if len(intervals) < FEWEST_BREATHS:
        return None
    true = simulation.truth.breaths
    peaks_s = scene.start_epoch_s + np.array([breath.peak_s for breath in true])
    mean, rows = MeanInterval(), []
    for each in intervals:
        mean.add(each)
        true_ml = true[np.abs(peaks_s - each.peak_s).argmin()].tidal_volume_ml
        held = each.tidal_volume_low_ml <= true_ml <= each.tidal_volume_high_ml
        rows.append((each.tidal_volume_ml, true_ml, held))
    mean_ml, true_ml, held_share = np.mean(rows, axis=0).tolist()
    low_ml, high_ml = mean.around_ml(mean_ml)
    error_percent = 100 * abs(mean_ml / true_ml - 1)
    return Outcome(scene, error_percent, low_ml <= true_ml <= high_ml, held_share, high_ml / low_ml)


def _group_figures(name: str, group: Sequence[Outcome], target: float = np.inf) -> Iterator[Figure]:
    if not group:
        return
    median, centile = np.percentile([each.error_percent for each in group], (50, 90)).tolist()
    width = float(np.median([each.top_over_bottom for each in group]))
    yield Figure(f"{name} ({len(group)}): median error", median, "%", at_most=target)
    yield Figure(f"{name}: 90th centile", centile, "%")
    held = 100 * float(np.mean([each.mean_held for each in group]))
    yield Figure(f"{name}: interval holds", held, "%", at_least=85, at_most=97)
    yield Figure(f"{name}: interval's top over its bottom, median", width)
