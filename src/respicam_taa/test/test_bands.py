import math

import numpy as np
import pytest

from respicam_core.pipeline import Pipeline
from respicam_core.records import Asynchrony, Patient, Pattern, Scale, State, VolumeSample
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.stage import ParameterStage
from respicam_taa.settings import AsynchronySettings
from respicam_taa.stage import AsynchronyStage

EPOCH_S = 1.8e9


def breathing(time_s, rate_bpm, lead_deg=0.0, inspired_share=0.4):
    cycle = (time_s * rate_bpm / 60 + lead_deg / 360) % 1
    return (1 - np.cos(np.interp(cycle, [0, inspired_share, 1], [0, np.pi, 2 * np.pi]))) / 2


def samples(time_s, thorax, abdomen, **fields):
    fields = {"state": State.MEASURING, "head_known": True, "source": "table"} | fields
    return [
        VolumeSample(stamp_s=EPOCH_S + t, volume_ml=a + b, thorax_ml=a, abdomen_ml=b, **fields)
        for t, a, b in zip(time_s.tolist(), thorax.tolist(), abdomen.tolist(), strict=True)
    ]


def described(records, **settings):
    stages = ParameterStage(ParameterSettings()), AsynchronyStage(AsynchronySettings(**settings))
    made = Pipeline(stages).run([Patient(stamp_s=records[0].stamp_s, weight_kg=0.3), *records])
    return [each for each in made if isinstance(each, Asynchrony)]


def steady(rate_bpm, lead_deg, seconds=20.0, sample_hz=15.0, noise=0.02, **fields):
    time_s = np.arange(0, seconds, 1 / sample_hz)
    noises = noise * np.random.default_rng(1).standard_normal((2, len(time_s)))
    thorax = breathing(time_s, rate_bpm) + noises[0] + 0.02 * time_s
    abdomen = breathing(time_s, rate_bpm, lead_deg) + noises[1]
    return samples(time_s, thorax, abdomen, **fields)


def apart_deg(first, second):
    return abs((first - second + 180) % 360 - 180)


@pytest.mark.parametrize(
    ("rate_bpm", "sample_hz"), [(4, 1), (4, 15), (7, 10), (12, 5), (35, 250), (60, 30), (100, 8)]
)
@pytest.mark.parametrize("lead_deg", [0, 56, -100, 180])
def test_every_rate_and_phase_given_is_right(rate_bpm, sample_hz, lead_deg):
    found = described(steady(rate_bpm, lead_deg, 8 + 200 / rate_bpm, sample_hz))
    known = [each for each in found if math.isfinite(each.rate_bpm)]
    assert known[-1] is found[-1]
    assert max(abs(each.rate_bpm - rate_bpm) for each in known) < 1
    assert max(apart_deg(each.phase_angle_deg, lead_deg) for each in known) < 5


@pytest.mark.parametrize(("method", "limit_deg"), [("correlation", 5), ("loop", 15), ("vector", 8)])
@pytest.mark.parametrize("lead_deg", [-140, -45, 30, 100, 160])
def test_the_other_methods_agree(method, limit_deg, lead_deg):
    last = described(steady(30, lead_deg), phase_method=method)[-1]
    assert last.method == method
    assert apart_deg(last.phase_angle_deg, lead_deg) < limit_deg


def test_the_first_estimate_does_not_wait_for_a_full_window():
    first = next(each for each in described(steady(40, 45)) if each.confidence > 0.8)
    assert first.stamp_s - EPOCH_S < 6


@pytest.mark.parametrize(
    ("lead_deg", "pattern"),
    [(56, "synchronous"), (-105, "asynchronous"), (-124, "paradoxical"), (180, "paradoxical")],
)
def test_patterns(lead_deg, pattern):
    assert described(steady(30, lead_deg))[-1].pattern == pattern


def test_breaths_that_flip_between_step_and_paradox_are_irregular():
    time_s = np.arange(0, 40, 1 / 15)
    flips = np.resize([1, -1, -1, 1, 1, -1, 1], 24)[(time_s * 35 / 60).astype(int)]
    wave = breathing(time_s, 35)
    assert described(samples(time_s, flips * wave, wave))[-1].pattern is Pattern.IRREGULAR


