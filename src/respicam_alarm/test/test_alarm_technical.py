import pytest
from pytest import approx

from respicam_core.records import (
    Change,
    FusedVitals,
    Notice,
    Presence,
    Priority,
    State,
    Vitals,
)

ABSENT, PRESENT = {"presence": Presence.ABSENT}, {"presence": Presence.PRESENT}


def test_a_lost_stream_is_no_signal_within_two_seconds_and_clears_by_itself(bed):
    bed.fall_silent(30)
    assert bed.times_s("no_signal") == [approx(11.8, abs=0.2)]
    assert list(bed.showing) == ["no_signal"]
    assert bed.last(FusedVitals).state is State.NO_SIGNAL
    bed.breathe(3)
    assert bed.state.all_clear


def test_stamps_that_stand_still_are_silence(bed):
    for tick in range(1, 12):
        bed.push(Vitals(stamp_s=bed.stamp_s, state=State.MEASURING, still_s=0.0))
        bed.do("tick", bed.time_s + tick / 5)
    assert list(bed.showing) == ["no_signal"]


def test_a_stall_of_this_process_is_not_blamed_on_the_input(bed):
    bed.do("tick", bed.time_s + 3)
    assert bed.state.all_clear


def test_a_camera_that_never_starts_alarms(make_bed):
    bed = make_bed()
    bed.fall_silent(5)
    assert not bed.state.all_clear
    bed.fall_silent(6)
    assert list(bed.showing) == ["no_signal"]


@pytest.mark.parametrize(
    ("state", "kind"),
    [
        (State.NO_SIGNAL, "no_signal"),
        (State.OCCLUDED, "view_blocked"),
        (State.MOVING, "patient_moving"),
    ],
)
def test_a_fault_is_named_and_rises_in_priority(bed, state, kind):
    bed.lose(2, state, view={"detail": "Do this."})
    alarm = bed.showing[kind]
    assert alarm.technical
    assert alarm.message == "Do this."
    assert alarm.priority is not Priority.HIGH
    bed.do("acknowledge", kind)
    bed.lose(60, state)
    assert list(bed.showing) == [kind]
    assert (bed.showing[kind].priority, bed.showing[kind].acknowledged) == (Priority.HIGH, False)


@pytest.mark.parametrize(
    ("view", "kind"), [(ABSENT, "no_patient"), (PRESENT, "no_signal"), (None, "no_signal")]
)
def test_a_search_never_stays_silent(make_bed, view, kind):
    bed = make_bed()
    bed.lose(15, State.SEARCHING, view=view)
    assert not bed.showing
    bed.lose(17, State.SEARCHING, view=view)
    assert list(bed.showing) == [kind]


def test_a_bed_that_is_found_empty_late_is_named_soon(make_bed):
    bed = make_bed()
    bed.lose(31, State.SEARCHING, view={})
    bed.lose(3, State.SEARCHING, view=ABSENT)
    assert list(bed.showing) == ["no_patient"]


def test_no_patient_gives_way_when_a_body_is_seen(bed):
    bed.lose(25, State.SEARCHING, view=ABSENT)
    bed.lose(1, State.SEARCHING, view=PRESENT)
    assert list(bed.showing) == ["no_signal"]


def test_flapping_does_not_evade_the_delay(make_bed):
    bed = make_bed()
    for _ in range(11):
        bed.lose(1, State.SEARCHING, view=ABSENT)
        bed.breathe(1)
        bed.lose(1, State.SEARCHING, view=PRESENT)
    assert bed.showing


def test_another_cameras_view_neither_raises_nor_explains(bed):
    blocked = {"state": State.OCCLUDED, "detail": "A hand."}
    bed.breathe(5, view=blocked)
    assert bed.state.all_clear
    bed.lose(2, State.NO_SIGNAL, view=blocked)
    assert "hand" not in bed.showing["no_signal"].message


@pytest.mark.parametrize(
    ("topic", "kind"), [("image", "image_channel_lost"), ("asynchrony", "asynchrony_lost")]
)
def test_a_side_node_is_missed_only_when_it_alone_falls_silent(bed, topic, kind):
    bed.breathe(4.2, **{topic: {}})
    bed.fall_silent(10)
    bed.breathe(0.6)
    bed.breathe(4.2, **{topic: {}})
    assert not bed.events(kind)
    bed.breathe(2.6)
    assert bed.showing[kind].priority is Priority.LOW
    bed.breathe(1, **{topic: {}})
    assert bed.state.all_clear


def test_a_notice_is_logged_and_cannot_pose_as_an_alarm(bed):
    for kind in ("stamp_jump", "apnoea"):
        bed.push(Notice(stamp_s=1.0, kind=kind, message="text"))
    assert bed.times_s("stamp_jump", Change.NOTED) == [approx(10)]
    assert bed.events("apnoea_notice", Change.NOTED)
