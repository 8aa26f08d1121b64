"""Plain videos, and the Azure Kinect's recordings."""

import json
from fractions import Fraction

import av
import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_core.records import Frame, Notice
from respicam_io.recording import Content, open_recording
from respicam_io.settings import ReadSettings
from respicam_io.videos.kinect import depth_camera

LENS = [0.502186, 0.501795, 0.492820, 0.4929, 1, 2, 3, 4, 5, 6, 0, 0, 0.02, 0.01]
CAMERA = {"Location": "CALIBRATION_CameraLocationD0", "Intrinsics": {"ModelParameters": LENS}}
CALIBRATION = json.dumps({"CalibrationInformation": {"Cameras": [CAMERA]}}).encode()


def film(path, times_ms, size=(64, 48)):
    with av.open(str(path), "w") as container:
        track = container.add_stream("mpeg4", rate=10, width=size[0], height=size[1])
        track.codec_context.time_base = Fraction(1, 1000)
        for time_ms in times_ms:
            rgb = np.full((size[1], size[0], 3), (200, 100, time_ms // 50), np.uint8)
            picture = av.VideoFrame.from_ndarray(rgb, "rgb24")
            picture.pts, picture.time_base = time_ms, Fraction(1, 1000)
            container.mux(track.encode(picture))
        container.mux(track.encode())
    return path


def record_kinect(path, titles=("DEPTH", "IR"), calibration=CALIBRATION):
    with av.open(str(path), "w", options={"allow_raw_vfw": "1"}) as container:
        container.metadata["K4A_DEPTH_MODE"] = "NFOV_2x2BINNED"
        tracks = [container.add_stream("rawvideo", rate=5, width=320, height=288) for _ in titles]
        for track, title in zip(tracks, titles, strict=True):
            track.pix_fmt, track.metadata["title"] = "gray16be", title
        if calibration:
            container.add_attachment("calibration.json", "application/octet-stream", calibration)
        for index in range(20):
            for number, track in enumerate(tracks, 1):
                packet = av.Packet(np.full((288, 320), 1000 * number + index, ">u2").tobytes())
                packet.stream, packet.time_base = track, Fraction(1, 5)
                packet.pts = packet.dts = index + 2
                container.mux(packet)
    return path


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".MOV"])
def test_a_video_gives_colour_at_its_own_uneven_times(tmp_path, suffix):
    times_ms = [0, 100, 200, 500, 600, 1000]
    recording = open_recording(film(tmp_path / f"a b:c{suffix}", times_ms))
    frames = list(recording.records())
    assert recording.content is Content.VIDEO
    assert [1000 * (f.stamp_s - recording.origin_s) for f in frames] == pytest.approx(times_ms)
    assert frames[-1].depth_mm is None
    np.testing.assert_allclose(frames[-1].colour[20, 20], (200, 100, 20), atol=6)


def test_a_large_video_is_shrunk_and_a_part_can_be_taken(tmp_path):
    path = film(tmp_path / "large.mp4", [0, 100, 200, 300], (1280, 720))
    frames = list(open_recording(path, ReadSettings(start_s=0.1, end_s=0.2)).records())
    assert [frame.colour.shape for frame in frames] == [(360, 640, 3)] * 2


def test_a_playlist_under_a_videos_name_opens_no_other_file(tmp_path):
    film(tmp_path / "other.mp4", [0, 100])
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile other.mp4\n")
    with pytest.raises(InputError, match="not a readable video"):
        open_recording(tmp_path / "list.mp4")


def test_the_kinects_calibration_is_scaled_and_reordered():
    camera = depth_camera(CALIBRATION + b"\0", "NFOV_UNBINNED")
    assert (camera.cx, camera.cy, camera.fx) == pytest.approx((321.74, 333.34, 504.65), abs=0.01)
    assert camera.distortion == (1, 2, 0.01, 0.02, 3, 4, 5, 6)


@pytest.mark.parametrize("text", [b"", b"[]", b"[" * 10**5, CALIBRATION.replace(b"D0", b"PV0")])
def test_a_calibration_without_a_depth_lens_is_refused(text):
    with pytest.raises(InputError, match="uncalibrated"):
        depth_camera(text, "NFOV_UNBINNED")


def test_a_kinect_recording_gives_depth_with_its_infrared(tmp_path):
    recording = open_recording(record_kinect(tmp_path / "k.mkv"))
    frames = list(recording.records())
    assert recording.content is Content.DEPTH
    assert [(f.depth_mm[0, 0], f.infrared[0, 0]) for f in frames] == [
        (1000 + index, 2000 + index) for index in range(20)
    ]
    assert frames[-1].stamp_s - recording.origin_s == pytest.approx(3.8)
    assert frames[0].camera.cx == pytest.approx(0.502186 * 512 - 96.5)


def test_a_cut_off_kinect_recording_gives_its_readable_part_and_a_warning(tmp_path):
    path = record_kinect(tmp_path / "k.mkv")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    records = list(open_recording(path).records())
    assert 8 <= sum(isinstance(each, Frame) for each in records) <= 10
    assert any("cut off" in each.message for each in records if isinstance(each, Notice))


@pytest.mark.parametrize(
    ("lack", "reason"), [({"titles": ["IR"]}, "no depth"), ({"calibration": b""}, "uncalibrated")]
)
def test_an_incomplete_kinect_recording_is_refused(tmp_path, lack, reason):
    with pytest.raises(InputError, match=reason):
        open_recording(record_kinect(tmp_path / "k.mkv", **lack))
