import math

import numpy as np
import pytest
from pytest import approx

from respicam_alarm.spot.check import SpotCheck
from respicam_core.errors import InputError
from respicam_core.records import Activity, Breath, FusedVitals, Presence, State, View


def verdict(stamp_s, activity, **fields):
    return FusedVitals(stamp_s=stamp_s, state=State.MEASURING, activity=activity, **fields)


def breath(start_s, length_s=2.0, volume_ml=100.0):
    return Breath(
        stamp_s=start_s + length_s,
        start_s=start_s,
        peak_s=start_s + length_s / 3,
        end_s=start_s + length_s,
        tidal_volume_ml=volume_ml,
        tidal_volume_low_ml=volume_ml / 1.2,
        tidal_volume_high_ml=volume_ml * 1.2,
        scatter=0.03,
    )


def check_of(*records):
    check = SpotCheck(30)
    for record in (verdict(0, Activity.UNSEEN), *records):
        check.push(record)
    return check


def test_even_breaths_end_it_early_and_uneven_ones_do_not():
    even = [breath(2.0 * number) for number in range(8)]
    outcome = check_of(*even, verdict(17, Activity.BREATHING)).outcome(17, [])
    assert (outcome.rate_bpm, outcome.minute_ventilation_l_min) == approx((30, 3))
    assert outcome.tidal_volume_high_ml == approx(119.3, abs=0.2)
    uneven = [breath(2.0 * number, volume_ml=70 + 60 * (number % 2)) for number in range(8)]
    assert check_of(*uneven, verdict(17, Activity.BREATHING)).outcome(17, []) is None


def test_the_rates_interval_holds_nine_times_in_ten():
    random, held = np.random.default_rng(0), []
    for _ in range(500):
        lengths_s = random.normal(2, 0.25, random.integers(3, 9))
        breaths = map(breath, np.cumsum(lengths_s) - lengths_s, lengths_s)
        outcome = check_of(*breaths, verdict(20, Activity.BREATHING)).outcome(30, [])
        held.append(outcome.rate_low_bpm < 30 < outcome.rate_high_bpm)
    assert np.mean(held) == approx(0.9, abs=0.04)


def test_a_pause_lowers_the_rate():
    breaths = [breath(start_s) for start_s in (0, 2, 4, 14, 16, 18)]
    pause = verdict(13, Activity.PAUSE, still_s=7.0)
    outcome = check_of(*breaths, pause, verdict(20, Activity.BREATHING)).outcome(30, [])
    assert (outcome.rate_bpm, outcome.longest_pause_s) == approx((18, 7))


def test_the_last_patients_breaths_do_not_count():
    check = SpotCheck(30)
    for record in (verdict(9, Activity.BREATHING), breath(6), verdict(10, Activity.UNSEEN)):
        check.push(record)
    check.push(breath(8.5))
    check.push(View(stamp_s=11, state=State.SEARCHING, presence=Presence.ABSENT))
    outcome = check.outcome(30, [])
    assert (outcome.measured, outcome.breaths) == (False, 0)
    assert "No patient" in outcome.reason and math.isnan(outcome.rate_bpm)


def test_no_frames_and_a_bad_duration_name_their_cause():
    assert "driver" in SpotCheck(5).outcome(5, []).reason
    with pytest.raises(InputError, match="up to 600"):
        SpotCheck(math.nan)
