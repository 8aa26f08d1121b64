from dataclasses import replace

import numpy as np
import pytest

from respicam_bench import calibration as bench
from respicam_bench.volume import measured, torsos_of, viewed
from respicam_core.errors import InputError
from respicam_core.records import State, VolumeSample
from respicam_io.settings import ReadSettings
from respicam_phantom.breathing import Breathing
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Simulation
from respicam_phantom.waveform import Waveform
from respicam_study.agreement.alignment import GappedTrace, align
from respicam_study.agreement.calibrating import calibrate
from respicam_study.agreement.measured import collect, measure
from respicam_study.agreement.pairing import pair
from respicam_study.agreement.statistics import agreement
from respicam_study.analysis.graph import offline_pipeline


def trace(seed=0, seconds=90, offset_s=0.0, drift=0.0, hz=20, variability=0.06):
    truth = Waveform(Breathing(variability=variability), 1200, seed)
    times_s = np.arange(0, seconds, 1 / hz)
    noise_ml = np.random.default_rng(hz).normal(0, 1.5, len(times_s))
    return GappedTrace(times_s, truth.volume_ml(offset_s + (1 + drift) * times_s) + noise_ml)


def breaths_of(waveform, blind=(0, 0)):
    samples = [
        VolumeSample(stamp_s=time_s, state=State.OCCLUDED)
        if blind[0] < time_s < blind[1]
        else VolumeSample(stamp_s=time_s, state=State.MEASURING, volume_ml=value)
        for time_s, value in zip(waveform.times_s.tolist(), waveform.values.tolist(), strict=True)
    ]
    return collect(offline_pipeline(only=["parameter_calculator"]).run(samples), 0)


@pytest.mark.parametrize(("camera_s", "reference_s"), [(900, 700), (60, 600), (600, 40)])
def test_offset_and_drift_are_found_whichever_record_is_longer(camera_s, reference_s):
    camera = trace(seconds=camera_s, offset_s=100)
    clock = align(camera, trace(seconds=reference_s, offset_s=91.3, drift=0.002, hz=50), 2.6)
    shared_s = np.array([10, min(camera_s, reference_s)])
    assert clock.camera_s(shared_s) == pytest.approx(-8.7 + 1.002 * shared_s, abs=0.02)
    assert not clock.ambiguous


@pytest.mark.parametrize("seed", range(1, 9))
def test_another_patient_at_the_same_rate_is_refused(seed):
    with pytest.raises(InputError):
        align(trace(), trace(seed, hz=50), 2.6)


def test_an_inverted_reference_is_named():
    with pytest.raises(InputError, match="--invert"):
        align(trace(), replace(trace(hz=50), values=-trace(hz=50).values), 2.6)


def test_identical_breaths_align_with_a_warning():
    assert align(trace(variability=0), trace(variability=0, hz=50), 2.6).ambiguous


def test_breaths_are_missed_only_while_the_camera_claims_to_measure():
    whole = trace()
    flat = np.where((whole.times_s > 60) & (whole.times_s < 68), 0, whole.values)
    pairing = pair(breaths_of(GappedTrace(whole.times_s, flat), blind=(20, 30)), breaths_of(whole))
    assert pairing.missed in (2, 3, 4)
    assert pairing.unseen >= 4
    assert pairing.uptime == pytest.approx(8 / 9, abs=0.01)


def test_limits_follow_the_analysis_of_variance():
    differences = ([1, 2, 3], [5, 7], [0, 1, 2, 1])
    result = agreement([np.array([[100.0 + d, 100] for d in each]) for each in differences])
    # By hand: MSw = 6/6, MSb = (12 + 72 + 4 - 22²/9)/2, and m0 = (81 - 29)/18.
    sd = np.sqrt(1 + ((88 - 22**2 / 9) / 2 - 1) / (52 / 18))
    assert result.difference.bias.value == pytest.approx(22 / 9)
    assert result.difference.upper.value == pytest.approx(22 / 9 + 1.96 * sd)
    assert result.rmsd == pytest.approx(np.sqrt(94 / 9))


def test_more_breaths_of_the_same_subjects_do_not_narrow_the_interval():
    random = np.random.default_rng(0)
    biases = random.normal(0, 5, 12)
    subjects = [100 + random.normal((bias, 0), 1, (500, 2)) for bias in biases]
    bias = agreement(subjects).difference.bias
    assert bias.high - bias.low == pytest.approx(2 * 1.96 * biases.std() / 12**0.5, rel=0.15)


def test_a_known_gain_and_clock_are_recovered_from_real_flow(shared_data):
    table = shared_data / "ventilator_pb840/pb840_0149.csv"
    scenario = viewed("30y", breathing=bench.ventilated(table), seconds=80, sensor=Sensor(200, 180))
    camera = collect(measured(torsos_of(Simulation(scenario))), scenario.start_epoch_s)
    pairing = pair(camera, measure(table, ReadSettings(column="flow_l_min", kind="flow"), {}))
    assert pairing.clock.offset_s == pytest.approx(bench.OFFSET_S, abs=0.08)
    assert calibrate(pairing)[0].gain == pytest.approx(bench.GAIN, rel=0.05)
