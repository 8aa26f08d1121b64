"""Whether measuring holds up on a ward. All data is simulated, and passes every default stage.

Ward: a toddler with toys, rails, a pillow and a swaying curtain is filmed for ten minutes at
320×288 and 15 fps. A carer comes and goes; there are hands, a tube, a blanket, shifts, a turn, a
bumped camera, a raised bed and warm-up drift. Uptime leaves out the first 12 s and the
disturbances themselves, but not the time taken to recover from them.

Quality: 16 patients of random age, posture, cover and view, some with part of the chest hidden or a
noisier camera. Each breath's quality is set against the error of its tidal volume.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from respicam_bench.figure import Figure
from respicam_core.records import AlarmEvent, Breath, Change, Record, State, TorsoFrame
from respicam_phantom import disturbances as events
from respicam_phantom.body import Pose, Posture
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_study.analysis.graph import offline_pipeline

AGES = ("10d", "3m", "9m", "2y", "5y", "11y", "30y")
WARD_AGE, WARD_S = "2y", 600.0
FINDING_S, RECOVERY_S = 12.0, 8.0
GRADED_PATIENTS = 16
WARD_DAY = (
    events.Curtain(),
    events.Carer(30, 150),
    events.Hand(45, 10, cover=0.6),
    events.Hand(80, 25, cover=0.1),
    events.Shift(125, along_mm=20, across_mm=-40),
    events.Hand(160, 6, cover=0.9, height_mm=30),
    events.Tube(200, 40),
    events.Cover(260),
    events.Bump(300),
    events.Turn(340, 110),
    events.RaisedBed(390),
    events.Carer(470, 80),
    events.Hand(490, 15, cover=0.4),
    events.Shift(540, along_mm=-30, across_mm=30, yaw_deg=-15),
)


def figures() -> Iterator[Figure]:
    """Yield the figures of ten disturbed minutes, and of quality against error."""
    yield from _ward_figures()
    yield from _quality_figures()


def _ward_figures() -> Iterator[Figure]:
    simulation = Simulation(
        Scenario.of_age(
            WARD_AGE,
            room=Room(looks=2, pillow=True, toys=2, rails=True),
            placement=Placement(950, tilt_deg=10, roll_deg=80),
            sensor=Sensor(320, 288, warm_up_mm=3),
            disturbances=WARD_DAY,
            seconds=WARD_S,
            fps=15,
        )
    )
    states, errors, apnoeas = [], [], 0
    for record in _analysed(simulation, WARD_AGE):
        if isinstance(record, TorsoFrame):
            states.append((_time_s(simulation, record.stamp_s), record.state is State.MEASURING))
        elif isinstance(record, Breath):
            errors.append(_volume_error(simulation, record))
        elif isinstance(record, AlarmEvent):
            apnoeas += (record.alarm.kind, record.change) == ("apnoea", Change.RAISED)
    times_s, measuring = np.array(states).T
    spans = simulation.truth.disturbed()
    calm = np.all([(times_s < start) | (times_s > end) for start, end in spans], axis=0)
    resumed_s = times_s[measuring > 0]
    delays_s = [resumed_s[resumed_s >= end].min(initial=math.inf) - end for _, end in spans]
    uptime = 100 * measuring[calm & (times_s > FINDING_S)].mean()
    yield Figure("False apnoeas in ten minutes on a ward", apnoeas, at_most=0)
    yield Figure("Uptime outside the disturbances", float(uptime), "%", at_least=95)
    yield Figure("Measuring again, worst", float(max(delays_s)), "s", at_most=RECOVERY_S)
    yield Figure(f"False breaths, of {len(errors)}", int(np.isnan(errors).sum()))
    yield Figure("Tidal volume error on the ward, mean", float(np.nanmean(errors)), "%")


def _quality_figures() -> Iterator[Figure]:
    graded = []
    for seed in range(100, 100 + GRADED_PATIENTS):
        age, scenario = _patient(seed)
        hands = (events.Hand(22, cover=0.15),) if seed % 3 == 0 else ()
        sensor = replace(scenario.sensor, noise_mm=1.2 * (1 + seed % 4))
        simulation = Simulation(replace(scenario, disturbances=hands, sensor=sensor, seconds=45))
        breaths = [each for each in _analysed(simulation, age) if isinstance(each, Breath)]
        graded += [(breath.quality, _volume_error(simulation, breath)) for breath in breaths]
    # A false breath is wholly wrong.
    errors = np.nan_to_num([error for _, error in sorted(graded)], nan=100)
    low, _, high = (float(third.mean()) for third in np.array_split(errors, 3))
    yield Figure(f"Tidal volume error, lowest-quality third of {len(errors)} breaths", low, "%")
    yield Figure("Tidal volume error, highest-quality third", high, "%")
    yield Figure("Error at low quality over error at high quality", low / high, at_least=1)


def _patient(seed: int) -> tuple[str, Scenario]:
    random = np.random.default_rng([seed, 4])
    age = AGES[seed % len(AGES)]
    scenario = Scenario.of_age(age, sensor=Sensor(320, 288), fps=10, seed=seed)
    distance_mm = random.uniform(550, min(2500, 900 + scenario.body.stature_mm))
    aside_mm, along_mm = random.uniform(-0.2, 0.2, 2) * distance_mm
    tilt_deg, azimuth_deg, roll_deg = random.uniform(0, (45, 360, 360))
    covered, pillow, rails = (random.random(3) < 0.4).tolist()
    return age, replace(
        scenario,
        pose=Pose((Posture.SUPINE, Posture.PRONE, Posture.SIDE)[seed % 3]),
        room=Room(looks=seed, blanket=Blanket() if covered else None, pillow=pillow, rails=rails),
        placement=Placement(distance_mm, tilt_deg, azimuth_deg, roll_deg, (along_mm, aside_mm)),
    )


def _analysed(simulation: Simulation, age: str) -> Iterator[Record]:
    return offline_pipeline({"alarm": {"age": age}}).run(simulation.frames())


def _time_s(simulation: Simulation, stamp_s: float) -> float:
    return stamp_s - simulation.scenario.start_epoch_s


def _volume_error(simulation: Simulation, breath: Breath) -> float:
    """In per cent; NaN if no true breath peaks near it."""
    peak_s = _time_s(simulation, breath.peak_s)
    true = min(simulation.truth.breaths, key=lambda each: abs(each.peak_s - peak_s))
    if abs(true.peak_s - peak_s) > 0.3 * (true.end_s - true.start_s):
        return math.nan
    return 100 * abs(breath.tidal_volume_ml / true.tidal_volume_ml - 1)
