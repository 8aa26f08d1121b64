from math import isnan, nan

import numpy as np
import pytest

from respicam_dashboard.trends import COLUMNS, LONGEST_S, MOST_POINTS, STEP_S, TrendSteps


def fill(trends, stamps_s, **values):
    for stamp_s in stamps_s:
        trends.add(float(stamp_s), dict.fromkeys(COLUMNS, nan) | values)


def test_a_step_is_the_mean_of_what_was_known_and_a_gap_stays_a_gap():
    trends = TrendSteps()
    fill(trends, [0], rate_bpm=20.0)
    fill(trends, [1], rate_bpm=30.0)
    fill(trends, [2])
    fill(trends, [10, 15], rate_bpm=40.0)
    columns = trends.last(3600)
    assert columns["stamp_s"] == [0, 5, 10]
    assert columns["rate_bpm"] == pytest.approx([25, nan, 40], nan_ok=True)
    assert all(map(isnan, columns["tidal_volume_ml"]))


def test_more_than_a_day_keeps_the_last_day_and_its_one_apnoea():
    trends = TrendSteps()
    stamps_s = 1.7e9 + np.arange(0, LONGEST_S + 7200, STEP_S)
    fill(trends, stamps_s[:9000], still_s=1.0)
    fill(trends, stamps_s[9000:9001], still_s=25.0)
    fill(trends, stamps_s[9001:], still_s=1.0)
    columns = trends.last(LONGEST_S)
    assert len(columns["stamp_s"]) <= MOST_POINTS + 1
    assert columns["stamp_s"][0] == pytest.approx(stamps_s[-1] - LONGEST_S, abs=120)
    assert sorted(columns["still_s"])[-2:] == [1, 25]


def test_a_loop_writes_over_the_time_that_it_plays_again():
    trends = TrendSteps()
    fill(trends, range(60), rate_bpm=20.0)
    fill(trends, range(10, 21), rate_bpm=30.0)
    assert trends.last(3600)["rate_bpm"] == [20, 20, 30, 30]
