"""Phase angle, rate and retraction on a simulated infant, through the real stages.

The grid is that of Amirav 2025: 20 to 80 breaths a minute by 0 to 180 degrees, each a short clip
in a small picture, at its own roll. A clip's rate error is the mean over its windows, each against
the true breaths in it; its phase is their confidence-weighted mean, as in a summary. The worst
clip is reported.

The four modes are those of Rehouma 2019, Table 2, on the ward phantom at 35 breaths a minute, seen
from a metre overhead and from two corners of the bed. The truth is what two lasers overhead would
read, each where its compartment rises most. The displacement RMSD compares each compartment's curve
with the true one, both taken from their mean in each breath. Marker mode is run on three phases
with depth, and on three rates from colour alone.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from respicam_bench.figure import Figure
from respicam_bench.retraction import AGE, STAGES, retraction_figures, rhythmic
from respicam_core.records import Asynchrony, Frame, State
from respicam_phantom.breathing import Breathing
from respicam_phantom.room import Room
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_study.analysis.graph import offline_pipeline
from respicam_taa.settings import AsynchronySettings

RATES_BPM = range(20, 81, 10)
PHASES_DEG = range(0, 181, 30)


def figures() -> Iterator[Figure]:
    """Yield the figures of the grid, of retraction and of the markers."""
    yield from _grid()
    yield from retraction_figures()
    yield from _markers()


def _grid() -> Iterator[Figure]:
    errors = []
    for seed, (rate_bpm, phase_deg) in enumerate(product(RATES_BPM, PHASES_DEG)):
        scenario = _infant(rate_bpm, phase_deg, seed=seed, sensor=Sensor(320, 288))
        placement = replace(scenario.placement, roll_deg=50 * (seed // len(PHASES_DEG)))
        errors.append(_errors(Simulation(replace(scenario, placement=placement))))
    rate_bpm, phase_deg = np.max(errors, axis=0)
    yield Figure("Grid: worst rate error", rate_bpm, "/min", at_most=1)
    yield Figure("Grid: worst phase error", phase_deg, "deg", at_most=5)
    yield Figure("Grid: mean phase error", np.mean(errors, axis=0)[1], "deg")


def _markers() -> Iterator[Figure]:
    worn: dict[str, Any] = {"room": Room(stickers=True), "sensor": Sensor(320, 288, colour=True)}
    cases = (20, 30), (50, -90), (80, 150)
    simulations = [Simulation(_infant(*case, **worn)) for case in cases]
    rate_bpm, phase_deg = np.max([_errors(each, markers=True) for each in simulations], axis=0)
    yield Figure("Markers: worst rate error", rate_bpm, "/min", at_most=1)
    yield Figure("Markers: worst phase error", phase_deg, "deg", at_most=5)
    rate_bpm = np.max([_errors(each, markers=True, depth=False)[0] for each in simulations])
    yield Figure("Markers, plain video: worst rate error", rate_bpm, "/min", at_most=1)


def _infant(rate_bpm: float, phase_deg: float, **changes: Any) -> Scenario:
    breathing = Breathing.of_age(AGE, rate_bpm=rate_bpm, phase_deg=phase_deg)
    return Scenario.of_age(AGE, breathing=breathing, seconds=17 + 200 / rate_bpm, fps=10, **changes)


def _errors(
    simulation: Simulation, *, markers: bool = False, depth: bool = True
) -> tuple[float, float]:
    """Of the rate and of the phase; NaN, which misses any target, if there is none."""
    frames = simulation.frames()
    if not depth:
        frames = (Frame(stamp_s=each.stamp_s, colour=each.colour) for each in frames)
    pipeline = offline_pipeline({"taa_segmenter": {"markers": markers}}, only=STAGES)
    records = [each for each in pipeline.run(frames) if isinstance(each, Asynchrony)]
    if not (windows := rhythmic(records)):
        return math.nan, math.nan
    phasors = [cmath.rect(each.confidence, math.radians(each.phase_angle_deg)) for each in windows]
    known = [each for each in phasors if cmath.isfinite(each)] or [math.nan]
    off_deg = math.degrees(cmath.phase(sum(known))) - simulation.scenario.breathing.phase_deg
    began_s = next(each.stamp_s for each in records if each.state is State.MEASURING)
    offs_bpm = [
        each.rate_bpm - _true_rate_bpm(simulation, began_s, each.stamp_s) for each in windows
    ]
    return float(np.abs(offs_bpm).mean()), abs((off_deg + 180) % 360 - 180)


def _true_rate_bpm(simulation: Simulation, began_s: float, now_s: float) -> float:
    """The breaths in the window, parts of breaths included, over its length."""
    span_s = np.array([max(began_s, now_s - AsynchronySettings().window_s), now_s])
    starts_s = [
        simulation.scenario.start_epoch_s + each.start_s for each in simulation.truth.cycles
    ]
    return float(
        60 * np.ptp(np.interp(span_s, starts_s, np.arange(len(starts_s)))) / np.ptp(span_s)
    )
