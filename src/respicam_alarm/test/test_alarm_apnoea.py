import math

import pytest
from pytest import approx

from respicam_core.records import Activity, Change, FusedVitals, Priority, State

DOUBT = {"activity": Activity.DOUBT}


@pytest.mark.parametrize(
    ("settings", "limit_s"),
    [({"age": "11m"}, 20), ({"age": "12m"}, 10), ({"age": ""}, 10), ({"apnoea_s": 15}, 15)],
)
def test_apnoea_is_raised_at_its_limit_and_dated_from_the_last_movement(
    make_bed, settings, limit_s
):
    bed = make_bed(**settings)
    bed.breathe(10)
    bed.hold(25)
    assert bed.times_s("apnoea") == [approx(10 + limit_s, abs=0.21)]
    alarm = bed.showing["apnoea"]
    assert alarm.raised_s - alarm.start_s == approx(limit_s, abs=0.21)
    assert (alarm.priority, alarm.technical) == (Priority.HIGH, False)


def test_only_breathing_ends_an_apnoea(bed):
    bed.hold(12)
    bed.lose(30, State.OCCLUDED)
    bed.hold(4)
    bed.fall_silent(5)
    bed.hold(1)
    assert not bed.events("apnoea", Change.ENDED)
    bed.breathe(1)
    assert len(bed.events("apnoea")) == len(bed.events("apnoea", Change.ENDED)) == 1


def test_an_estimator_that_restarts_in_a_pause_does_not_restart_the_pause(bed):
    bed.hold(6)
    bed.fall_silent(4)
    for step in range(1, 26):
        still = {"state": State.MEASURING, "still_s": step / 5}
        bed.push(FusedVitals(stamp_s=bed.stamp_s + step / 5, **still))
    assert bed.times_s("apnoea") == [approx(24, abs=0.5)]


def test_doubt_is_never_all_clear_and_alarms_at_the_apnoea_limit(bed):
    bed.breathe(1, fused=DOUBT)
    assert not bed.state.all_clear
    bed.breathe(14, fused=DOUBT)
    assert bed.times_s("breathing_in_doubt") == [approx(20, abs=0.3)]
    bed.breathe(1)
    assert bed.state.all_clear


def test_a_doubtful_movement_in_a_pause_does_not_put_the_alarm_off(bed):
    bed.hold(6)
    bed.breathe(0.2, fused=DOUBT)
    bed.hold(6, fused={"activity": Activity.PAUSE})
    assert bed.times_s("breathing_in_doubt") == [approx(20, abs=0.3)]


def test_doubt_does_not_end_an_apnoea(bed):
    bed.hold(12)
    bed.breathe(20, fused=DOUBT)
    assert list(bed.showing) == ["apnoea"]
    assert not bed.showing["apnoea"].latched


def test_pauses_and_periodic_breathing_are_logged_without_an_alarm(bed):
    for _ in range(4):
        bed.hold(6)
        bed.breathe(18)
    pauses = [event.alarm for event in bed.events("pause", Change.NOTED)]
    assert [pause.end_s - pause.start_s for pause in pauses] == [approx(6, abs=0.3)] * 4
    assert bed.times_s("periodic_breathing", Change.NOTED) == [approx(64, abs=1)]
    assert bed.state.all_clear


def test_pauses_far_apart_are_not_periodic(bed):
    for _ in range(3):
        bed.hold(5)
        bed.breathe(25)
    assert len(bed.events("pause", Change.NOTED)) == 3
    assert not bed.events("periodic_breathing", Change.NOTED)


def test_a_pause_that_is_lost_from_sight_is_not_logged(bed):
    bed.hold(4)
    bed.lose(5, State.MOVING)
    bed.breathe(2)
    assert not bed.events("pause", Change.NOTED)


@pytest.mark.parametrize("command", [("standby", 60.0), ("new_patient", "1m")])
def test_an_apnoea_that_is_taken_down_is_not_logged_as_ended(bed, command):
    bed.hold(12)
    bed.do(*command)
    assert not bed.showing
    assert not bed.events("apnoea", Change.ENDED)
    assert math.isnan(bed.events("apnoea", Change.CLEARED)[0].alarm.end_s)
    assert bed.events("apnoea_unresolved", Change.NOTED)


def test_a_stirring_that_restarts_the_pause_timer_leaves_no_silence(bed):
    bed.hold(8)
    bed.run(0.4, fused={"activity": Activity.UNSEEN})
    bed.hold(6, fused={"activity": Activity.PAUSE})
    assert bed.times_s("breathing_in_doubt") == [pytest.approx(10 + 12, abs=0.7)]


def test_half_the_apnoea_limit_is_no_longer_all_clear(bed):
    bed.hold(4)
    assert bed.state.all_clear
    bed.hold(2)
    assert not bed.state.all_clear and not bed.showing
