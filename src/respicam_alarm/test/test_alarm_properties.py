"""Whatever came before, in whatever order."""

import math
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from respicam_core.errors import InputError
from respicam_core.records import Activity, AlarmEvent, Change, Presence, Priority, State

numbers = st.floats(-10, 200) | st.sampled_from([math.nan, math.inf, 0.0])
shares = st.floats(0, 1) | st.just(math.nan)
states = st.sampled_from(State)
images = st.none() | st.fixed_dictionaries({"state": states, "quality": shares})
side_inputs = st.fixed_dictionaries(
    {
        "image": images,
        "view": st.none()
        | st.fixed_dictionaries({"state": states, "presence": st.sampled_from(Presence)}),
        "asynchrony": st.none()
        | st.fixed_dictionaries({"state": states, "phase_magnitude_deg": numbers}),
    }
)
spells = st.fixed_dictionaries(
    {
        "seconds": st.sampled_from([0.2, 1, 4, 12]),
        "state": st.none() | states | st.just(State.MEASURING),
        "moving": st.booleans(),
        "fused": st.fixed_dictionaries({}, optional={"activity": st.sampled_from(Activity)}),
        "quality": shares,
        "rate_bpm": numbers,
        "tidal_volume_ml": numbers,
        "net_share": shares,
    }
)
commands = st.sampled_from(
    [
        ("acknowledge", ""),
        ("acknowledge", "apnoea"),
        ("pause_audio", 60.0),
        ("standby", 3.0),
        ("new_patient", "5y"),
    ]
)
stamp_jumps = st.floats(-1e4, 1e4)
histories = st.lists(st.tuples(spells, side_inputs) | commands | stamp_jumps, max_size=8)
seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def after(make_bed, history):
    bed = make_bed()
    for step in history:
        if isinstance(step, float):
            bed.stamp_offset_s += step
        elif isinstance(step[0], str):
            with suppress(InputError):
                bed.do(*step)
        else:
            bed.run(**step[0], **step[1])
    bed.do("standby", 0.0)
    return bed


@seeded
@given(history=histories, image=images)
def test_silence_is_never_all_clear(make_bed, history, image):
    bed = after(make_bed, history)
    bed.run(2, state=None, image=image)
    assert not bed.state.all_clear
    bed.run(9, state=None, image=image)
    assert bed.showing["no_signal"].priority in (Priority.MEDIUM, Priority.HIGH)


@seeded
@given(history=histories, side=side_inputs, quality=st.floats(0.5, 1) | st.just(math.nan))
def test_an_apnoea_in_plain_view_is_never_missed(make_bed, history, side, quality):
    bed = after(make_bed, history)
    bed.hold(10.2, quality=quality, **side)
    assert not bed.showing["apnoea"].latched


@seeded
@given(history=histories, state=st.sampled_from([None, *list(State)[1:]]))
def test_a_lost_signal_is_never_apnoea_and_never_goes_unannounced(make_bed, history, state):
    bed = after(make_bed, history)
    bed.run(2, state=state)
    before = len(bed.events("apnoea"))
    bed.run(30, state=state)
    assert len(bed.events("apnoea")) == before
    assert any(each.technical and each.priority is not Priority.INFO for each in bed.state.alarms)


@seeded
@given(history=histories)
def test_the_events_alone_tell_what_shows(make_bed, history):
    bed = after(make_bed, history)
    bed.breathe(0.2)
    showing = set()
    for event in (record for record in bed.records if isinstance(record, AlarmEvent)):
        alarm = event.alarm
        assert alarm.start_s <= alarm.raised_s
        # A pause is logged once the breaths after it have borne its end out.
        assert not alarm.end_s < (alarm.start_s if alarm.kind == "pause" else alarm.raised_s)
        if event.change is Change.RAISED:
            assert alarm.kind not in showing
            showing.add(alarm.kind)
        elif event.change is Change.CLEARED or (event.change is Change.ENDED and not alarm.latched):
            showing.remove(alarm.kind)
    assert showing == set(bed.showing)
