import numpy as np
import pytest

from respicam_bench import breaths


@pytest.mark.parametrize("group", [breaths.realsense, breaths.ventilator])
def test_real_recordings_meet_their_targets(shared_data, group):
    figures = list(group(shared_data))
    assert figures
    assert not [figure for figure in figures if figure.missed]


def test_a_heartbeat_as_large_as_the_breath_is_not_counted(shared_data):
    found = breaths.FoundBreaths.in_table(shared_data / "bidmc/bidmc_13_Signals.csv", end_s=150)
    marks = np.genfromtxt(shared_data / "bidmc/bidmc_13_Breaths.csv", delimiter=",")[1:, 1] / 125
    pairs, missed, false = found.matched(marks[marks < 148])
    assert len(pairs) > 35
    assert missed + false <= 2


def test_two_markers_on_one_person_give_one_rate(shared_data):
    paths = sorted(shared_data.glob("chest_abdomen_markers/201205101522-*.csv"))
    abdomen, chest = (
        len(breaths.FoundBreaths.in_table(path, column="z").breaths) for path in paths
    )
    assert abdomen == 19  # whole breaths, as a plot shows
    assert chest == pytest.approx(abdomen, abs=2)
