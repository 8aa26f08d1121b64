"""Tidal volume against the phantoms' truth, uncalibrated, through the region, volume and breath
stages. First come random ward scenes from seeds that nothing was tuned on, each of about six
breaths: the error is that of a scene's mean. `RESPICAM_BENCH_SCENES` sets their number, and each
posture is judged on half that number. A quarter as many more are stouter, and breathe more
sideways, backwards and with the ribs, than any that the error model was fitted to.

Then comes the simple phantom, which hides no motion, at 640×576 and 10 fps, with mean absolute
errors per breath. Oblique views are taken every 45° round the bed. The hour of drift replays one
breath's torso frames with fresh holes."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from respicam_bench.figure import Figure
from respicam_bench.ward_volumes import ward_figures
from respicam_core.arrays import Array
from respicam_core.records import Breath, Record, State, TorsoFrame, VolumeSample
from respicam_phantom.disturbances import Hand, Tube
from respicam_phantom.room import Blanket, Room
from respicam_phantom.simulation import Scenario, Simulation
from respicam_study.analysis.graph import offline_pipeline
from respicam_volume.settings import VolumeSettings
from respicam_volume.stage import VolumeStage

FPS = 10.0
FEWEST_BREATHS = 3


def figures() -> Iterator[Figure]:
    """Yield the errors on ward scenes and on the simple phantom, and the stage's time."""
    yield from ward_figures()
    for age, limit in (("10d", 5), ("9m", 4), ("5y", 4), ("30y", 4)):
        yield Figure(f"Overhead, age {age}", _error(viewed(age)), "%", at_most=limit)
    covered = viewed("5y", room=Room(blanket=Blanket()))
    yield Figure("Overhead, under a blanket", _error(covered), "%", at_most=5)
    for name, event in (("a hand on a corner", Hand(14, 12, cover=0.12)), ("a hose", Tube())):
        yield Figure(f"Overhead, with {name}", _error(viewed("5y", disturbances=(event,))), "%")
    yield Figure("40° from the foot", _error(viewed("5y", 40, 0)), "%", at_most=5)
    yield Figure("45° from the side", _error(viewed("5y", 45, 90)), "%", at_most=10)
    for tilt_deg in (25, 50):
        ages = ("5y", "9m", "30y", "10d") * 2
        errors = [_error(viewed(age, tilt_deg, 45 * turn)) for turn, age in enumerate(ages)]
        yield Figure(f"{tilt_deg}° from all round, mean", float(np.mean(errors)), "%")
        yield Figure(f"{tilt_deg}° from all round, worst", float(np.max(errors)), "%", at_most=10)
    for age, tilt_deg in (("5y", 45), ("9m", 50), ("30y", 50)):
        scenario = viewed(age, tilt_deg, 90)
        opposite = replace(scenario.placement, azimuth_deg=-90, roll_deg=200)
        error = _error(replace(scenario, second_placement=opposite))
        yield Figure(f"Two opposite side views at {tilt_deg}°, age {age}", error, "%", at_most=4)
    yield from _long_run()


def viewed(age: str, tilt_deg: float = 0, azimuth_deg: float = 0, **changes: Any) -> Scenario:
    """A typical patient, long enough for some breaths after the region is found."""
    scenario = Scenario.of_age(age, fps=FPS, seed=round(tilt_deg + azimuth_deg % 360))
    placement = replace(scenario.placement, tilt_deg=tilt_deg, azimuth_deg=azimuth_deg, roll_deg=70)
    seconds = 12 + 7 * 60 / scenario.breathing.rate_bpm
    return replace(replace(scenario, placement=placement, seconds=seconds), **changes)


def torsos_of(simulation: Simulation) -> Iterator[TorsoFrame]:
    """Return the region stage's torso frames of a simulation."""
    records = offline_pipeline(only=["roi_detector"]).run(simulation.frames())
    return (record for record in records if isinstance(record, TorsoFrame))


def measured(torsos: Iterable[TorsoFrame], **settings: str | bool) -> Iterator[Record]:
    """Return what the volume and breath stages make of torso frames."""
    stages = ["volume_estimator", "parameter_calculator"]
    return offline_pipeline({"volume_estimator": settings}, only=stages).run(torsos)


def tidal_error_percent(
    simulation: Simulation, records: Iterable[Record], gain: float = 1
) -> float:
    """Against the true breath with the nearest peak, times `gain`. NaN if too few were found."""
    true = simulation.truth.breaths
    peaks_s = simulation.scenario.start_epoch_s + np.array([breath.peak_s for breath in true])
    ratios = [
        breath.tidal_volume_ml / true[np.abs(peaks_s - breath.peak_s).argmin()].tidal_volume_ml
        for breath in records
        if isinstance(breath, Breath)
    ]
    if len(ratios) < FEWEST_BREATHS:
        return np.nan
    return float(100 * np.mean(np.abs(np.divide(ratios, gain) - 1)))


def _error(scenario: Scenario) -> float:
    simulation = Simulation(scenario)
    return tidal_error_percent(simulation, measured(torsos_of(simulation)))


def _long_run() -> Iterator[Figure]:
    scenario = viewed("5y", 45, 90, fps=30, seconds=15)
    breathing = replace(scenario.breathing, rate_bpm=20, variability=0)
    torsos = list(torsos_of(Simulation(replace(scenario, breathing=breathing))))[-90:]
    assert all(torso.state is State.MEASURING for torso in torsos)
    stage, random = VolumeStage(VolumeSettings()), np.random.default_rng(0)
    volumes_ml, spent_s, minute = [], 0.0, 60 * 30
    for frame in range(60 * minute):
        torso = torsos[frame % len(torsos)]
        depth_mm: Array = np.array(torso.depth_mm)
        depth_mm.put(random.integers(depth_mm.size, size=depth_mm.size // 100), np.nan)
        torso = replace(torso, stamp_s=frame / 30, depth_mm=depth_mm)
        began_s = time.thread_time()
        samples = stage.push(torso)
        spent_s += time.thread_time() - began_s
        volumes_ml += [each.volume_ml for each in samples if isinstance(each, VolumeSample)]
    wander_ml = np.ptp(np.reshape(volumes_ml, (-1, minute))[1:].mean(axis=1))
    yield Figure(
        "Wander of the baseline in an hour",
        100 * wander_ml / np.ptp(volumes_ml[-90:]),
        "% of a breath",
    )
    yield Figure(
        "Volume stage, CPU time", 1000 * spent_s / len(volumes_ml), "ms a frame", at_most=1
    )
