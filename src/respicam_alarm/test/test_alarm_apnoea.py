import math

import pytest
from pytest import approx

from respicam_core.records import Change, FusedVitals, Priority, State, Vitals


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


def test_a_brief_disturbance_does_not_lose_the_pause_and_is_not_counted(bed):
    bed.hold(7)
    bed.lose(2, State.MOVING)
    bed.hold(5)
    assert bed.times_s("apnoea") == [approx(22, abs=0.3)]


def test_breathing_after_a_disturbance_ends_the_pause(bed):
    bed.hold(8)
    bed.lose(2, State.OCCLUDED)
    bed.breathe(1)
    bed.hold(8)
    assert not bed.events("apnoea")


def test_only_breathing_ends_an_apnoea(bed):
    bed.hold(12)
    bed.lose(30, State.OCCLUDED)
    bed.hold(4)
    bed.fall_silent(5)
    bed.hold(1)
    assert not bed.events("apnoea", Change.ENDED)
    bed.breathe(1)
    assert len(bed.events("apnoea")) == len(bed.events("apnoea", Change.ENDED)) == 1


def test_a_timer_that_restarts_without_a_change_of_state_is_no_breath(bed):
    for _ in range(2):
        bed.hold(6)
        bed.breathe(0.2)
    assert bed.events("apnoea")
    assert not bed.showing["apnoea"].latched


def test_pauses_and_periodic_breathing_are_logged_without_an_alarm(bed):
    for _ in range(4):
        bed.hold(6)
        bed.breathe(18)
    pauses = [event.alarm for event in bed.events("pause", Change.NOTED)]
    assert [pause.end_s - pause.start_s for pause in pauses] == [approx(6, abs=0.3)] * 4
    assert bed.times_s("periodic_breathing", Change.NOTED) == [approx(64, abs=1)]
    assert bed.state.all_clear


def test_pauses_far_apart_are_not_periodic_and_a_slow_breathers_rest_is_no_pause(bed):
    for _ in range(3):
        bed.hold(5)
        bed.breathe(25)
    for _ in range(3):
        bed.breathe(4, rate_bpm=7.5)
        bed.hold(4, rate_bpm=7.5)
    assert len(bed.events("pause", Change.NOTED)) == 3
    assert not bed.events("periodic_breathing", Change.NOTED)


def test_a_timer_that_flaps_never_adds_up_to_more_than_the_time_that_passed(bed):
    for step in range(300):
        stamp_s = bed.stamp_s + step / 5
        own_s = step / 5 if step % 30 < 29 else 0.0
        bed.push(Vitals(stamp_s=stamp_s, state=State.MEASURING, still_s=own_s))
        assert bed.last(FusedVitals).still_s <= step / 5 + 0.01


def test_a_timer_that_is_held_neither_ends_an_apnoea_nor_lengthens_a_pause(bed):
    bed.hold(12)
    for step in range(1, 10):
        bed.push(Vitals(stamp_s=bed.stamp_s + step / 5, state=State.MEASURING, still_s=12.0))
    assert bed.last(FusedVitals).still_s == approx(12)
    assert not bed.events("apnoea", Change.ENDED)


def test_no_pause_spans_a_movement(bed):
    bed.hold(2)
    bed.lose(5, State.MOVING)
    bed.hold(2.6)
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
