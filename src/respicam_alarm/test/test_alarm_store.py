import json
import os
import shutil
import time

import pytest

from respicam_alarm import handover
from respicam_alarm.formats import SavedState
from respicam_core.records import AlarmEvent, Patient, Priority, State

# As the first release wrote it.
VERSION_1_STATE = """{"format_version": 1, "run_id": "a", "settings": {"age": "9m",
"weight_kg": 8.0, "subject": "P01", "apnoea_s": 15.0, "rate_preset": "centiles",
"rate_low_bpm": null, "rate_high_bpm": null, "tidal_volume_low_ml_kg": 3.0,
"tidal_volume_low_percent": 50.0, "asynchrony_deg": 115.0}, "admission": 2, "alarms": [{"kind":
"apnoea", "priority": "high", "technical": false, "message": "No breathing effort for 15 s or
more.", "start_s": 1749999000.0, "raised_s": 1749999015.0, "end_s": 1749999020.0, "latched": true,
"acknowledged": false}], "usual_tidal_volume_ml": 60.0}""".replace("\n", " ")
VERSION_1_LINE = {
    "format_version": 1,
    "written_utc": "2026-01-05T13:02:27.973+00:00",
    "run_id": "z",
    "subject": "P01",
    "stamp_s": 7.5,
    "change": "noted",
    "kind": "mark",
    "priority": "info",
    "technical": False,
    "message": "Turned",
    "start_s": 7.5,
    "raised_s": 7.5,
    "end_s": 7.5,
    "latched": False,
    "acknowledged": False,
}


@pytest.fixture
def spawn(make_bed, tmp_path, monkeypatch):
    """Starts a bed's alarm stage, once the one before it has stopped."""
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path / "run"))
    beds = []

    def start(run_id="a", folder=tmp_path, **settings):
        for bed in beds:
            bed.stage.finish()
        beds[:] = [make_bed(state_folder=str(folder), run_id=run_id, **settings)]
        return beds[0]

    yield start
    beds[0].stage.finish()


def wait_until(bed, condition):
    until_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < until_s
        time.sleep(0.02)
        bed.hold(0.2)


def logged(folder):
    return [json.loads(line) for line in (folder / "alarms.jsonl").read_text().splitlines()]


def test_every_event_is_one_line_of_strict_json(spawn, tmp_path):
    bed = spawn()
    bed.hold(12)
    bed.do("add_mark", 'Fed\n"well" ✓')
    bed.stage.finish()
    lines = logged(tmp_path)
    assert len(lines) == sum(isinstance(record, AlarmEvent) for record in bed.records)
    assert [line["kind"] for line in lines] == ["started", "apnoea", "mark"]
    assert (lines[1]["format_version"], lines[1]["end_s"]) == (1, None)
    assert lines[2]["message"] == 'Fed\n"well" ✓'


def test_a_torn_line_does_not_spoil_the_next(spawn, tmp_path):
    (tmp_path / "alarms.jsonl").write_text('{"format_ver')
    bed = spawn()
    bed.breathe(1)
    bed.stage.finish()
    torn, whole = (tmp_path / "alarms.jsonl").read_text().splitlines()
    assert (torn, json.loads(whole)["kind"]) == ('{"format_ver', "started")


def test_a_respawn_takes_back_patient_limits_baseline_and_latched_alarms(spawn):
    first = spawn()
    first.do("new_patient", "3y", 14.0, "C1")
    first.breathe(60)
    first.hold(12)
    first.breathe(1)
    first.stage.configure(first.stage.settings.changed({"rate_high_bpm": 44}))
    second = spawn()
    second.breathe(1)
    assert (second.last(Patient).admission, second.last(Patient).subject) == (1, "C1")
    assert (second.state.rate_high_bpm, second.state.tidal_volume_low_ml) == (44, 60)
    assert second.showing["apnoea"].latched


