"""Waveforms through the breath detector and the alarms: what is a breath, and what is not."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from respicam_bench import alarms as bench
from respicam_bench import breaking
from respicam_core.records import Activity, FusedVitals, Priority, Scale, State, View, VolumeSample
from respicam_io.recording import Content
from respicam_study.analysis.graph import offline_pipeline

RATE_HZ, STOP_S = 10, 30.0
TIMES_S = np.arange(0, 75, 1 / RATE_HZ)
AFTER = TIMES_S >= STOP_S


def wave(per_minute):
    return (1 - np.cos(2 * np.pi * np.cumsum(per_minute + 0 * TIMES_S) / 60 / RATE_HZ)) / 2


def ramp(first, last, from_s=STOP_S, to_s=STOP_S + 15):
    return np.interp(TIMES_S, [from_s, to_s], [first, last])


def pulses(every_s):
    return np.exp(-(((TIMES_S % every_s - 1) / 0.1) ** 2)) * AFTER


def samples(depths, in_thorax=0.0, usual_ml=20.0, level_ml=0.0):
    noise = np.random.default_rng(2).normal(0, 0.01, (2, len(TIMES_S)))
    bands_ml = level_ml + usual_ml * (np.array([0.4 * depths + in_thorax, 0.6 * depths]) + noise)
    return [
        VolumeSample(stamp_s=t, state=State.MEASURING, volume_ml=a + b, thorax_ml=a, abdomen_ml=b)
        for t, a, b in zip(TIMES_S.tolist(), *bands_ml.tolist(), strict=True)
    ]


def alarms(inputs, age="10d"):
    return {alarm.kind: alarm for alarm in bench.alarms_in(inputs, age, Content.TABLE).raised}


STOPPING = wave(48) * ~AFTER


@pytest.mark.parametrize(
    ("anywhere", "in_thorax"),
    [
        pytest.param(0.25 * wave(ramp(150, 45)), 0, id="a heart that slows"),
        pytest.param(0.25 * wave(55) * AFTER, 0, id="a heart at the breathing rate"),
        pytest.param(0, 0.4 * wave(70) * (TIMES_S > 33), id="a large one, in the thorax"),
        pytest.param(0.8 * pulses(3), 0, id="hiccups"),
        pytest.param(-0.8 * pulses(2), 0, id="hiccups inwards"),
        pytest.param(0.25 * wave(9.2 * 60) * AFTER, 0, id="an aliased tremor"),
        pytest.param(ramp(0, 2, 40, 40.3), 0, id="a step"),
    ],
)
def test_an_impostor_neither_delays_nor_ends_an_apnoea(anywhere, in_thorax):
    apnoea = alarms(samples(STOPPING + anywhere, in_thorax))["apnoea"]
    assert apnoea.raised_s == approx(STOP_S + 20, abs=1)
    assert math.isnan(apnoea.end_s)


def test_a_fade_does_not_drag_the_usual_depth_down_to_the_heartbeat():
    found = alarms(samples(wave(48) * ramp(1, 0, 15, 50) + 0.2 * wave(100)))
    assert found["apnoea"].raised_s < 71
    assert math.isnan(found["apnoea"].end_s)


def test_a_baby_who_shows_only_a_heartbeat_from_the_start_is_apnoeic():
    assert alarms(samples(0.25 * wave(130)))["apnoea"].raised_s == approx(20, abs=1)


@pytest.mark.parametrize(("rate_bpm", "depth"), [(85, 0.4), (130, 0.5)])
@pytest.mark.parametrize("change_s", [0.1, 15])
def test_fast_and_shallow_breathing_is_breathing(rate_bpm, depth, change_s):
    span_s = STOP_S, STOP_S + change_s
    found = alarms(samples(wave(ramp(48, rate_bpm, *span_s)) * ramp(1, depth, *span_s)))
    assert "rate_high" in found
    assert "apnoea" not in found


def test_what_may_be_shallow_breathing_or_an_impostor_is_said_to_be_in_doubt():
    found = alarms(samples(wave(16) * np.where(AFTER, 0.2, 1), usual_ml=500), "30y")
    assert found["breathing_in_doubt"].priority is Priority.MEDIUM
    assert "apnoea" not in found


def test_a_large_tremor_is_movement_and_never_all_clear():
    found = alarms(samples(STOPPING + 1.5 * wave(4.3 * 60) * AFTER))
    assert found["patient_moving"].priority is Priority.MEDIUM
    assert math.isnan(found["patient_moving"].end_s)


def test_short_bursts_between_long_pauses_are_a_low_rate():
    assert "rate_low" in alarms(samples(wave(50) * ((TIMES_S < 12) | ((TIMES_S - 12) % 24 > 18))))


def test_one_wild_value_changes_nothing():
    inputs = samples(wave(48))
    inputs[400] = VolumeSample(**vars(inputs[400]) | {"volume_ml": -9999.0})
    assert not alarms(inputs)


@pytest.mark.parametrize(("level", "kind"), [(0, "apnoea"), (50, "no_signal")])
def test_zeros_are_lost_signal_only_far_from_the_traces_level(level, kind):
    values = ((level + wave(48)) * ~AFTER).tolist()
    inputs = [
        VolumeSample(stamp_s=t, state=State.MEASURING, scale=Scale.RELATIVE, relative_total=value)
        for t, value in zip(TIMES_S.tolist(), values, strict=True)
    ]
    assert list(alarms(inputs)) == [kind]


def test_a_random_night(monkeypatch):
    monkeypatch.setattr(bench, "WAVEFORM_S", 600.0)
    monkeypatch.setattr(bench, "WAVEFORM_APNOEA_EVERY_S", 100.0)
    night = bench.waveform_night(3)
    assert len(night["apnoeas"]) >= 4
    assert all(abs(each["off_s"]) < 2.5 and not each["ended_early"] for each in night["apnoeas"])
    assert not night["false_s"]


@pytest.mark.parametrize(
    "seed",
    [1_050_066, 1_000_135, 1_000_082],
    ids=["fast and shallow over a strong heart", "one hiccup is no rhythm", "aliased tremor"],
)
def test_a_hard_night(seed):
    night = bench.waveform_night(seed)
    assert all(abs(each["off_s"]) < 2.5 and not each["ended_early"] for each in night["apnoeas"])
    assert not night["false_s"]


@pytest.mark.parametrize("subject", breaking.SUBJECTS, ids=lambda each: each.age)
@pytest.mark.parametrize(
    ("trouble", "amount"),
    [(breaking.slowing_heart, 0.35), (breaking.slowing_heart, 0.6), (breaking.jerks, 0.25)],
    ids=["a heart of 35%", "a heart of 60%", "jerks"],
)
def test_the_apnoea_alarm_comes_on_time_and_stays(subject, trouble, amount):
    random = np.random.default_rng(7)
    found = breaking.alarms_of(subject, trouble(subject, amount, random), random)
    assert breaking.is_named(subject, found)


def verdicts(inputs, age):
    made = offline_pipeline({"alarm": {"age": age}}, Content.TABLE).run(inputs)
    return [each for each in made if isinstance(each, FusedVitals)]


@pytest.mark.parametrize("heart", [0.0, 0.2])
def test_the_rate_follows_sudden_changes(heart):
    rates_bpm = np.select([TIMES_S < 21, TIMES_S < 51], [40, 12], 70)
    said = verdicts(samples(wave(rates_bpm) + heart * wave(150)), "10d")
    assert Activity.PAUSE not in {each.activity for each in said}
    assert said[250].rate_bpm == approx(12, abs=1)
    assert all(each.rate_bpm > 25 for each in said if each.stamp_s > 60)
    assert said[-1].rate_bpm == approx(70, abs=2)


@pytest.mark.parametrize("rate_bpm", [5, 6, 8])
def test_slow_even_breathing_has_no_pauses(rate_bpm):
    said = verdicts(samples(wave(rate_bpm), usual_ml=500), "30y")
    assert Activity.PAUSE not in {each.activity for each in said}
    assert said[-1].rate_bpm == approx(rate_bpm, abs=0.5)


def test_a_ventilators_first_rests_are_no_pauses():
    shape = np.interp((TIMES_S + 3) % 5, [0, 0.25, 0.6, 0.8, 1.5, 5], [0, 1, 0.5, 0.8, 0, 0])
    assert Activity.PAUSE not in {
        each.activity for each in verdicts(samples(shape, 0, 400)[:250], "30y")
    }


def test_one_shallow_breath_after_a_long_movement_is_no_doubt_alarm():
    inputs = [
        VolumeSample(stamp_s=each.stamp_s, state=State.MOVING) if 30 < each.stamp_s < 44 else each
        for each in samples(wave(30) * np.where(abs(TIMES_S - 45) < 1, 0.6, 1), usual_ml=90)
    ]
    assert list(alarms(inputs, "2y")) == ["patient_moving"]


def test_breaths_that_look_twice_as_deep_after_a_turn_are_not_doubted():
    inputs = [
        VolumeSample(stamp_s=each.stamp_s, state=State.MOVING) if 30 < each.stamp_s < 33 else each
        for each in samples(wave(28) * (1 + AFTER), usual_ml=90)
    ]
    assert list(alarms(inputs, "2y")) == ["patient_moving"]


def test_a_covered_newborn_who_never_breathes_needs_no_weight():
    apnoea = alarms(samples(0.03 * wave(140)))["apnoea"]
    assert apnoea.raised_s == approx(20, abs=2)


def test_a_tiny_newborns_breaths_need_no_weight():
    assert not alarms(samples(wave(55), usual_ml=4.0))


def test_breaths_so_small_that_they_may_be_a_slow_heart_are_in_doubt():
    assert list(alarms(samples(wave(55), usual_ml=2.0))) == ["breathing_in_doubt"]


def stirred(inputs, from_s=STOP_S - 2, to_s=math.inf):
    for sample in inputs:
        stirring = from_s < sample.stamp_s < to_s
        yield View(stamp_s=sample.stamp_s, state=State.MEASURING, stirring=stirring)
        yield sample


def test_pats_in_an_apnoea_are_no_breaths_however_even_they_are():
    patted = samples(STOPPING + 0.5 * wave(75) * AFTER)
    assert "breathing_in_doubt" not in alarms(patted)  # alone, they pass for shallow breathing
    found = alarms(stirred(patted))
    assert min(alarm.raised_s for alarm in found.values()) == approx(STOP_S + 20, abs=2.5)
    assert found.keys() <= {"apnoea", "breathing_in_doubt"}


@pytest.mark.parametrize(("rate_bpm", "depth"), [(48, 1.0), (62, 1.0), (48, 0.6), (48, 2.0)])
def test_breathing_under_a_swinging_hose_may_change_its_pace_or_its_depth(rate_bpm, depth):
    changed = wave(np.where(AFTER, rate_bpm, 48)) * np.where(AFTER, depth, 1)
    assert not alarms(stirred(samples(changed)))


def test_what_is_left_of_a_parents_breath_is_not_the_babys():
    swayed = [replace(each, swaying=True) for each in samples(STOPPING + 0.6 * wave(14))]
    assert alarms(swayed)["breathing_in_doubt"].raised_s < STOP_S + 25


def test_the_rate_of_pats_is_never_shown():
    said = verdicts(stirred(samples(STOPPING + 0.5 * wave(75) * AFTER)), "10d")
    assert not any(each.rate_bpm > 60 for each in said)


def test_a_hand_that_strokes_from_the_start_does_not_set_the_size_of_a_breath():
    depths = np.where(AFTER, 0.25 * wave(48), 3 * wave(34))
    assert "apnoea" not in alarms(stirred(samples(depths), from_s=-1, to_s=STOP_S + 4))


def test_the_noise_of_jerks_does_not_hide_the_breaths_after_them():
    jerks = np.random.default_rng(1).normal(0, 1.2, len(TIMES_S)) * AFTER * (TIMES_S < 45)
    depths = wave(48) * np.interp(TIMES_S, (44, 45, 55, 56), (1, 0, 0, 0.6)) + jerks
    said = verdicts(stirred(samples(depths), to_s=46), "10d")
    assert {each.activity for each in said if each.stamp_s > 62} == {Activity.BREATHING}
