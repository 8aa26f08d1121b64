import pytest

from respicam_core.records import Activity, Breath
from respicam_parameters.trends import Trends


def test_a_stirring_in_one_pause_does_not_lower_the_rate_that_follows():
    trends = Trends()

    def breathe(start_s, end_s):
        for at_s in range(start_s, end_s):
            times = {"start_s": at_s, "peak_s": at_s + 0.5, "end_s": at_s + 1}
            trends.add(Breath(stamp_s=at_s + 1, ti_s=0.5, te_s=0.5, **times), 15)

    breathe(0, 30)
    for now_s, activity in (36, Activity.PAUSE), (40, Activity.DOUBT), (46, Activity.PAUSE):
        trends.current(now_s, 6, activity, True, 10)
    breathe(50, 55)
    assert trends.current(55, 0, Activity.BREATHING, False, 10)["rate_bpm"] == pytest.approx(60)