def test_an_alarm_under_way_goes_on_as_the_same_one(spawn):
    first = spawn()
    first.breathe(20, rate_bpm=40)
    first.hold(11)
    second = spawn()
    second.hold(2)
    assert {
        kind: alarm.raised_s for kind, alarm in second.showing.items() if not alarm.latched
    } == {kind: first.showing[kind].raised_s for kind in ("apnoea", "rate_high")}


def test_a_pause_outlives_a_respawn_and_is_not_all_clear(spawn):
    first = spawn()
    first.breathe(10)
    first.hold(7.2)
    second = spawn()
    second.lose(2, State.SEARCHING)
    second.hold(2.4)
    assert not any(getattr(record, "all_clear", False) for record in second.records)
    second.hold(1)
    assert second.times_s("apnoea") == [pytest.approx(5, abs=0.3)]
    assert list(second.showing) == ["apnoea"]


def test_a_pause_alarms_at_its_limit_though_the_chest_is_not_found(spawn, monkeypatch):
    monkeypatch.setattr(SavedState, "age_s", 5.0)
    first = spawn(age="9m")
    first.breathe(10)
    first.hold(8.2)
    last = spawn(age="9m")
    last.lose(18, State.SEARCHING)
    assert last.times_s("pause_unresolved") == [pytest.approx(20 - 8 - 5, abs=0.3)]
    assert last.showing["pause_unresolved"].priority is Priority.HIGH
    last.breathe(3)
    assert last.state.all_clear
    assert not last.events("apnoea")


@pytest.mark.parametrize(("rate_bpm", "rest_s", "breath_s"), [(9.0, 5.0, 0.0), (24.0, 8.0, 1.0)])
def test_neither_a_rest_nor_a_pause_that_has_ended_outlives_a_respawn(
    spawn, rate_bpm, rest_s, breath_s
):
    first = spawn(age="30y")
    first.breathe(10, rate_bpm=rate_bpm)
    first.hold(rest_s, rate_bpm=rate_bpm)
    first.breathe(breath_s, rate_bpm=rate_bpm)
    second = spawn(age="30y")
    second.lose(8, State.SEARCHING)
    second.hold(3.5)
    assert not second.showing
    assert not second.state.all_clear
    second.breathe(1)
    assert second.state.all_clear


@pytest.fixture
def relaunch(spawn):
    """Launches a bed, admits another patient to it, and launches it again."""

    def again(**settings):
        spawn("a", subject="P1").do("new_patient", "1m", 4.0, "C1")
        bed = spawn("b", **{"subject": "P1"} | settings)
        bed.breathe(1)
        return bed

    return again


def test_the_same_launch_soon_after_keeps_what_was_set_and_says_so(relaunch):
    bed = relaunch()
    assert (bed.last(Patient).subject, bed.state.apnoea_s) == ("C1", 20)
    assert "age: 5y to 1m" in bed.showing["settings_kept"].message


@pytest.mark.parametrize(("restart_s", "changed"), [(0, {}), (600, {"age": "6y"})])
def test_a_later_or_another_launch_names_what_is_lost_until_it_is_acknowledged(
    spawn, relaunch, monkeypatch, restart_s, changed
):
    monkeypatch.setattr(handover, "RESTART_S", restart_s)
    assert relaunch(**changed).state.apnoea_s == 10
    bed = spawn("c", subject="P1", **changed)
    bed.breathe(1)
    assert "subject: C1 to P1" in bed.showing["settings_reset"].message
    bed.do("acknowledge")
    last = spawn("d", age="30y")
    last.breathe(1)
    assert last.state.all_clear


@pytest.mark.parametrize(
    "launch", [{"subject": "P2"}, {"check_last_launch": False}, {"first_stamp_s": 1.0}]
)
def test_another_patient_a_demo_and_a_replay_inherit_nothing(relaunch, launch):
    bed = relaunch(**launch)
    assert (bed.state.all_clear, bed.state.apnoea_s) == (True, 10)


