"""Episodes, by the rules for the patient's age."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import respicam
from respicam_study.results.cells import read_rows
from respicam_study.spans import Spans


def scored(spirometer, sizes_ml, age, **options):
    return respicam.analyze(spirometer(sizes_ml), age=age, **options)


def test_each_kind_is_found_where_it_was_put(scored_night):
    _, truth, out = scored_night
    result, true = respicam.read_results(out), list(read_rows(truth))
    assert result.episodes["kind"].tolist() == [row["kind"] for row in true]
    assert len(set(result.episodes["kind"])) == 3
    for edge in ("start_s", "end_s"):
        assert result.episodes[edge].tolist() == pytest.approx(
            [float(r[edge]) for r in true], abs=4
        )
    assert result.summary["scored_s"] == pytest.approx(1500 - 30, abs=15)
    assert result.summary["episodes_per_hour"] == pytest.approx(3600 * len(true) / 1470, rel=0.02)


def test_hours_are_those_of_the_clock(scored_night):
    result = respicam.read_results(scored_night[2])
    assert result.hours["start_s"].tolist() == [0, 600]
    assert result.hours["hypopnoea"].sum() == result.summary["episodes"]["hypopnoea"]
    assert result.hours["scored_s"].sum() == pytest.approx(result.summary["scored_s"], abs=0.1)


@pytest.mark.parametrize(
    ("age", "middle", "kinds"),
    [
        ("5y", [0], []),
        ("5y", [0, 0], ["central_apnoea"]),
        ("30y", [0, 0], []),
        ("30y", [0] * 3, ["central_apnoea"]),
        ("3m", [0] * 4, []),
        ("3m", [0] * 6, ["central_apnoea"]),
        ("5y", [50], []),
        ("5y", [50] * 3, ["hypopnoea"]),
        ("5y", [80] * 6, []),
        ("30y", [50] * 2, []),
        ("30y", [50, 50, 0, 0, 0, 0, 50], ["central_apnoea"]),
    ],
    ids=str,
)
def test_the_age_decides_what_is_an_episode(spirometer, age, middle, kinds):
    result = scored(spirometer, [100] * 18 + middle + [100] * 18, age)
    assert result.episodes["kind"].tolist() == kinds
    assert result.summary["episodes"]["obstruction_suspected"] is None  # one trace cannot show it


def test_a_lasting_change_of_depth_is_no_episode(spirometer):
    assert scored(spirometer, [200] * 35 + [90] * 55 + [200] * 35, "5y").episodes.empty


def test_an_apnoea_that_outlasts_the_recording_is_scored(spirometer):
    episodes = scored(spirometer, [100] * 12 + [0] * 40, "5y").episodes
    assert episodes[["start_s", "end_s"]].values.tolist() == [pytest.approx([48, 208], abs=1.5)]


def test_lost_signal_is_neither_apnoea_nor_measured_time(spirometer):
    volumes_ml = np.loadtxt(spirometer([100] * 40), delimiter=",", skiprows=1)[:, 1]
    volumes_ml[600:1000] = np.nan
    result = respicam.analyze(volumes_ml, sample_rate=10, kind="volume", unit="ml", age="5y")
    assert result.episodes.empty
    assert result.summary["scored_s"] == pytest.approx(120, abs=6)


def test_periodic_breathing_needs_three_pauses_close_together(spirometer):
    cycle = [0, 0, 100, 100, 100]
    result = scored(spirometer, [100] * 8 + cycle * 4 + [100] * 8 + cycle * 2 + [100] * 3, "3m")
    assert result.summary["periodic_breathing_s"] == pytest.approx(68, abs=3)
    assert result.episodes.empty


STRETCHES = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(STRETCHES, STRETCHES)
def test_spans_behave_as_sets_of_time(first, second):
    ours = Spans.of(first), Spans.of(second)
    a, b = ({s for start, end in rows for s in range(start, end)} for rows in (first, second))
    totals = [(ours[0] | ours[1]).total_s, (ours[0] & ours[1]).total_s, (ours[0] - ours[1]).total_s]
    assert totals == [len(a | b), len(a & b), len(a - b)]
    assert ours[0].covered_s([5], [20]) == [len(a & set(range(5, 20)))]
    assert ours[0].overlaps([5], [20]) == [bool(a & set(range(5, 20)))]
