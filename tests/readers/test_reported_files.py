"""Files as other people report them: each is read rightly, or refused with its cause."""

import struct
import zipfile
from dataclasses import replace

import av
import cv2
import edfio
import numpy as np
import pytest

import respicam
from respicam_core.age import age_in_days
from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.messages.camera_info import read_camera_info
from respicam_core.records import Fault, Frame, Notice, VolumeSample
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings
from respicam_roi.stream.camera_watch import CameraWatch
from respicam_study.analysis.sheet import read_study_sheet

BREATHS = np.sin(np.arange(1500) * 2 * np.pi / 100)  # 15 a minute at 25 Hz
OPENCV_YAML = """%YAML:1.0
---
image_width: 16
image_height: 12
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 2.0e+01, 0., 8., 0., 20., 6., 0., 0., 1. ]
"""


def stamps_s(path, kind=VolumeSample, **settings):
    records = list(open_recording(path, ReadSettings(**settings)).records())
    stamps = np.array([each.stamp_s for each in records if isinstance(each, kind)])
    return stamps - stamps[0], " ".join(e.message for e in records if isinstance(e, Notice))


@pytest.mark.parametrize(
    ("name", "rate_hz", "told"),
    [
        (lambda s: f"d_{1_790_000_000_000 + 1000 * s:.5f}", 10, "3 are missing"),
        (lambda s: f"{round(7 + s, 2)}", 10, "3 are missing"),
        (lambda s: f"{1_790_000_000 + s:.3f}", 30, "10 pictures came a second"),
    ],
)
def test_pictures_that_are_named_by_their_stamps_keep_them(tmp_path, name, rate_hz, told):
    true_s = np.delete(np.arange(20) / 10 + 0.05 * (np.arange(20) > 17), [3, 9, 10])[:-2]
    (tmp_path / "lens.yaml").write_text(OPENCV_YAML)
    for each in true_s:
        cv2.imwrite(str(tmp_path / f"{name(each)}.png"), np.full((12, 16), 900, "u2"))
    found_s, said = stamps_s(
        tmp_path, Frame, sample_rate=rate_hz, camera_info=str(tmp_path / "lens.yaml")
    )
    assert found_s == pytest.approx(true_s, abs=0.001)
    assert told in said
    assert read_camera_info(tmp_path / "lens.yaml").fx == 20


def film(path, size, frames, **metadata):
    with av.open(str(path), "w", options={"movflags": "use_metadata_tags"}) as video:
        video.metadata.update(metadata)
        track = video.add_stream("mpeg4", 30, width=size[0], height=size[1])
        picture = av.VideoFrame(*size, "yuv420p")
        for index in range(frames):
            picture.pts = index
            video.mux(track.encode(picture))
        video.mux(track.encode())
    return path


def test_a_phones_slow_motion_is_read_at_the_speed_it_was_filmed(tmp_path):
    video = film(tmp_path / "a.mp4", (64, 48), 61, **{"com.android.capture.fps": "120.000000"})
    assert stamps_s(video, Frame)[0][-1] == pytest.approx(0.5, abs=0.01)


def test_an_8k_video_is_refused_by_the_limit(tmp_path):
    with pytest.raises(InputError, match="4096"):
        open_recording(film(tmp_path / "a.mp4", (7680, 4320), 1))


def test_biopacs_millisec_and_stamps_that_come_in_bunches(tmp_path):
    rows = "".join(f"{40 * n}\t{y:.3f}\n" for n, y in enumerate(BREATHS))
    (tmp_path / "a.txt").write_text("milliSec\tCH1\n" + rows)
    assert stamps_s(tmp_path / "a.txt")[0][-1] == pytest.approx(59.96)
    rows = "".join(f"{n // 5 * 0.2 + n % 5 / 1000:.3f},{y:.3f}\n" for n, y in enumerate(BREATHS))
    (tmp_path / "b.csv").write_text("Sample rate: 25 Hz\ntime_s,belt\n" + rows)
    assert np.diff(stamps_s(tmp_path / "b.csv")[0]) == pytest.approx(0.04)


