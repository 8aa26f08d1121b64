import pytest
from pytest import approx

from respicam_alarm.sources import SourceWatch
from respicam_core.records import (
    Change,
    FusedVitals,
    Notice,
    Presence,
    Priority,
    ReplayPhase,
    ReplayState,
    State,
)

ABSENT, PRESENT = {"presence": Presence.ABSENT}, {"presence": Presence.PRESENT}


def test_a_lost_stream_is_no_signal_within_two_seconds_and_clears_by_itself(bed):
    bed.fall_silent(30)
    assert bed.times_s("no_signal") == [approx(11.8, abs=0.2)]
    assert list(bed.showing) == ["no_signal"]
    bed.breathe(3)
    assert bed.state.all_clear


def test_a_blocked_view_sounds_on_while_it_may_have_hidden_an_apnoea(bed):
    bed.lose(25, State.OCCLUDED)
    bed.hold(8)
    assert "no breath has been seen" in bed.showing["view_blocked"].message
    assert bed.times_s("view_blocked") == [approx(11, abs=0.3)]
    bed.breathe(3)
    assert bed.state.all_clear


def test_a_movement_in_a_pause_leaves_no_silence_past_the_apnoea_limit(bed):
    bed.hold(3)
    bed.lose(8, State.MOVING)
    bed.hold(bed.state.apnoea_s - 10)
    assert bed.showing["patient_moving"].priority is Priority.LOW
    bed.hold(10)
    assert list(bed.showing) == ["apnoea"]


def test_stamps_that_stand_still_are_silence(bed):
    for tick in range(1, 12):
        bed.push(FusedVitals(stamp_s=bed.stamp_s, state=State.MEASURING, still_s=0.0))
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


@pytest.mark.parametrize("state", [State.SEARCHING, State.MOVING])
def test_a_patient_who_is_lifted_out_is_missed_within_20_s(bed, state):
    bed.lose(12, State.MOVING)
    assert list(bed.showing) == ["patient_moving"]
    bed.lose(7, state, view=ABSENT)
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


@pytest.mark.parametrize("other", [State.MOVING, State.SEARCHING, State.MEASURING])
@pytest.mark.parametrize("measured_s", [0.2, 1, 3, 20])
def test_any_mixture_of_states_without_a_breath_ends_in_a_high_alarm(make_bed, other, measured_s):
    bed = make_bed()
    while bed.time_s < 65:
        bed.lose(4, other, view=PRESENT)
        bed.run(measured_s, view=PRESENT)
    assert bed.state.alarms[0].priority is Priority.HIGH


def test_a_repeated_notice_holds_its_alarm(bed):
    kind = "recorder_lost"
    for _ in range(5):
        bed.push(Notice(stamp_s=bed.stamp_s, kind=kind, message="Look."))
        bed.breathe(1)
    assert (len(bed.events(kind)), bed.showing[kind].message) == (1, "Look.")
    bed.breathe(3)
    assert bed.state.all_clear


def test_a_paused_replay_is_no_lost_signal_and_a_jump_drops_the_alarms(bed):
    bed.hold(12)
    for _ in range(20):
        bed.push(ReplayState(stamp_s=bed.stamp_s, phase=ReplayPhase.PAUSED))
        bed.fall_silent(0.4)
    assert list(bed.showing) == ["apnoea"]
    bed.push(ReplayState(stamp_s=bed.stamp_s, phase=ReplayPhase.PLAYING, jumps=1))
    assert not bed.showing


@pytest.mark.parametrize(("gap_s", "alarms_at_s"), [(0, 11), (3, 35)])
def test_a_killed_publisher_that_is_still_counted_is_no_second_source_yet(gap_s, alarms_at_s):
    watch, problems_s = SourceWatch(), []
    for clock_s in (step / 5 for step in range(200)):
        if not 10 - gap_s < clock_s < 10:
            watch.hear(clock_s)
        if watch.problem({"depth": 1 + (clock_s >= 10)}, clock_s):
            problems_s.append(clock_s)
    assert problems_s[0] == approx(alarms_at_s, abs=0.3)


def second_source_times_s(kills, second_from_s=100):
    """A killed node is back after 2 s, and its old publisher is counted for 20 s."""
    watch = SourceWatch()
    for clock_s in (step / 5 for step in range(300)):
        if not any(at_s < clock_s < at_s + 2 for at_s, _ in kills):
            watch.hear(clock_s)
        publishers = {"depth": 1 + (clock_s >= second_from_s), "vitals": 1}
        for at_s, topic in kills:
            publishers[topic] += at_s + 2 <= clock_s < at_s + 20
        if watch.problem(publishers, clock_s):
            yield clock_s


@pytest.mark.parametrize("next_topic", ["depth", "vitals"])
def test_nodes_that_die_one_after_another_are_no_second_source(next_topic):
    assert not list(second_source_times_s([(5, "depth"), (18, next_topic), (31, "depth")]))


@pytest.mark.parametrize("second_from_s", [2, 15])
def test_a_killed_node_does_not_hide_a_second_source(second_from_s):
    times_s = list(second_source_times_s([(5, "depth")], second_from_s))
    assert times_s == approx([step / 5 for step in range(5 * (second_from_s + 1), 300)])


def test_an_image_that_stands_in_for_depth_shows_that_depth_is_lost(bed):
    bed.breathe(40, fused={"source": "image"})
    assert list(bed.showing) == ["depth_channel_lost"]


def test_channels_that_disagree_are_logged_once(bed):
    bed.breathe(20, fused={"channels_disagree": True})
    assert len(bed.events("channels_disagree", Change.NOTED)) == 1
