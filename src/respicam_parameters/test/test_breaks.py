import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from respicam_core.records import Patient, Scale, State, VolumeSample, WaveformSample
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.stage import ParameterStage


@pytest.mark.parametrize(
    "change", [{"state": State.OCCLUDED}, {"volume_ml": math.nan}, {"segment": 1}], ids=str
)
@pytest.mark.parametrize("start_s", [14.0, 14.9, 15.8])
def test_no_breath_spans_a_break_and_none_clear_of_it_is_lost(scene, epoch_s, change, start_s):
    made = scene(30, fps=15)
    made.spoil(start_s, start_s + 0.1, **change)
    results = made.run()
    for true, ours in made.pairs(results).items():
        assert not ours.start_s < epoch_s + start_s < ours.end_s
        assert ours.tidal_volume_ml == pytest.approx(true.tidal_volume_ml, rel=0.04)
    assert all(true.start_s - 0.5 < start_s < true.end_s + 0.7 for true in made.missed(results))
    assert len(results.waveform) == len(made.samples)


def test_vitals_tell_each_change_of_state_and_hold_no_old_value(scene, epoch_s):
    made = scene(24)
    made.spoil(20.05, 22.05, state=State.MOVING)
    results = made.run()
    assert len(results.vitals) == pytest.approx(5 * 24, abs=3)
    assert math.isfinite(results.vitals_between(19, 20)[-1].rate_bpm)
    moving = [each for each in results.vitals if each.state is State.MOVING]
    assert moving[0].stamp_s - epoch_s == pytest.approx(20.067, abs=0.001)
    assert all(math.isnan(each.still_s) for each in moving)
    assert all(math.isnan(each.rate_bpm) for each in results.vitals_between(20.05, 24))


def test_a_looping_recording_gives_the_same_breaths_on_each_pass(scene, results_of):
    made = scene(20)
    once = made.run().of_breaths("peak_s")
    twice = results_of([made.patient, *made.samples, *made.samples]).of_breaths("peak_s")
    assert twice == pytest.approx([*once, *once], abs=0.1)


def test_a_new_patient_is_not_judged_by_the_last_ones_size(scene, results_of):
    adult, newborn = scene(30, "30y"), scene(12, "10d", tidal_volume_ml=12)
    later = [replace(each, stamp_s=each.stamp_s + 30) for each in newborn.samples]
    admitted = replace(newborn.patient, admission=1)
    results = results_of([adult.patient, *adult.samples, admitted, *later])
    assert results.vitals[-1].tidal_volume_ml == pytest.approx(12, rel=0.1)


def test_a_new_patient_loses_none_of_the_last_ones_waveform(scene, results_of):
    made = scene(12)
    results = results_of([made.patient, *made.samples, replace(made.patient, admission=1)])
    assert len(results.waveform) == len(made.samples)
    assert len(results.breaths) == len(made.run().breaths)


def test_the_waveform_lags_by_two_frames_at_most(scene):
    stage = ParameterStage(ParameterSettings())
    shown = 0
    for count, sample in enumerate(scene(2).samples, 1):
        shown += sum(isinstance(record, WaveformSample) for record in stage.push(sample))
        assert count - shown <= 2


stretches = st.fixed_dictionaries(
    {
        "count": st.integers(1, 250),
        "step_s": st.sampled_from([0.001, 0.033, 0.033, 0.2, 0.9, 5.0, 0.0, -0.1]),
        "size": st.sampled_from([0.0, 1e-9, 1.0, 300.0, 1e12]),
        "hz": st.floats(0.02, 3),
        "noise": st.sampled_from([0.0, 0.01, 1.0]),
        "thorax_share": st.sampled_from([0.4, -3.0, math.nan]),
        "scale": st.sampled_from([Scale.GEOMETRIC, Scale.GEOMETRIC, *Scale]),
    }
)


def arbitrary_samples(plan):
    random, time_s = np.random.default_rng(0), 0.0
    yield Patient(stamp_s=0.0, weight_kg=10.0)
    for each in plan:
        for noise in random.normal(0, each["noise"], each["count"]).tolist():
            time_s += each["step_s"]
            total = each["size"] * (math.sin(2 * math.pi * each["hz"] * time_s) + noise)
            yield VolumeSample(
                stamp_s=time_s,
                state=State.MEASURING,
                scale=each["scale"],
                volume_ml=total,
                relative_total=total,
                thorax_ml=total * each["thorax_share"],
                abdomen_ml=total * (1 - each["thorax_share"]),
            )


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(plan=st.lists(stretches, min_size=1, max_size=5))
def test_any_stream_gives_only_well_formed_results(results_of, plan):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        results = results_of(arbitrary_samples(plan))
    for breath in results.breaths:
        assert breath.start_s < breath.peak_s < breath.end_s <= breath.stamp_s
        assert 0 <= breath.quality <= 1
        assert not breath.tidal_volume_ml < 0
    assert all((each.still_s >= 0) == (each.state is State.MEASURING) for each in results.vitals)
