import math

import pytest
from pytest import approx

from respicam_core.errors import InputError
from respicam_core.records import Change, Patient, State


def test_an_apnoea_latches_until_it_is_acknowledged(bed):
    bed.hold(12)
    bed.breathe(60)
    assert bed.showing["apnoea"].latched
    assert not bed.state.all_clear
    bed.do("acknowledge", "")
    assert bed.state.all_clear
    assert bed.events("apnoea", Change.CLEARED)


def test_an_acknowledged_alarm_stays_visible_and_the_next_one_sounds(bed):
    bed.hold(12)
    bed.do("acknowledge", "apnoea")
    bed.hold(2)
    assert bed.showing["apnoea"].acknowledged
    bed.breathe(2)
    assert not bed.showing
    bed.hold(12)
    assert not bed.showing["apnoea"].acknowledged


def test_the_most_urgent_alarm_comes_first(bed):
    bed.lose(2, State.OCCLUDED)
    bed.hold(12)
    bed.lose(2, State.OCCLUDED)
    assert list(bed.showing) == ["apnoea", "view_blocked"]


def test_an_audio_pause_hides_nothing_and_ends_by_itself(bed):
    bed.do("pause_audio", 20.0)
    bed.hold(12)
    assert bed.state.audio_paused_s == approx(8, abs=0.01)
    assert "apnoea" in bed.showing
    bed.fall_silent(9)
    assert bed.state.audio_paused_s == 0
    assert len(bed.events("audio_pause", Change.NOTED)) == 2


def test_a_standby_is_not_all_clear_and_ends_by_itself(bed):
    bed.hold(12)
    bed.do("standby", 30.0)
    bed.breathe(5)
    bed.hold(24)
    assert not bed.showing
    assert not bed.state.all_clear
    bed.hold(2)
    assert "apnoea" in bed.showing


def test_a_new_patient_inherits_nothing(make_bed):
    bed = make_bed(apnoea_s=15, weight_kg=18)
    bed.stage.configure(bed.stage.settings.changed({"tidal_volume_low_percent": 80}))
    bed.breathe(60)
    bed.hold(25)
    bed.do("pause_audio", 60.0)
    bed.do("new_patient", "3m", 0.0, "B7")
    bed.hold(0.6)  # still on its way from the last patient
    bed.breathe(5, rate_bpm=40, tidal_volume_ml=30)
    patient, state = bed.last(Patient), bed.state
    assert (patient.admission, patient.subject, patient.age) == (1, "B7", "3m")
    assert (state.all_clear, state.apnoea_s, state.audio_paused_s) == (True, 20, 0)
    assert math.isnan(patient.weight_kg)
    assert math.isnan(state.tidal_volume_low_ml)
    assert bed.stage.settings.tidal_volume_low_percent == 50


def test_a_corrected_age_is_the_same_patient(bed):
    bed.stage.configure(bed.stage.settings.changed({"age": "6m"}))
    bed.breathe(0.2)
    assert (bed.last(Patient).admission, bed.last(Patient).age) == (0, "6m")


def test_marks_made_at_once_stay_apart(bed):
    for text in "abc":
        bed.do("add_mark", text)
    assert len({event.alarm.raised_s for event in bed.events("mark", Change.NOTED)}) == 3


@pytest.mark.parametrize(
    "command",
    [
        ("acknowledge", "rate_high"),
        ("pause_audio", 3600.0),
        ("standby", math.nan),
        ("standby", -1.0),
        ("new_patient", "soon"),
        ("new_patient", "5y", -2.0),
        ("add_mark", "  "),
        ("add_mark", "x" * 501),
    ],
)
def test_a_refused_command_changes_nothing(bed, command):
    bed.hold(12)
    with pytest.raises(InputError):
        bed.do(*command)
    bed.hold(0.2)
    assert not bed.showing["apnoea"].acknowledged
    assert bed.state.standby_s == bed.state.audio_paused_s == bed.last(Patient).admission == 0
