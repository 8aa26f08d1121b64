import json

import pytest

from respicam_core.records import AlarmEvent, Change, Patient


@pytest.fixture
def spawn(make_bed, tmp_path):
    return lambda run_id="a", folder=tmp_path: make_bed(state_folder=str(folder), run_id=run_id)


def logged(folder):
    return [json.loads(line) for line in (folder / "alarms.jsonl").read_text().splitlines()]


def test_every_event_is_one_line_of_strict_json(spawn, tmp_path):
    bed = spawn()
    bed.hold(12)
    bed.do("add_mark", 'Fed\n"well" ✓')
    lines = logged(tmp_path)
    assert len(lines) == sum(isinstance(record, AlarmEvent) for record in bed.records)
    assert [line["kind"] for line in lines] == ["started", "apnoea", "mark"]
    assert (lines[1]["format_version"], lines[1]["end_s"]) == (1, None)
    assert lines[2]["message"] == 'Fed\n"well" ✓'


def test_a_torn_line_does_not_spoil_the_next(spawn, tmp_path):
    (tmp_path / "alarms.jsonl").write_text('{"format_ver')
    spawn().breathe(1)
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


@pytest.mark.parametrize("run_ids", [("a", "b"), ("", "")])
def test_another_run_inherits_nothing(spawn, run_ids):
    first = spawn(run_ids[0])
    first.do("new_patient", "1m")
    first.hold(25)
    second = spawn(run_ids[1])
    second.breathe(1)
    assert (second.state.all_clear, second.state.apnoea_s) == (True, 10)


@pytest.mark.parametrize(
    ("content", "reason"),
    [('{"run_id": "a", "format_version": 2}', "newer"), ("{", "Cannot"), ("[]", "Cannot")],
)
def test_unreadable_state_is_reported_and_monitoring_goes_on(spawn, tmp_path, content, reason):
    (tmp_path / "alarm_state.json").write_text(content)
    bed = spawn()
    bed.hold(11)
    assert reason in bed.events("state_lost", Change.NOTED)[0].alarm.message
    assert "apnoea" in bed.showing


def test_a_failed_disk_alarms_and_loses_nothing_if_it_recovers(spawn, tmp_path):
    folder = tmp_path / "bed"
    folder.write_text("a file in the way")
    bed = spawn(folder=folder)
    bed.hold(11)
    assert list(bed.showing) == ["apnoea", "log_failed"]
    folder.unlink()
    bed.hold(11)
    assert list(bed.showing) == ["apnoea"]
    assert "apnoea" in [line["kind"] for line in logged(folder)]
