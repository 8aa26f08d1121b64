"""Whether the apnoea alarm can be trusted. All data is simulated.

Nights: patients of random age breathe with sighs, deep breaths, fast and shallow spells, sudden
changes (to 0.3 to 2 times the rate and half to twice the depth), pauses and bursts that end 1 s or
more under the limit, movement that is flagged, stirring that is not, and a heartbeat of 1 to 60% of
a breath. Their apnoeas last 2 to 45 s over the limit. They hold a heart that slows to 45 a minute
or more and grows, jerks of 20 to 80% of a breath that fall to 1/e within 0.06 to 0.4 s, a tremor,
a movement or a stirring, or they follow a fade. An alarm is on time within 2.5 s of the limit;
after a fade it may come earlier. As waveforms, half an hour each at 10 to 30 samples a second,
they gain noise, drift, wild values and zeros, and drive the estimator and the alarm stage.
Filmed, five minutes each at 10 fps, they move the body of a random ward scene and pass through
every default stage; movement is then kicking, and values are neither wild nor zero.

Pauses: 25 patients of the simple phantom, of random age, rate, distance (0.6 to 2.5 m), view and
cover, make four pauses each, from 3 s to 12 s over the limit. They are filmed at 320×288 and 10 fps
and pass through every default stage. A pause as long as the limit must alarm; one 3 s or more under
it must not.

`RESPICAM_BENCH_NIGHTS=200,50,25` sets how many of each are run.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from respicam_alarm.settings import AlarmSettings
from respicam_bench.figure import Figure
from respicam_bench.nights import IMPOSTORS, Apnoea, Night, random_night, sensed
from respicam_bench.resuming import resumable
from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_core.records import Alarm, AlarmEvent, AlarmState, Change, Priority, Record
from respicam_io.recording import Content
from respicam_phantom.breathing import Breathing, Pause, Recorded
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED, random_scene
from respicam_study.analysis.graph import offline_pipeline
from respicam_study.spans import Spans

AGES = ("10d", "3m", "9m", "18m", "3y", "6y", "12y", "30y")
COUNTS = "200,50,25"  # nights as waveforms, filmed nights, and patients who pause
FIRST_SEED = FIRST_UNSEEN_SEED + 1000  # tests hold some of the nights before this
WAVEFORM_S, WAVEFORM_APNOEA_EVERY_S = 1800.0, 300.0
FILMED_S, FILMED_APNOEA_EVERY_S = 300.0, 80.0
PAUSES_EACH = 4
SAMPLE_RATE_HZ = 10.0
LATEST_S = 2.5  # after the limit
MARGIN_S = 3.0  # a filmed pause that ends nearer to the limit is not judged

Score = dict[str, Any]  # of one night


class Alarms(NamedTuple):
    """What the alarm stage said of a recording."""

    raised: list[Alarm]  # each as it was last seen
    clear: Spans  # when `all_clear` was true


def figures() -> Iterator[Figure]:
    """Yield the figures of the nights as waveforms, of the filmed nights, and of the pauses."""
    counts = os.environ.get("RESPICAM_BENCH_NIGHTS", COUNTS).split(",")
    if len(counts) != 3 or not all(count.strip().isdecimal() for count in counts):
        raise InputError(f"RESPICAM_BENCH_NIGHTS needs three whole numbers, as in {COUNTS}.")
    waveforms, filmed, pausing = map(int, counts)
    yield from _night_figures("Waveforms", _scores(waveform_night, waveforms), 1000, 100)
    yield from _night_figures("Filmed", _scores(filmed_night, filmed), 100, 4)
    yield from _pause_figures(pausing)


@resumable
def waveform_night(seed: int) -> Score:
    """Return how the alarms did on one night, given as a waveform."""
    random = np.random.default_rng([seed, 6])
    age, rate_hz = str(random.choice(AGES)), random.choice([10, 15, 30], p=[0.6, 0.3, 0.1])
    usual = _breathing(age, random)
    night = random_night(seed, age, usual, WAVEFORM_S, rate_hz, WAVEFORM_APNOEA_EVERY_S)
    return score(night, alarms_in(sensed(night, seed), age, Content.TABLE))


@resumable
def filmed_night(seed: int) -> Score:
    """Return how the alarms did on one night, filmed in a random ward scene."""
    scene = random_scene(seed, seconds=FILMED_S, fps=SAMPLE_RATE_HZ, start_epoch_s=0.0)
    usual, age = scene.breathing, scene.age
    night = random_night(seed, age, usual, FILMED_S, scene.fps, FILMED_APNOEA_EVERY_S)
    breathing = replace(
        usual, heartbeat_ml=0.0, recorded=Recorded(night.times_s, *night.bands_ml.T)
    )
    scene = replace(scene, breathing=breathing, kicking=tuple(night.spans_s("movement")))
    return score(night, alarms_in(WardSimulation(scene).frames(), age, Content.DEPTH))


def alarms_in(inputs: Iterable[Record], age: str, content: Content) -> Alarms:
    """Return what the default stages make of some input."""
    last: dict[tuple[str, float], Alarm] = {}
    edges_s: list[float] = []
    for record in offline_pipeline({"alarm": {"age": age}}, content).run(inputs):
        if isinstance(record, AlarmEvent) and record.change is not Change.NOTED:
            last[record.alarm.kind, record.alarm.raised_s] = record.alarm
        elif isinstance(record, AlarmState) and record.all_clear != len(edges_s) % 2:
            edges_s.append(record.stamp_s)
    clear = zip(edges_s[::2], [*edges_s[1::2], math.inf], strict=False)
    return Alarms(list(last.values()), Spans.of(clear))


def score(night: Night, alarms: Alarms) -> Score:
    """Return the outcome of each apnoea of a night, and when false alarms were raised."""
    raised = [each for each in alarms.raised if each.kind == "apnoea"]
    false_s = [
        alarm.raised_s
        for alarm in raised
        if not any(_is_for(alarm, apnoea) for apnoea in night.apnoeas)
    ]
    limit_s, apnoeas = _apnoea_s(night.age), []
    # One that the night's end cuts short is owed no alarm, and an alarm for it is not false.
    for apnoea in (each for each in night.apnoeas if each.end_s < night.times_s[-1]):
        own = [alarm for alarm in raised if _is_for(alarm, apnoea)]
        due_s, off_s = apnoea.start_s + limit_s, None
        if own:
            off_s = own[0].raised_s - min(max(own[0].raised_s, apnoea.onset_s + limit_s), due_s)
        sounding = (each for each in alarms.raised if each.priority is not Priority.INFO)
        apnoeas.append(
            {
                "start_s": apnoea.start_s,
                "impostor": apnoea.impostor,
                "off_s": off_s,
                "ended_early": any(apnoea.start_s < each.end_s < apnoea.end_s for each in own),
                "all_clear": bool(
                    due_s + LATEST_S < apnoea.end_s
                    and alarms.clear & Spans.of([(due_s + LATEST_S, apnoea.end_s)])
                ),
                "silent": not any(
                    each.raised_s < apnoea.end_s + LATEST_S and not each.end_s < due_s
                    for each in sounding
                ),
            }
        )
    hours = len(night.times_s) * float(night.times_s[1]) / 3600
    doubts = sum(
        alarm.kind == "breathing_in_doubt" and not any(_is_for(alarm, a) for a in night.apnoeas)
        for alarm in alarms.raised
    )
    return {
        "age": night.age,
        "heart_share": night.heart_share,
        "hours": hours,
        "apnoeas": apnoeas,
        "false_s": false_s,
        "doubts": doubts,
    }


def _is_for(alarm: Alarm, apnoea: Apnoea) -> bool:
    return apnoea.onset_s < alarm.raised_s < apnoea.end_s + LATEST_S


def _scores(run_night: Callable[[int], Score], count: int) -> list[Score]:
    return [run_night(FIRST_SEED + number) for number in range(count)]


def _night_figures(name: str, scores: list[Score], apnoeas: int, hours: float) -> Iterator[Figure]:
    outcomes = [apnoea for each in scores for apnoea in each["apnoeas"]]
    off_s = np.abs([each["off_s"] for each in outcomes if each["off_s"] is not None])
    watched_h = sum(each["hours"] for each in scores)
    yield Figure(f"{name}: hours", watched_h, at_least=hours)
    yield Figure(f"{name}: apnoeas", len(outcomes), at_least=apnoeas)
    if not outcomes:
        return
    for text, key in (("with no alarm of any kind", "silent"), ("with `all_clear`", "all_clear")):
        yield Figure(f"{name}: apnoeas {text}", sum(each[key] for each in outcomes), at_most=0)
    for impostor in IMPOSTORS:
        own = [each for each in outcomes if each["impostor"] == impostor]
        missed = sum(each["off_s"] is None for each in own)
        yield Figure(f"{name}: no apnoea alarm, of {len(own)} with impostor {impostor}", missed)
    yield Figure(f"{name}: ended early", sum(each["ended_early"] for each in outcomes))
    false = sum(len(each["false_s"]) for each in scores)
    yield Figure(f"{name}: false apnoeas", 10 * false / watched_h, "in 10 h", at_most=1)
    doubts = sum(each["doubts"] for each in scores)
    yield Figure(f"{name}: doubt alarms amid breathing", 10 * doubts / watched_h, "in 10 h")
    yield Figure(f"{name}: alarms over {LATEST_S:g} s off the limit", int((off_s > LATEST_S).sum()))
    yield from _timing_figures(name, off_s)


def _timing_figures(name: str, off_s: Array) -> Iterator[Figure]:
    median_s, worst_s = np.percentile(off_s, [50, 100]) if len(off_s) else (math.nan, math.nan)
    yield Figure(f"{name}: alarm off its limit, median", median_s, "s")
    yield Figure(f"{name}: alarm off its limit, worst", worst_s, "s", at_most=LATEST_S)


def _pause_figures(patients: int) -> Iterator[Figure]:
    if not patients:
        return
    late_s: list[float] = []
    apnoeas = short_pauses = false_alarms = 0
    for seed in range(patients):
        age, scenario = _pausing_patient(seed)
        simulation, limit_s = Simulation(scenario), _apnoea_s(age)
        alarms = alarms_in(simulation.frames(), age, Content.DEPTH).raised
        raised_s = {
            alarm.raised_s - scenario.start_epoch_s for alarm in alarms if alarm.kind == "apnoea"
        }
        for start_s, end_s in simulation.truth.pauses:
            within_s = sorted(at_s for at_s in raised_s if start_s < at_s < end_s + LATEST_S)
            if end_s - start_s <= limit_s - MARGIN_S:
                short_pauses += 1
                continue
            raised_s -= set(within_s[:1])
            if end_s - start_s >= limit_s:
                apnoeas += 1
                late_s += [at_s - start_s - limit_s for at_s in within_s[:1]]
        false_alarms += len(raised_s)
    pauses = patients * PAUSES_EACH
    yield Figure(
        f"Pauses: apnoeas missed, of {apnoeas} in {pauses} pauses", apnoeas - len(late_s), at_most=0
    )
    yield Figure(
        f"Pauses: false apnoeas, with {short_pauses} short pauses", false_alarms, at_most=0
    )
    yield from _timing_figures("Pauses", np.abs(late_s))


def _pausing_patient(seed: int) -> tuple[str, Scenario]:
    random = np.random.default_rng([seed, 5])
    age = AGES[seed % len(AGES)]
    pauses, time_s = [], 25.0
    for length_s in random.uniform(3, _apnoea_s(age) + 12, PAUSES_EACH):
        pauses.append(Pause(time_s, length_s))
        time_s += length_s + random.uniform(15, 22)
    return age, Scenario.of_age(
        age,
        breathing=replace(_breathing(age, random), pauses=tuple(pauses)),
        placement=Placement(*random.uniform((600, 0, -60, 0), (2500, 45, 60, 360))),
        room=Room(looks=seed, blanket=Blanket() if random.random() < 0.5 else None),
        sensor=Sensor(320, 288),
        seconds=time_s - 5,
        fps=SAMPLE_RATE_HZ,
        seed=seed,
    )


def _breathing(age: str, random: np.random.Generator) -> Breathing:
    usual = Breathing.of_age(age)
    return replace(
        usual,
        rate_bpm=usual.rate_bpm * random.uniform(0.8, 1.3),
        phase_deg=random.uniform(0, 60),
        rest_fraction=random.uniform(0, 0.15),
        variability=0.07,
        heartbeat_ml=0.03 * usual.tidal_volume_ml,
    )


def _apnoea_s(age: str) -> float:
    return AlarmSettings(age=age).limits.apnoea_s
