import math
from dataclasses import replace

import numpy as np
import pytest

from respicam_core.pipeline import Pipeline
from respicam_core.records import Activity, FusedVitals, Scale, State, View
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.stage import ParameterStage
from respicam_phantom.breathing import Change, Pause


@pytest.mark.parametrize(
    "trouble",
    [{}, {"heart": 0.2}, {"noise": 0.15}, {"drift": 0.02}, {"age": "10d", "rate_bpm": 60}],
    ids=str,
)
def test_a_long_apnoea_is_timed_from_the_last_expiration(scene, epoch_s, trouble):
    made = scene(130, fps=15, pauses=(Pause(20, 90),), **trouble)
    results = made.run()
    start_s, end_s = made.truth.pauses[0]
    assert not made.missed(results)
    for each in results.vitals_between(start_s + 3, end_s):
        assert each.still_s == pytest.approx(each.stamp_s - epoch_s - start_s, abs=1.5)
    assert all(math.isnan(each.rate_bpm) for each in results.vitals_between(start_s + 10, end_s))
    assert max(each.still_s for each in results.vitals) < end_s - start_s + 1.5
    assert max(each.still_s for each in results.vitals_between(end_s + 2.6, 130)) < 2.5
    assert results.of_breaths("te_s").max() < 3
    assert results.of_breaths("ti_s").max() < 2
    assert (results.of_breaths("stamp_s") - results.of_breaths("end_s")).max() < 11


@pytest.mark.parametrize("seed", range(6))
def test_slow_noise_in_an_apnoea_is_not_breathing(scene, seed):
    made = scene(70, "10d", 15, rate_bpm=53, tidal_volume_ml=21, pauses=(Pause(28, 25),))
    made.add_slow_noise(2.4, seed)
    results = made.run()
    assert len(made.missed(results)) <= 1
    assert max(each.still_s for each in results.vitals) == pytest.approx(25, abs=1.5)


@pytest.mark.parametrize("age", ["10d", "30y"])
def test_a_heartbeat_alone_is_not_breathing_from_the_very_start(scene, age):
    results = scene(40, age, heart=0.05, pauses=(Pause(0, 60),)).run()
    assert not results.breaths
    assert results.vitals[-1].still_s > 39


@pytest.mark.parametrize("level", [0.0, 1e6 + 0.1])
def test_a_level_trace_of_unknown_scale_may_be_a_loose_belt(scene, level):
    results = scene(15).run(scale=Scale.RELATIVE, relative_total=level)
    assert {each.state for each in results.vitals} == {State.SEARCHING}


def test_a_belt_that_has_shown_breaths_shows_their_end(scene):
    made = scene(40, pauses=(Pause(20, 30),))
    belt = [replace(s, scale=Scale.RELATIVE, relative_total=s.volume_ml) for s in made.samples]
    assert replace(made, samples=belt).run().vitals[-1].still_s > 15


def test_a_short_pause_belongs_to_its_breath(scene):
    made = scene(40, pauses=(Pause(15, 4),))
    results = made.run()
    assert results.of_breaths("te_s").max() == pytest.approx(5.5, abs=0.5)
    assert max(each.still_s for each in results.vitals) == pytest.approx(4.4, abs=0.6)


def test_gasps_give_their_true_rate_or_none(scene):
    changes = (Change(15, rate_bpm=5),)
    made = scene(110, "9m", 15, ti_fraction=0.05, rest_fraction=0.87, rate_bpm=5, changes=changes)
    results = made.run()
    assert not any(each.rate_bpm > 7 for each in results.vitals)
    assert results.vitals[-1].rate_bpm == pytest.approx(5, abs=0.5)


def test_shallow_breathing_is_found_after_an_apnoea(scene):
    changes = (Change(25, tidal_volume_ml=26),)
    made = scene(80, pauses=(Pause(20, 30),), changes=changes)
    results = made.run()
    assert len(made.missed(results)) <= 1
    assert results.vitals[-1].tidal_volume_ml == pytest.approx(26, rel=0.1)


def test_the_size_of_a_breath_is_remembered_over_a_disturbance(scene):
    made = scene(60, heart=0.08, pauses=(Pause(20, 60),))
    made.spoil(22, 26, state=State.MOVING)
    results = made.run(scale=Scale.RELATIVE)  # so that nothing else tells the size
    assert results.vitals[-1].still_s > 33


@pytest.mark.parametrize("start_s", [46, 50, 54, 58])
def test_the_slowest_breathing_is_never_an_apnoea(scene, start_s):
    made = scene(80, "30y", 10, rate_bpm=4, rest_fraction=0.1)
    made.spoil(start_s, start_s + 2, state=State.MOVING)
    assert not any(each.still_s > 9 for each in made.run().vitals)


@pytest.mark.parametrize("pause_s", [3.5, 4])
def test_a_sigh_and_a_pause_after_a_disturbance_are_no_slow_rhythm(scene, pause_s):
    steady = scene(60, "18m", 10, rate_bpm=27, sigh_every=15)
    sigh = max(steady.truth.breaths, key=lambda each: each.tidal_volume_ml)
    pauses = (Pause(sigh.peak_s, pause_s),)
    made = scene(60, "18m", 10, noise=0.1, rate_bpm=27, sigh_every=15, pauses=pauses)
    made.spoil(sigh.start_s - 5, sigh.start_s - 0.2, state=State.MOVING)
    resumed_s = made.truth.pauses[0][1]
    assert max(each.still_s for each in made.run().vitals_between(resumed_s + 2.2, 60)) < 1.5


def test_a_half_breath_that_ends_a_pause_is_not_taken_for_noise(scene):
    changes = (Change(32, tidal_volume_ml=130),)
    made = scene(55, "12y", 10, noise=0.06, pauses=(Pause(30, 7),), changes=changes)
    assert max(each.still_s for each in made.run().vitals) < 9


def test_a_slow_breather_is_out_of_doubt_within_two_breaths_of_a_hands_arrival(scene, epoch_s):
    adult = scene(70, age="30y", rate_bpm=13)
    adult.spoil(39, 40, state=State.OCCLUDED)
    hand = View(stamp_s=epoch_s + 39, state=State.MEASURING, stirring=True)
    records = sorted([adult.patient, *adult.samples, hand], key=lambda each: each.stamp_s)
    verdicts = Pipeline([ParameterStage(ParameterSettings())]).run(records)
    doubted_s = [
        each.stamp_s
        for each in verdicts
        if isinstance(each, FusedVitals) and each.activity is Activity.DOUBT
    ]
    assert 0 < np.ptp(doubted_s) < 6


def test_breathing_that_shifts_to_the_thorax_at_its_own_pace_stays_sure(scene, epoch_s):
    adult = scene(120, age="30y", fps=10)
    adult.spoil(0, 120, area_cm2=2000.0)
    shares = [0.3 if each.stamp_s < epoch_s + 50 else 0.75 for each in adult.samples]
    samples = [
        replace(s, head_known=True, thorax_ml=k * s.volume_ml, abdomen_ml=(1 - k) * s.volume_ml)
        for s, k in zip(adult.samples, shares, strict=True)
    ]
    verdicts = Pipeline([ParameterStage(ParameterSettings())]).run([adult.patient, *samples])
    doubts = [e for e in verdicts if isinstance(e, FusedVitals) and e.activity is Activity.DOUBT]
    assert all(each.stamp_s - each.since_s < 10 for each in doubts)
    assert all(each.stamp_s < epoch_s + 62 for each in doubts)