def test_stamps_that_come_in_bunches_keep_a_later_gap(tmp_path):
    times_s = [n // 5 * 0.2 + n % 5 / 1000 + 20 * (n >= 7000) for n in range(7500)]
    rows = "".join(f"{t:.3f},{y:.3f}\n" for t, y in zip(times_s, np.tile(BREATHS, 5), strict=True))
    (tmp_path / "a.csv").write_text("Sample rate: 25 Hz\ntime_s,belt\n" + rows)
    found_s = stamps_s(tmp_path / "a.csv")[0]
    assert found_s[-1] - found_s[0] == pytest.approx(320, abs=0.3)
    assert np.median(np.diff(found_s)) == pytest.approx(0.04)


def test_an_edf_with_commas_another_encoding_and_a_break_of_days(tmp_path):
    signal = edfio.EdfSignal(BREATHS, 25, label="Resp", physical_range=(-1.5, 1.5))
    notes = [edfio.EdfAnnotation(1, None, "Ruecken and some room for a later onset")]
    data = edfio.Edf([signal], annotations=notes, data_record_duration=30).to_bytes()
    data = data.replace(b"1.5 ", b"1,5 ").replace(b"Rue", b"R\xfc ").replace(b"EDF+C", b"EDF+D")
    (tmp_path / "a.edf").write_bytes(
        data.replace(b"+30\x14\x14" + bytes(6), b"+200000\x14\x14" + bytes(2))
    )
    assert stamps_s(tmp_path / "a.edf")[0][-1] == pytest.approx(200_030, abs=0.1)


def test_a_wfdb_signal_has_its_own_rate_and_a_year_will_do_for_a_date(tmp_path):
    (tmp_path / "bed.dat").write_bytes(struct.pack("<1500h", *(1000 * BREATHS).astype(int)))
    (tmp_path / "bed.hea").write_text(
        "bed 1 1 60 22:30:00 2006\nbed.dat 16x25 1000/L 16 0 0 0 0 Volume\n"
    )
    summary = respicam.analyze(tmp_path / "bed.hea").summary
    assert (summary["rate_bpm"], summary["tidal_volume_ml"]) == pytest.approx((15, 2000), rel=0.01)


def test_a_lens_of_another_resolution_is_named():
    camera = CameraModel(320, 288, 252.0, 252.0, 161.0, 166.0)
    frame = Frame(stamp_s=0.0, camera=camera, depth_mm=np.ones((288, 320), "u2"))
    assert CameraWatch().check(frame).fault is Fault.NONE
    for zoom in (0.5, 2):
        other = replace(camera, cx=160 * zoom, cy=144 * zoom)
        state = CameraWatch().check(replace(frame, camera=other))
        assert (state.fault, "another resolution" in state.notices[0].message) == (
            Fault.UNCALIBRATED,
            True,
        )


def test_a_beds_block_an_age_in_two_parts_and_a_weight_in_grams(tmp_path):
    block = "/{}/alarm:\n  ros__parameters:\n    apnoea_s: 17.0\n"
    (file := tmp_path / "p.yaml").write_text(block.format("bed1"))
    result = respicam.analyze(BREATHS, sample_rate=25, params_file=file)
    assert result.summary["settings"]["alarm"]["apnoea_s"] == 17
    file.write_text(block.format("bed1") + block.format("bed2"))
    with pytest.raises(InputError, match="several beds"):
        respicam.analyze(BREATHS, sample_rate=25, params_file=file)
    assert age_in_days("2y 6m") == age_in_days("2 years, 6 months") == age_in_days("2.5y")
    (tmp_path / "sheet.csv").write_text("recording,Weight (g)\na.csv,1450\n")
    assert read_study_sheet(tmp_path / "sheet.csv")[0].options == {"weight_kg": 1.45}


def test_a_workbook_with_an_endless_row_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", "")
        book.writestr("xl/worksheets/sheet1.xml", "<row>" + "<c><v>1</v></c>" * 400_000)
    with pytest.raises(InputError, match="A row of the workbook"):
        open_recording(tmp_path / "a.xlsx")