def test_the_files_are_private_whatever_the_umask_or_an_earlier_release_left(spawn, tmp_path):
    old, new = tmp_path / "old", tmp_path / "new/bed"
    umask = os.umask(0)
    try:
        old.mkdir()
        (old / "alarm_state.json").write_text(VERSION_1_STATE)
        (old / "alarms.jsonl").touch()
        for folder in (old, new):
            bed = spawn("b", folder)
            bed.breathe(1)
        bed.stage.finish()
    finally:
        os.umask(umask)
    assert len(list(new.iterdir())) == 2
    assert not [path for path in tmp_path.rglob("*") if path.stat().st_mode & 0o077]


def test_the_spare_copies_of_killed_launches_are_removed(spawn, tmp_path):
    spares = tmp_path / "run"
    first = spawn("a")
    wait_until(first, lambda: list(spares.glob("*.json")))
    spare = next(spares.glob("*.json"))
    text = spare.read_text()
    first.stage.finish()
    spare.write_text(text)  # as a kill leaves it
    abandoned, running = (shutil.copy(spare, spares / f"respicam-alarm-{n}.json") for n in "12")
    os.utime(abandoned, (0, 0))
    wait_until(spawn("b"), lambda: not (spare.exists() or abandoned.exists()))
    assert running.exists()


def test_an_unacknowledged_apnoea_is_told_by_each_launch_until_it_is_acknowledged(spawn):
    first = spawn("a", age="1m", subject="C1")
    first.hold(25)
    for run_id in "bc":
        later = spawn(run_id)
        later.breathe(1)
        assert list(later.showing) == ["apnoea_before_restart"]
        assert "apnoea of C1" in later.showing["apnoea_before_restart"].message
        assert (later.state.apnoea_s, later.last(Patient).subject) == (10, "")
    later.do("acknowledge")
    last = spawn("d")
    last.breathe(1)
    assert last.state.all_clear


def test_the_first_releases_state_and_log_still_open(spawn, tmp_path):
    (tmp_path / "alarm_state.json").write_text(VERSION_1_STATE)
    (tmp_path / "alarms.jsonl").write_text(json.dumps(VERSION_1_LINE) + "\n")
    bed = spawn()
    bed.breathe(1)
    assert (bed.last(Patient).subject, bed.last(Patient).admission) == ("P01", 2)
    assert (bed.state.apnoea_s, bed.state.tidal_volume_low_ml) == (15, 30)
    assert bed.showing["apnoea"].raised_s == 1749999015
    bed.stage.finish()
    old, new = logged(tmp_path)
    assert old == VERSION_1_LINE
    assert all(type(new[key]) is type(value) for key, value in old.items())


def test_a_state_that_could_not_be_kept_up_is_not_believed(spawn, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "alarm_state.json").write_text(VERSION_1_STATE)
    monkeypatch.setattr("pathlib.Path.write_text", refuse)
    bed = spawn()
    bed.breathe(1)
    assert bed.showing["state_lost"].latched
    assert (bed.last(Patient).subject, bed.last(Patient).age, bed.state.apnoea_s) == ("", "", 10)


@pytest.mark.parametrize(
    ("content", "reason"),
    [('{"run_id": "a", "format_version": 2}', "newer"), ("{", "Cannot"), ("[]", "Cannot")],
)
def test_unreadable_state_is_reported_and_monitoring_goes_on(spawn, tmp_path, content, reason):
    (tmp_path / "alarm_state.json").write_text(content)
    bed = spawn()
    bed.hold(11)
    assert reason in bed.showing["state_lost"].message
    assert "apnoea" in bed.showing


def test_a_failed_disk_alarms_and_loses_nothing_if_it_recovers(spawn, tmp_path):
    folder = tmp_path / "bed"
    folder.write_text("a file in the way")
    bed = spawn(folder=folder)
    bed.hold(11)
    wait_until(bed, lambda: list(bed.showing) == ["apnoea", "log_failed"])
    folder.unlink()
    wait_until(bed, lambda: list(bed.showing) == ["apnoea"])
    assert "apnoea" in [line["kind"] for line in logged(folder)]
