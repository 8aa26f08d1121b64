import math

import pytest
from pytest import approx

from respicam_alarm.settings import AlarmSettings
from respicam_core.errors import InputError
from respicam_core.records import Change, Posture, Priority, State, VolumeAccuracy


@pytest.mark.parametrize(
    ("settings", "limits"),
    [
        ({"age": "10d"}, (20, 25, 66)),
        ({"age": "9m"}, (20, 22, 58)),
        ({"age": "2y"}, (10, 18, 38)),
        ({"age": "40y"}, (10, 8, 25)),
        ({"age": ""}, (10, 8, 66)),
        ({"age": "5y", "rate_preset": "four_bands"}, (10, 22, 28)),
        ({"age": "5y", "rate_high_bpm": 40}, (10, 17, 40)),
    ],
)
def test_limits_follow_the_age_unless_they_are_set(settings, limits):
    assert AlarmSettings(**settings).limits == limits


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"age": "five"}, "like 10d"),
        ({"apnoea_s": 0}, "from 5 to 60"),
        ({"weight_kg": -3}, "weight_kg"),
        ({"age": "5y", "rate_low_bpm": 35}, "under the high one"),
    ],
)
def test_an_impossible_value_is_refused_with_a_reason(values, reason):
    with pytest.raises(InputError, match=reason):
        AlarmSettings().changed(values)


def test_an_unknown_age_is_said_once(make_bed):
    bed = make_bed(age="")
    bed.breathe(5)
    (event,) = bed.events("age_unknown", Change.NOTED)
    assert "10 s" in event.alarm.message


@pytest.mark.parametrize(
    ("kind", "values", "delay_s"),
    [
        ("rate_high", {"rate_bpm": 30}, 15),
        ("rate_low", {"rate_bpm": 16}, 15),
        ("low_tidal_volume", {"tidal_volume_ml": 50}, 15),
        ("obstruction_suspected", {"net_share": 0.22}, 10),
        ("asynchrony", {"asynchrony": {"phase_magnitude_deg": 130, "confidence": 0.9}}, 15),
    ],
)
def test_each_limit_alarms_after_its_delay_and_alone(make_bed, kind, values, delay_s):
    bed = make_bed(weight_kg=18)
    bed.breathe(10)
    bed.breathe(20, **values)
    assert list(bed.showing) == [kind]
    assert bed.times_s(kind) == [approx(10 + delay_s, abs=0.3)]


def test_a_healthy_childs_phase_or_an_unsure_one_raises_nothing(bed):
    bed.breathe(60, net_share=0.62, asynchrony={"phase_magnitude_deg": 105, "confidence": 1})
    bed.breathe(60, asynchrony={"phase_magnitude_deg": 170, "confidence": 0.3})
    assert not bed.events("asynchrony")
    assert bed.state.all_clear


def test_an_alarm_ends_only_clear_of_its_limit(bed):
    bed.breathe(16, rate_bpm=30)
    bed.breathe(30, rate_bpm=28.5)
    assert "rate_high" in bed.showing
    bed.breathe(6, rate_bpm=27)
    assert bed.state.all_clear


def test_a_rate_that_hovers_or_is_interrupted_still_alarms(bed):
    for _ in range(6):
        bed.breathe(5, rate_bpm=31)
        bed.breathe(2, rate_bpm=28)
        bed.lose(0.4, State.MOVING)
    assert len(bed.events("rate_high")) == 1


def test_the_baseline_is_the_patients_own_and_does_not_follow_a_fall(bed):
    assert math.isnan(bed.state.tidal_volume_low_ml)
    bed.breathe(40)
    assert bed.state.tidal_volume_low_ml == 60
    bed.breathe(600, tidal_volume_ml=55)
    assert list(bed.showing) == ["low_tidal_volume"]


def test_a_limit_changed_at_run_time_acts_and_is_logged(bed):
    bed.stage.configure(bed.stage.settings.changed({"rate_high_bpm": 20}))
    bed.breathe(16)
    assert bed.state.rate_high_bpm == 20
    assert "rate_high" in bed.showing
    (event,) = bed.events("settings_changed", Change.NOTED)
    assert "rate_high_bpm: unset to 20" in event.alarm.message


def test_movement_that_never_makes_a_breath_is_not_all_clear(bed):
    bed.run(61)
    assert list(bed.showing) == ["no_rate"]
    bed.breathe(1)
    assert bed.state.all_clear


@pytest.mark.parametrize(("on_side_ml", "alarms"), [(55, False), (25, True)])
def test_a_roll_alone_is_no_low_tidal_volume(make_bed, on_side_ml, alarms):
    bed = make_bed(weight_kg=20)
    for posture, ratios, volume_ml in (
        (Posture.SUPINE, (0.92, 1.12), 120),
        (Posture.SIDE, (0.75, 1.6), on_side_ml),
    ):
        bounds = dict(zip(("low_ratio", "high_ratio"), ratios, strict=True))
        bed.push(VolumeAccuracy(stamp_s=bed.stamp_s, posture=posture, **bounds))
        bed.breathe(90, tidal_volume_ml=volume_ml)
    assert bool(bed.events("low_tidal_volume")) == alarms


@pytest.mark.parametrize(("rate_bpm", "priority"), [(9.0, Priority.MEDIUM), (8.0, Priority.HIGH)])
def test_a_rate_under_half_its_low_limit_is_of_high_priority(bed, rate_bpm, priority):
    bed.breathe(16, rate_bpm=rate_bpm)
    assert bed.showing["rate_low"].priority is priority
