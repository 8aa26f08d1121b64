from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from respicam_core.signal.buffer import TimeBuffer
from respicam_core.signal.filters import blurred, detrended, gaussian_gain, slope
from respicam_core.signal.noise import blurred_noise_sd, robust_sd, sample_noise_sd
from respicam_core.signal.pacing import Pacer
from respicam_core.signal.rhythm import Spectrum
from respicam_core.signal.screening import Screen, Verdict
from respicam_core.signal.swings import find_first_swings, rested_s
from respicam_core.signal.trace import Trace

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
seeds, rates_hz = st.integers(0, 999), st.sampled_from([10, 15, 30, 50])


def sine(hz, rate_hz, seconds=40.0, noise=0.0, seed=0):
    times_s = 1.8e9 + np.arange(0, seconds, 1 / rate_hz)
    errors = np.random.default_rng(seed).normal(0, noise, len(times_s))
    return Trace(times_s, np.sin(2 * np.pi * hz * (times_s - 1.8e9)) / 2 + errors)


@quick
@given(seed=seeds, keep_s=st.floats(0.1, 20))
def test_a_buffer_keeps_what_it_must_and_little_more(seed, keep_s):
    times_s = np.random.default_rng(seed).uniform(0.02, 0.1, 1500).cumsum()
    buffer = TimeBuffer(keep_s, (2,))
    for time_s in times_s:
        buffer.append(time_s, (time_s, -time_s))
    kept_s, values = buffer.since(times_s[-1] - keep_s)
    assert kept_s.tolist() == times_s[times_s >= times_s[-1] - keep_s].tolist()
    assert values[:, 1].tolist() == (-kept_s).tolist()
    assert len(buffer) <= max(64, 2 * (keep_s / 0.02 + 1))
    assert len(buffer.since(np.inf, fewest=2)[0]) == 2


@quick
@given(hz=st.floats(0.2, 1.0), rate_hz=rates_hz)
def test_a_blur_has_its_stated_gain_and_no_delay(hz, rate_hz):
    wave, inner = sine(hz, rate_hz), slice(2 * rate_hz, -2 * rate_hz)
    expected = gaussian_gain(0.2, hz) * wave.values[inner]
    assert blurred(wave, 0.2).values[inner] == approx(expected, abs=0.005)
    assert slope(wave).values[inner].max() == approx(np.pi * hz, rel=0.06)


@pytest.mark.parametrize("shape", [(), (3,), (3, 4)])
def test_a_straight_line_is_all_trend(shape):
    slopes = np.random.default_rng(0).normal(size=shape)
    assert detrended(5 + np.multiply.outer(np.arange(9.0), slopes)) == approx(0, abs=1e-12)


@quick
@given(seed=seeds, noise=st.floats(0.02, 0.3), hz=st.floats(0.15, 0.6))
def test_rhythm_and_noise_are_told_apart(seed, noise, hz):
    wave = sine(hz, 30, noise=noise, seed=seed)
    spectrum = Spectrum(wave)
    found = spectrum.rhythm(0.05, 2.5)
    assert found.stands_out
    assert (found.frequency_hz, found.height) == (approx(hz, abs=0.02), approx(1, rel=0.12))
    assert spectrum.noise_density == approx(2 * noise**2 / 30, rel=0.5)
    wave.values[::200] = 1e6
    assert sample_noise_sd(wave.values) == approx(noise, rel=0.2)


@quick
@given(seed=seeds)
def test_noise_alone_has_no_rhythm_and_blurs_as_stated(seed):
    noise = sine(0, 30, 120, noise=1.0, seed=seed)
    assert Spectrum(noise).rhythm(0.05, 2.5).share < 0.6
    assert robust_sd(blurred(noise, 0.1).values) == approx(blurred_noise_sd(2 / 30, 0.1), rel=0.2)


@quick
@given(hz=st.floats(0.2, 1.5), rate_hz=rates_hz)
def test_swings_alternate_twice_in_a_cycle_and_ignore_smaller_waves(hz, rate_hz):
    wave = sine(hz, rate_hz)
    swings = find_first_swings(wave, -np.inf, 0.3)
    assert len(swings) == approx(80 * hz, abs=1.5)
    assert all(a.direction == -b.direction for a, b in pairwise(swings))
    assert all(each.turned_s <= each.halfway_s < each.confirmed_s for each in swings)
    assert not find_first_swings(wave, -np.inf, 1.01)


def test_a_swing_rests_where_it_stops():
    times_s = np.arange(0, 10, 0.05)
    step = Trace(times_s, np.interp(times_s, [2, 4], [0, 1]))
    (swing,) = find_first_swings(step, 0, 0.2)
    assert (swing.turned_s, rested_s(step, swing)) == approx((2, 4), abs=0.06)


@pytest.mark.parametrize("rate_hz", [5, 10, 15, 30])
def test_a_pacer_keeps_its_pace_through_jitter_and_a_jump_back(rate_hz):
    jitter_s = np.random.default_rng(0).uniform(0, 0.005, 20 * rate_hz)
    pacer = Pacer(0.2)
    assert sum(map(pacer.is_due, np.arange(20 * rate_hz) / rate_hz + jitter_s)) == 100
    assert pacer.is_due(3.0)


def screened(values):
    screen = Screen()
    judged = [each for at, value in enumerate(values) for each in screen.push(at, at / 10, [value])]
    assert [at for at, _ in judged] == list(range(len(values)))
    return {at: verdict for at, verdict in judged if verdict is not Verdict.GOOD}


@quick
@given(at=st.integers(30, 390), wild=st.sampled_from([-9999.0, 0.0, 65535.0]), seed=seeds)
def test_a_wild_value_is_left_out_and_a_stretch_of_them_is_lost_signal(at, wild, seed):
    values = 20 + sine(0.5, 10, noise=0.05, seed=seed).values
    values[at] = wild
    assert screened(values) == {at: Verdict.WILD}
    values[at : at + 5] = wild
    assert screened(values) == dict.fromkeys(range(at, at + 5), Verdict.LOST)


def test_a_rest_at_zero_and_a_step_are_good():
    values = 0.5 + sine(0.5, 10).values
    values[105:200] = 0
    values[300:] += 50
    assert not screened(values)
