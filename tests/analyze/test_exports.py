"""Each export is read back by a library that did not write it."""

import json
import os

import cv2
import numpy as np
import pyedflib
import pytest
from fhir.resources.R4B.bundle import Bundle
from rosbags.highlevel import AnyReader

from respicam_core.errors import InputError
from respicam_io.settings import ReadSettings
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import Extras, Job
from respicam_study.results.cells import read_columns


def test_edf_holds_the_waveform_the_events_and_the_gaps(night):
    _, out = night
    with pyedflib.EdfReader(str(out / "recording.edf")) as edf:
        assert edf.filetype == pyedflib.FILETYPE_EDFPLUS
        assert (edf.getLabel(0), edf.getPhysicalDimension(0)) == ("Resp volume", "mL")
        volume_ml, rate_hz = edf.readSignal(0), edf.getSampleFrequency(0)
        notes = list(zip(*edf.readAnnotations(), strict=True))
        start = edf.getStartdatetime()
    table = read_columns(out / "waveform.csv", "time_s", "volume_ml")
    times_s = np.arange(len(volume_ml)) / rate_hz
    part = (times_s > 14) & (times_s < 45)
    expected_ml = np.interp(times_s[part], table["time_s"], table["volume_ml"])
    assert volume_ml[part] == pytest.approx(expected_ml, abs=0.05)
    assert any(text == "apnoea" and 21 < onset_s < 27 for onset_s, _, text in notes)
    assert any(
        text == "not measured" and at_s < 51 < 55 < at_s + long_s for at_s, long_s, text in notes
    )
    assert (
        json.loads((out / "summary.json").read_text())["start_utc"][:19] == start.isoformat()[:19]
    )


def test_the_scene_plays_from_the_first_frame_to_the_last_in_one_frame_of_reference(night):
    with AnyReader([night[1] / "scene"]) as bag:
        assert bag.duration / 1e9 == pytest.approx(70, abs=0.5)
        last = {link.topic: bag.deserialize(data, link.msgtype) for link, _, data in bag.messages()}
    assert last.keys() >= {"/breaths", "/waveform", "/events", "/motion_markers", "/breath_cloud"}
    assert not any("image" in topic or "torso" in topic for topic in last)
    cloud, mesh, (bed,) = (
        last["/motion_cloud"],
        last["/mesh_markers"].markers[-1],
        last["/tf"].transforms,
    )
    assert cloud.header.frame_id == mesh.header.frame_id == bed.header.frame_id != ""
    depths_m = np.frombuffer(cloud.data, "<f4")[2::4]
    assert np.nanmedian(depths_m) == pytest.approx(bed.transform.translation.z, abs=0.2)
    assert len(mesh.points) > 300 and len(mesh.points) % 3 == 0 and mesh.pose.orientation.w == 1


def test_fhir_observations_carry_loinc_codes_and_ucum_units(night):
    bundle = Bundle.model_validate_json((night[1] / "observations.fhir.json").read_text())
    first = {entry.resource.code.coding[0].code: entry.resource for entry in bundle.entry[:5]}
    units = {code: each.valueQuantity.code for code, each in first.items()}
    assert units == {
        "9279-1": "/min",
        "76221-1": "mL",
        "75958-9": "mL",
        "20139-2": "L/min",
        "75931-6": "1",
    }
    assert float(first["76221-1"].valueQuantity.value) == pytest.approx(122, rel=0.08)
    assert first["76221-1"].method.text.startswith("Camera estimate")
    assert first["9279-1"].effectivePeriod.start < first["9279-1"].effectivePeriod.end


@pytest.mark.parametrize(
    ("start_time", "start"),
    [
        ("2025-03-01T21:30+01:00", "2025-03-01T21:30:0"),
        ("2025-03-01 21:30", "2025-03-01"),
        ("", ""),
    ],
)
def test_a_vital_sign_has_a_subject_and_a_time_or_says_why_not(belt, tmp_path, start_time, start):
    summary = analyze(
        Job(belt(), tmp_path / "out", extras=Extras(fhir=True, start_time=start_time))
    )
    text = (tmp_path / "out/observations.fhir.json").read_text()
    rate = Bundle.model_validate_json(text).entry[0].resource
    assert rate.subject.reference == f"#{rate.contained[0].id}"
    period = json.loads(text)["entry"][0]["resource"]["effectivePeriod"]
    assert period["start"].startswith(start) if start else period["extension"]
    assert any("--start-time" in warning for warning in summary["warnings"]) == (not start)


@pytest.mark.parametrize(("folder", "holds"), [("clouds", b"uchar red"), ("meshes", b"face")])
def test_there_is_a_ply_file_for_each_breath(night, folder, holds):
    _, out = night
    files = list((out / folder).iterdir())
    assert len(files) == pytest.approx(
        json.loads((out / "summary.json").read_text())["breaths"], abs=2
    )
    assert holds in files[0].read_bytes().partition(b"end_header")[0]


def test_the_magnified_video_plays(night):
    video = cv2.VideoCapture(str(night[1] / "magnified.mp4"))
    assert video.get(cv2.CAP_PROP_FRAME_COUNT) > 200
    assert video.read()[1].std() > 5


def exported(folder, times, values, name="signal.csv", **reading):
    """The summary of a table, whose exports are then in the same folder."""
    rows = (f"{time},{value}\n" for time, value in zip(times, values, strict=True))
    (folder / name).write_text("time,signal\n" + "".join(rows))
    extras = Extras(edf=True, fhir=True)
    return analyze(Job(folder / name, folder, ReadSettings(**reading), extras=extras))


@pytest.mark.parametrize(("offset", "swing"), [(2**23, 20), (2e9, 1e8), (0, 1e-9)])
def test_a_signal_of_any_size_date_and_name_keeps_its_shape(tmp_path, offset, swing):
    times_s = np.arange(150) / 5
    dates = [f"2150-01-01T00:00:{time_s:04.1f}Z" for time_s in times_s]  # as when de-identified
    exported(
        tmp_path,
        dates,
        offset + swing * np.sin(times_s * np.pi / 3),
        name=os.fsdecode(b"caf\xe9.csv"),
    )
    with pyedflib.EdfReader(str(tmp_path / "recording.edf")) as edf:
        signal = edf.readSignal(0)[:725]
    assert signal == pytest.approx(np.sin(np.arange(725) / 25 * np.pi / 3), abs=0.03)


def test_a_clock_that_leaps_by_years_is_refused_an_edf(tmp_path):
    times_s = np.arange(150) / 5
    with pytest.raises(InputError, match="--end"):
        exported(tmp_path, times_s + 1.7e9 * (times_s > 15), np.sin(times_s))


def test_pauses_count_towards_the_overall_figures_and_gaps_do_not(tmp_path):
    times_s = np.r_[0:130:0.1, 160:230:0.1]
    volumes_ml = 15 * (1 - np.cos(2 * np.pi * times_s)) * (times_s % 20 < 10)
    summary = exported(tmp_path, times_s, volumes_ml, kind="volume", unit="ml")
    assert summary["rate_bpm"] == pytest.approx(60, abs=1)
    assert summary["overall_rate_bpm"] == pytest.approx(33, abs=1.5)
    assert summary["overall_ventilation_l_min"] == pytest.approx(1, abs=0.05)
    entries = json.loads((tmp_path / "observations.fhir.json").read_text())["entry"]
    rate, _, _, ventilation, _ = (e["resource"]["valueQuantity"]["value"] for e in entries[5:10])
    assert (rate, ventilation) == pytest.approx((30, 0.9), rel=0.05)
