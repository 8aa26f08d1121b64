import math
from dataclasses import replace

import numpy as np
import pytest

from respicam_core.records import Scale, State, VolumeSample
from respicam_phantom.breathing import Change


@pytest.mark.parametrize(
    ("age", "rate_bpm", "fps"),
    [("30y", 4, 15), ("30y", 16, 5), ("5y", 25, 30), ("9m", 40, 1000), ("10d", 100, 30)],
)
def test_each_breath_is_measured_truly_and_soon(scene, epoch_s, age, rate_bpm, fps):
    made = scene(max(480 / rate_bpm, 10), age, fps, rate_bpm=rate_bpm)
    results = made.run()
    assert not made.missed(results)
    pairs = list(made.pairs(results).items())
    for field, limit in (("tidal_volume_ml", 0.02), ("pif_ml_s", 0.06), ("pef_ml_s", 0.08)):
        errors = [getattr(ours, field) / getattr(true, field) - 1 for true, ours in pairs]
        assert np.abs(errors).mean() < limit, field
    for true, ours in pairs[2:]:
        assert ours.ti_s == pytest.approx(true.peak_s - true.start_s, abs=0.04 + 1.8 / rate_bpm)
        assert ours.stamp_s - epoch_s - true.end_s <= max(1, 20 / rate_bpm)


@pytest.mark.parametrize(
    "trouble",
    [
        {"noise": 0.3},
        {"heart": 0.5},
        {"sigh_every": 5},
        {"drift": 0.03},
        {"kept": 0.4},
        {"rest_fraction": 0.4, "ti_fraction": 0.25},
        {"changes": (Change(20, rate_bpm=70, tidal_volume_ml=50),)},
        {"changes": (Change(15, rate_bpm=8),)},
        {"changes": (Change(20, tidal_volume_ml=36),)},
        {"changes": (Change(20, tidal_volume_ml=600),)},
    ],
    ids=str,
)
def test_no_breath_is_false_or_missed(scene, trouble):
    made = scene(45, **trouble)
    assert not made.missed(made.run())


def test_a_sudden_fall_to_a_fifth_of_the_depth_loses_one_breath_at_most(scene):
    made = scene(45, changes=(Change(20, tidal_volume_ml=26),))
    assert len(made.missed(made.run())) <= 1


def test_the_indices_of_a_known_shape(scene):
    made = scene(30, heart=0, rate_bpm=20, tidal_volume_ml=200, ti_fraction=0.4)
    made.patient = replace(made.patient, weight_kg=25.0)
    results = made.run()
    expected = {
        "ie_ratio": 0.4 / 0.6,
        "ie50": 0.6 / 0.4,
        "tptef_te": 0.5,
        "rsbi_bpm_l": 100,
        "rsbi_bpm_ml_kg": 2.5,
        "tidal_volume_ml_kg": 8,
        "thorax_ml": 90,
        "net_share": 1,
    }
    for field, value in expected.items():
        assert results.of_breaths(field).mean() == pytest.approx(value, rel=0.07), field
    last = results.vitals[-1]
    assert last.rate_bpm == pytest.approx(20, abs=1.5)
    assert last.minute_ventilation_l_min == pytest.approx(4, rel=0.1)
    volumes_ml = results.of_breaths("tidal_volume_ml")
    assert last.tidal_volume_cv == pytest.approx(volumes_ml.std() / volumes_ml.mean(), rel=0.1)
    assert 0.02 < last.rate_cv < 0.12


def test_fast_breaths_at_a_low_frame_rate_keep_their_volume(scene):
    made = scene(30, "10d", fps=5, rate_bpm=70)
    pairs = made.pairs(made.run())
    errors = [ours.tidal_volume_ml / true.tidal_volume_ml - 1 for true, ours in pairs.items()]
    assert len(errors) > 30
    assert np.abs(errors).mean() < 0.03


def test_a_ventilators_corners_are_kept(results_of):
    times_s = np.arange(0, 30, 0.02)
    phases_s = times_s % 3
    volumes_ml = 500 * np.where(phases_s < 1, phases_s, np.exp(-(phases_s - 1) / 0.3))
    results = results_of(
        VolumeSample(stamp_s=time_s, state=State.MEASURING, scale=Scale.REFERENCE, volume_ml=ml)
        for time_s, ml in zip(times_s.tolist(), volumes_ml.tolist(), strict=True)
    )
    assert results.of_breaths("tidal_volume_ml") == pytest.approx([500] * 8, rel=0.005)
    assert results.of_breaths("ti_s") == pytest.approx([1] * 8, abs=0.03)


def test_a_relative_scale_gives_times_but_no_millilitres(scene):
    made = scene(30)
    results = made.run(scale=Scale.RELATIVE)
    assert not made.missed(results)
    for record in (results.breaths[-1], results.vitals[-1], results.waveform[-9]):
        volumes = [value for name, value in vars(record).items() if "_ml" in name or "_l" in name]
        assert volumes
        assert all(map(math.isnan, volumes))
    assert math.isfinite(results.waveform[-9].relative_total)


def test_quality_falls_with_noise_and_with_the_samples_own(scene):
    clean, noisy = (scene(20, noise=noise).run().of_breaths("quality") for noise in (0.004, 0.1))
    assert clean.min() > 0.85 > noisy.max()
    assert scene(20).run(quality=0.5).of_breaths("quality") == pytest.approx(clean / 2)


@pytest.mark.parametrize("thorax_share", [0.4, 0.5])
def test_paradoxical_effort_is_breathing_that_moves_little_air(scene, thorax_share):
    changes = (Change(15, paradox=True), Change(35, paradox=False))
    made = scene(55, thorax_share=thorax_share, changes=changes)
    results = made.run()
    cycles = [cycle for cycle in made.truth.cycles if cycle.start_s > 0 and cycle.end_s < 54]
    assert len(results.breaths) == pytest.approx(len(cycles), abs=1)
    assert results.of_breaths("rate_bpm") == pytest.approx(23, abs=5)
    assert max(each.still_s for each in results.vitals) < 3
    for each in results.vitals_between(28, 35):
        assert each.net_share == pytest.approx(1 - 2 * thorax_share, abs=0.05)
    assert results.vitals[-1].net_share > 0.9


@pytest.mark.parametrize("fps", [5, 30])
def test_the_waveform_keeps_each_stamp_and_the_height(scene, epoch_s, fps):
    made = scene(10, "10d", fps, noise=0, heart=0, rate_bpm=2 * fps)
    shown = made.run().waveform
    assert [each.stamp_s for each in shown] == [each.stamp_s for each in made.samples]
    times_s = np.array([each.stamp_s for each in shown]) - epoch_s
    true_ml = made.truth.volume_ml(times_s)
    assert [each.volume_ml for each in shown] == pytest.approx(true_ml, abs=0.2)
    flows = np.array([each.flow_ml_s for each in shown])
    assert np.corrcoef(flows[2:-2], np.gradient(true_ml, times_s)[2:-2])[0, 1] > 0.97