def test_ribcage_contribution_and_laboured_breathing_index():
    time_s = np.arange(0, 20, 1 / 15)
    wave = breathing(time_s, 30)
    in_step = described(samples(time_s, wave, 3 * wave))[-1]
    opposed = described(samples(time_s, -wave, 3 * wave))[-1]
    assert in_step.ribcage_contribution_percent == pytest.approx(25)
    assert in_step.laboured_breathing_index == pytest.approx(1)
    assert opposed.laboured_breathing_index == pytest.approx(2)
    assert described(samples(time_s, -wave, wave))[-1].laboured_breathing_index > 50


def test_the_loop_turns_anticlockwise_when_the_abdomen_leads():
    last = described(steady(20, 60))[-1]
    x, y = np.array(last.loop_abdomen), np.array(last.loop_thorax)
    assert x @ np.roll(y, -1) - y @ np.roll(x, -1) > 0
    assert np.ptp(y) == pytest.approx(1, abs=0.1)


def test_left_against_right():
    time_s = np.arange(0, 20, 1 / 15)
    left, right = breathing(time_s, 30, 40), breathing(time_s, 30)
    records = [
        VolumeSample(
            stamp_s=t,
            state=State.MEASURING,
            head_known=True,
            volume_ml=2 * (a + b),
            thorax_ml=a + b,
            abdomen_ml=a + b,
            left_ml=a,
            right_ml=b,
        )
        for t, a, b in zip(time_s, left, right, strict=True)
    ]
    assert described(records)[-1].left_right_phase_deg == pytest.approx(40, abs=2)


def test_uncalibrated_bands():
    time_s = np.arange(0, 20, 1 / 50)
    records = [
        VolumeSample(
            stamp_s=t,
            state=State.MEASURING,
            head_known=True,
            source="table",
            scale=Scale.RELATIVE,
            relative_total=1e-5 * breathing(t, 45) + 1e-4 * breathing(t, 45, 70),
            relative_thorax=1e-5 * breathing(t, 45),
            relative_abdomen=1e-4 * breathing(t, 45, 70),
        )
        for t in time_s
    ]
    last = described(records)[-1]
    assert (last.source, round(last.phase_angle_deg)) == ("bands", 70)
    assert math.isnan(last.left_right_phase_deg)


def test_without_the_head_there_is_only_a_magnitude():
    last = described(steady(30, -100, head_known=False))[-1]
    assert math.isnan(last.phase_angle_deg)
    assert math.isnan(last.ribcage_contribution_percent)
    assert last.phase_magnitude_deg == pytest.approx(100, abs=2)


@pytest.mark.parametrize("noise", [0.0, 0.02])
def test_a_still_thorax_has_a_rate_but_no_phase(noise):
    time_s = np.arange(0, 20, 1 / 15)
    thorax = noise * np.random.default_rng(2).standard_normal(len(time_s))
    last = described(samples(time_s, thorax, breathing(time_s, 30)))[-1]
    assert last.rate_bpm == pytest.approx(30, abs=0.5)
    assert math.isnan(last.phase_magnitude_deg)
    assert last.pattern is Pattern.UNKNOWN


def test_a_pause_ends_the_numbers():
    time_s = np.arange(0, 70, 1 / 15)
    going = time_s < 20
    heart = 0.02 * np.sin(2 * np.pi * 1.2 * time_s)
    thorax, abdomen = (30 * going * breathing(time_s, 30, lead) + heart for lead in (0, 170))
    found = described(samples(time_s, thorax, abdomen, area_cm2=400.0))
    assert math.isfinite(found[19].phase_angle_deg)
    assert all(math.isnan(each.rate_bpm) for each in found[26:])


def test_a_blocked_view_is_told_at_once_and_has_no_numbers():
    blocked = VolumeSample(stamp_s=EPOCH_S + 20.5, state=State.OCCLUDED)
    last = described([*steady(30, 45, seconds=20.5), blocked])[-1]
    assert last.state is State.OCCLUDED
    assert math.isnan(last.phase_magnitude_deg)


def test_nothing_is_carried_over_a_jump_back_in_time():
    found = described([*steady(30, 170), *steady(30, 0, seconds=10)])
    assert math.isnan(found[-10].rate_bpm)
    assert found[-1].phase_magnitude_deg < 3
