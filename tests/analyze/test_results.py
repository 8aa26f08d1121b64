import json

import cv2
import numpy as np
import pytest

from respicam_study.results.cells import read_columns, read_rows


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_result_files_tell_what_happened(night):
    _, out = night
    summary = summary_in(out)
    assert summary["format_version"] == 1
    assert summary["rate_bpm"] == pytest.approx(23, abs=1)
    assert summary["tidal_volume_ml"] == pytest.approx(122, rel=0.08)
    assert summary["tidal_volume_ml_kg"] == pytest.approx(summary["tidal_volume_ml"] / 18, rel=1e-3)
    assert summary["phase_angle_deg"] == pytest.approx(30, abs=8)
    assert 0.7 < summary["uptime"] < 64 / 70
    assert sorted([*summary["files"], "summary.json"]) == sorted(p.name for p in out.glob("[!.]*"))

    alarms = [row for row in read_rows(out / "events.csv") if row["priority"] != "info"]
    assert [row["kind"] for row in alarms] == ["apnoea", "no_signal"]
    assert 50 < float(alarms[1]["raised_s"]) < 53
    in_gap = [row for row in read_rows(out / "waveform.csv") if 50.1 < float(row["time_s"]) < 55.9]
    assert [(row["state"], row["volume_ml"]) for row in in_gap] == [("no_signal", "")]


def test_a_plain_videos_waveform_is_its_image_channel(run, tmp_path):
    random = np.random.default_rng(0)
    cloth = cv2.GaussianBlur(random.uniform(0, 255, (96, 128)).astype("f4"), (0, 0), 1.5)
    video = cv2.VideoWriter(str(tmp_path / "v.avi"), cv2.VideoWriter_fourcc(*"FFV1"), 10, (128, 96))
    for time_s in np.arange(0, 40, 0.1):
        shift = np.array([[1, 0, 0], [0, 1, 0.5 * np.sin(2 * np.pi * time_s / 2.5)]])
        picture = cloth + random.normal(0, 0.5, cloth.shape)
        picture[30:66, 40:88] += (cv2.warpAffine(cloth, shift, (128, 96)) - cloth)[30:66, 40:88]
        video.write(cv2.cvtColor(picture.astype("u1"), cv2.COLOR_GRAY2BGR))
    video.release()
    run("analyze", tmp_path / "v.avi", "--out", tmp_path / "out", "--age", "5y")
    times_s, motion = read_columns(
        tmp_path / "out/waveform.csv", "time_s", "relative_total"
    ).values()
    late = times_s > 25
    along = abs(np.mean((motion * np.exp(2j * np.pi * times_s / 2.5))[late]))
    assert along > 0.6 * motion[late].std()  # a pure sine gives 0.71
    assert summary_in(tmp_path / "out")["breaths"] == pytest.approx(15, abs=1)


def test_a_belt_gives_timing_and_no_volumes(respicam, belt, tmp_path):
    respicam("analyze", belt(), "--out", tmp_path / "out")
    summary = summary_in(tmp_path / "out")
    assert summary["rate_bpm"] == pytest.approx(15, abs=0.1)
    assert summary["ie_ratio"] == pytest.approx(0.6, abs=0.07)
    assert summary["tidal_volume_ml"] is summary["start_utc"] is None
    volumes = read_columns(tmp_path / "out/breaths.csv", "tidal_volume_ml")["tidal_volume_ml"]
    assert len(volumes) >= 7
    assert np.isnan(volumes).all()


@pytest.mark.parametrize("end_s", [0.05, 1.3, 2.6])
def test_too_short_a_part_has_no_rate_and_says_why(respicam, night, tmp_path, end_s):
    printed = respicam("analyze", night[0], "--out", tmp_path, "--end", end_s, "--edf", "--fhir")
    summary = summary_in(tmp_path)
    assert summary["rate_bpm"] is None
    assert summary["rate_absent_because"] in printed.stdout


def test_a_rerun_replaces_our_files_and_only_ours(respicam, belt, tmp_path):
    out = tmp_path / "out"
    respicam("analyze", belt(), "--out", out, "--edf")
    (out / "notes.txt").write_text("mine")
    before = {path.name: path.read_bytes() for path in out.iterdir()}

    respicam("analyze", belt(), "--out", out, "--column", "absent", status=2)
    refusal = respicam(
        "analyze", out / "waveform.csv", "--out", out, "--column=relative_total", status=2
    )
    assert "one of the inputs" in refusal.stderr
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before

    respicam("analyze", belt(), "--out", out)
    assert {path.name for path in out.iterdir()} == before.keys() - {"recording.edf"}


def test_a_bad_file_does_not_stop_a_study(respicam, belt, tmp_path):
    (tmp_path / "bad.mcap").write_bytes(b"no bag")
    inputs = belt("=SUM(A1).csv"), tmp_path / "bad.mcap", belt("b.csv"), belt("b.txt")
    printed = respicam("analyze", *inputs, "--out", tmp_path / "study", status=2)
    rows = list(read_rows(tmp_path / "study/study.csv"))
    assert [row["subject"] for row in rows] == ["'=SUM(A1)", "", "b", "b-2"]
    assert [bool(row["error"]) for row in rows] == [False, True, False, False]
    assert float(rows[3]["rate_bpm"]) == pytest.approx(15, abs=0.1)
    assert "bad.mcap" in printed.stderr
    assert not (tmp_path / "study/bad").exists()
