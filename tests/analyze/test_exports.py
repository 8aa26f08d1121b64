"""Each export is read back by a library that did not write it."""

import json

import cv2
import numpy as np
import pyedflib
import pytest
from fhir.resources.R4B.bundle import Bundle

from respicam_cli.results.cells import read_columns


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
