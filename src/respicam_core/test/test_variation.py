"""Coefficients of variation keep what the patient does, and lose what the camera adds."""

import numpy as np
import pytest

from respicam_core.variation import rate_variation, volume_variation

COUNT = 4000


@pytest.mark.parametrize("true", [0.03, 0.25])
def test_noise_in_the_levels_is_taken_out_of_the_volumes(true):
    random = np.random.default_rng(0)
    troughs, peaks = (
        random.normal(0, 0.06, COUNT + 1),
        random.normal(1, np.hypot(true, 0.06), COUNT),
    )
    columns = peaks - troughs[:-1], peaks - troughs[1:]
    assert volume_variation(*columns, [0.06] * COUNT) == pytest.approx(true, abs=0.01)
    assert volume_variation(*columns, [np.nan] * COUNT) == pytest.approx(
        np.hypot(true, 0.085), abs=0.01
    )


def test_a_wandering_resting_level_is_not_taken_for_a_quiet_cameras_noise():
    random = np.random.default_rng(1)
    inspired = random.normal(1, 0.2, COUNT)
    expired = inspired + random.normal(0, 0.2, COUNT)
    assert volume_variation(inspired, expired, [0.015] * COUNT) == pytest.approx(0.2, abs=0.01)


def test_misplaced_troughs_are_taken_out_of_the_rate():
    random = np.random.default_rng(2)
    troughs_s = np.cumsum(random.normal(1, 0.05, COUNT + 1)) + random.normal(0, 0.04, COUNT + 1)
    rates_bpm = (60 / np.diff(troughs_s)).tolist()
    assert rate_variation(rates_bpm, [0.05] * COUNT) == pytest.approx(0.05, abs=0.005)
    assert rate_variation(rates_bpm, [np.nan] * COUNT) == pytest.approx(0.075, abs=0.005)
