"""Phase angle, rate and retraction on a simulated infant, through the real stages.

The grid is that of Amirav 2025: 20 to 80 breaths a minute by 0 to 180 degrees, each a short clip
in a small picture, at its own roll. A clip's rate error is the mean over its windows, each against
the true breaths in it; its phase is their confidence-weighted mean, as in a summary. The worst
clip is reported.

The four modes are those of Rehouma 2019, Table 2, at 35 breaths a minute, seen from a metre
overhead and from a corner of the bed. The displacement RMSD compares each compartment's curve
with the true one, both taken from their mean in each breath. Marker mode is run on three phases
with depth, and on three rates from colour alone.

The phantom's depth is linear in volume, which from the side draws a very deep breath too high. The
severe mode's error from the bed corner includes that.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from respicam_bench.figure import Figure
from respicam_core.records import Asynchrony, Breath, Frame, Pattern, Record, State, TorsoFrame
from respicam_phantom.breathing import Breathing, Change
from respicam_phantom.room import Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_phantom.truth import Truth
from respicam_study.analysis.graph import offline_pipeline
from respicam_taa.settings import AsynchronySettings
from respicam_taa.surface.breaths import BreathSurfaces
from respicam_taa.surface.displacement import Displacement
from respicam_taa.surface.history import History

AGE = "9m"
STAGES = ("roi_detector", "volume_estimator", "parameter_calculator", "taa_segmenter")
RATES_BPM = range(20, 81, 10)
PHASES_DEG = range(0, 181, 30)
MODE_RATE_BPM = 35.0
MODES = {  # the retraction, and whether the thorax sinks
    "normal": (2.3, False),
    "mild": (20.0, True),
    "severe": (36.0, True),
}
PATTERNS = {
    "normal": Pattern.SYNCHRONOUS,
    "mild": Pattern.PARADOXICAL,
    "severe": Pattern.PARADOXICAL,
    "irregular": Pattern.IRREGULAR,
}
VIEWS = {"overhead": Placement(), "bed corner": Placement(tilt_deg=45, azimuth_deg=35)}


def figures() -> Iterator[Figure]:
    yield from _grid()
    yield from _modes()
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
    if not (windows := _rhythmic(records)):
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


def _rhythmic(records: Sequence[Record]) -> list[Asynchrony]:
    return [each for each in records if isinstance(each, Asynchrony) and each.rate_bpm > 0]


def _modes() -> Iterator[Figure]:
    named = 0
    for (view, placement), mode in product(VIEWS.items(), PATTERNS):
        simulation = Simulation(_in_mode(mode, placement))
        records = list(offline_pipeline(only=STAGES).run(simulation.frames()))
        scores = [_scored(each, simulation) for each in _displacements(records)]
        rmsd_mm, off_mm = np.sqrt(np.mean(np.square(scores or [(math.nan,) * 2]), axis=0))
        limit_mm = 1 if view == "overhead" else math.inf
        yield Figure(f"{mode.title()}, {view}: displacement RMSD", rmsd_mm, "mm", at_most=limit_mm)
        yield Figure(f"{mode.title()}, {view}: retraction RMSD", off_mm, "mm", at_most=1)
        patterns = [each.pattern for each in _rhythmic(records)]
        named += patterns.count(PATTERNS[mode]) > len(patterns) / 2
    clips = len(VIEWS) * len(PATTERNS)
    yield Figure(f"Modes named rightly, of {clips}", named, at_least=clips)


def _in_mode(mode: str, placement: Placement) -> Scenario:
    breathing = Breathing.of_age(AGE, rate_bpm=MODE_RATE_BPM)
    usual = Scenario.of_age(
        AGE, breathing=breathing, placement=placement, sensor=Sensor(320, 288), seconds=32, fps=15
    )
    if mode != "irregular":
        return replace(usual, breathing=breathing.after(_change_to(mode, usual)))
    # The other three take turns, in a new random order each time.
    options = [_change_to(each, usual) for each in MODES]
    starts_s = np.arange(0, usual.seconds, 60 / MODE_RATE_BPM)
    turns = np.tile(np.arange(len(options)), (len(starts_s), 1))
    picks = np.random.default_rng(0).permuted(turns, axis=1).ravel()[: len(starts_s)]
    changes = (replace(options[n], start_s=at_s) for n, at_s in zip(picks, starts_s, strict=True))
    return replace(usual, breathing=replace(breathing, changes=tuple(changes)))


def _change_to(mode: str, usual: Scenario) -> Change:
    """Scales the tidal volume until the true retraction is the mode's."""
    retraction_mm, paradox = MODES[mode]
    steady = replace(usual.breathing, paradox=paradox, variability=0)
    truth = Simulation(replace(usual, breathing=steady)).truth
    scale = retraction_mm / _true_retraction_mm(truth, 0, usual.seconds)
    return Change(0, tidal_volume_ml=scale * steady.tidal_volume_ml, paradox=paradox)


def _true_retraction_mm(truth: Truth, start_s: float, end_s: float) -> float:
    return float(np.ptp(truth.displacements_mm(np.arange(start_s, end_s, 0.01)) @ [1, -1]))


def _displacements(records: Sequence[Record]) -> Iterator[Displacement]:
    """The curves behind each breath's retraction, which the stage does not publish."""
    history = History()
    breaths = BreathSurfaces(history)
    for record in records:
        if isinstance(record, TorsoFrame):
            history.add(record)
        elif isinstance(record, Breath):
            breaths.add(record)
        yield from (each.displacement for each in breaths.completed() if each.displacement)


def _scored(displacement: Displacement, simulation: Simulation) -> tuple[float, float]:
    """The curves' RMSD, and the retraction's error."""
    times_s = displacement.stamps_s - simulation.scenario.start_epoch_s
    measured_mm = np.column_stack([displacement.thorax_mm, displacement.abdomen_mm])
    errors_mm = measured_mm - simulation.truth.displacements_mm(times_s)
    true_mm = _true_retraction_mm(simulation.truth, times_s[0], times_s[-1])
    return math.sqrt(errors_mm.var(axis=0).mean()), displacement.retraction_mm - true_mm
