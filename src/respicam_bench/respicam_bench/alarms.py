"""Whether the apnoea alarm can be trusted. All data is simulated.

Pauses: 25 phantom patients of random age, rate, distance (0.6 to 2.5 m), view and cover make four
pauses each, from 3 s to 12 s over the threshold. They are filmed at 320×288 and 10 fps and pass
through every default stage. A pause as long as the threshold must alarm; one 3 s or more under it
must not.

Quiet hours: 16 patients breathe for half an hour each, with sighs, a heartbeat, noise, drift,
changes of rate and depth, pauses 3 s or more under the threshold, and spells out of view. Their
waveform drives the breath detector and the alarm stage.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from respicam_alarm.settings import AlarmSettings
from respicam_bench.figure import Figure
from respicam_core.records import Alarm, AlarmEvent, Change, Record, State, VolumeSample
from respicam_io.recording import Content
from respicam_phantom.breathing import Breathing, Pause
from respicam_phantom.breathing import Change as BreathingChange
from respicam_phantom.room import Blanket, Room
from respicam_phantom.sensor import Placement, Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_phantom.waveform import Waveform
from respicam_study.analysis.graph import offline_pipeline

AGES = ("10d", "3m", "9m", "18m", "3y", "6y", "12y", "30y")
FILMED_PATIENTS, PAUSES_EACH = 25, 4
QUIET_PATIENTS, QUIET_S = 16, 1800.0
SAMPLE_RATE_HZ = 10.0
MARGIN_S = 3.0  # a pause this far under the threshold may not alarm
LATEST_S = 2.5  # after the threshold


def figures() -> Iterator[Figure]:
    yield from _pause_figures()
    false_alarms = sum(_false_apnoeas_in_quiet(seed) for seed in range(QUIET_PATIENTS))
    hours = QUIET_PATIENTS * QUIET_S / 3600
    yield Figure(f"False apnoeas in {hours:g} hours of waveform", false_alarms, at_most=0)


def _pause_figures() -> Iterator[Figure]:
    late_s: list[float] = []
    apnoeas = short_pauses = false_alarms = 0
    for seed in range(FILMED_PATIENTS):
        age, scenario = _pausing_patient(seed)
        simulation, limit_s = Simulation(scenario), _apnoea_s(age)
        alarms = _apnoeas(simulation.frames(), age, Content.DEPTH)
        raised_s = {alarm.raised_s - scenario.start_epoch_s for alarm in alarms}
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
    pauses = FILMED_PATIENTS * PAUSES_EACH
    yield Figure(
        f"Apnoeas missed, of {apnoeas} in {pauses} pauses", apnoeas - len(late_s), at_most=0
    )
    yield Figure(f"False apnoeas, with {short_pauses} short pauses", false_alarms, at_most=0)
    off_s = np.abs(late_s or [np.nan])
    yield Figure("Apnoea alarm off its threshold, median", float(np.median(off_s)), "s")
    yield Figure("Apnoea alarm off its threshold, worst", float(off_s.max()), "s", at_most=LATEST_S)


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


def _false_apnoeas_in_quiet(seed: int) -> int:
    age = AGES[seed % len(AGES)]
    return len(_apnoeas(_quiet_samples(age, seed), age, Content.TABLE))


def _quiet_samples(age: str, seed: int) -> Iterator[VolumeSample]:
    random = np.random.default_rng([seed, 6])
    usual = _breathing(age, random)
    changes = tuple(
        BreathingChange(
            start_s,
            rate_bpm=usual.rate_bpm * random.uniform(0.7, 1.4),
            tidal_volume_ml=usual.tidal_volume_ml * random.uniform(0.5, 1.3),
        )
        for start_s in range(100, int(QUIET_S), 170)
    )
    pauses = tuple(
        Pause(start_s, random.uniform(2, _apnoea_s(age) - MARGIN_S))
        for start_s in range(45, int(QUIET_S), 75)
    )
    breathing = replace(usual, changes=changes, pauses=pauses, sigh_every=60)
    times_s = np.arange(0, QUIET_S, 1 / SAMPLE_RATE_HZ)
    noise = random.uniform(0.01, 0.08) * random.standard_normal((len(times_s), 2))
    drift = 0.002 * random.standard_normal((len(times_s), 2)).cumsum(axis=0)
    halves_ml = Waveform(breathing, QUIET_S, seed).compartments_ml(times_s).reshape(-1, 2, 2)
    halves_ml = halves_ml.sum(axis=2) + usual.tidal_volume_ml * (noise + drift)
    segment, hidden_until_s = 0, 0.0
    for time_s, (thorax_ml, abdomen_ml) in zip(times_s.tolist(), halves_ml.tolist(), strict=True):
        if random.random() < 1 / (120 * SAMPLE_RATE_HZ):
            segment, hidden_until_s = segment + 1, time_s + random.exponential(5)
        if time_s < hidden_until_s:
            yield VolumeSample(stamp_s=time_s, state=State.MOVING)
            continue
        yield VolumeSample(
            stamp_s=time_s,
            state=State.MEASURING,
            segment=segment,
            volume_ml=thorax_ml + abdomen_ml,
            thorax_ml=thorax_ml,
            abdomen_ml=abdomen_ml,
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


def _apnoeas(inputs: Iterable[Record], age: str, content: Content) -> list[Alarm]:
    return [
        record.alarm
        for record in offline_pipeline({"alarm": {"age": age}}, content).run(inputs)
        if isinstance(record, AlarmEvent)
        and record.change is Change.RAISED
        and record.alarm.kind == "apnoea"
    ]
