"""Recordings that the RealSense SDK itself writes, from its software device."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from respicam_core.camera import CameraModel
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings

rs = pytest.importorskip("pyrealsense2", exc_type=ImportError)
CAMERA = CameraModel(48, 40, 50.0, 51.0, 24.5, 19.5, (0.125, 0, 0, 0, 0))


def add_stream(sensor, uid, kind, index, pixel_format, bytes_per_pixel):
    lens = rs.intrinsics()
    lens.width, lens.height, lens.fx, lens.fy = CAMERA.width, CAMERA.height, CAMERA.fx, CAMERA.fy
    lens.ppx, lens.ppy, lens.coeffs = CAMERA.cx, CAMERA.cy, CAMERA.distortion
    lens.model = rs.distortion.brown_conrady
    stream = rs.video_stream()
    stream.type, stream.index, stream.uid, stream.fmt = kind, index, uid, pixel_format
    stream.width, stream.height, stream.fps, stream.bpp = 48, 40, 10, bytes_per_pixel
    stream.intrinsics = lens
    return sensor.add_video_stream(stream)


def record(clip, compress):
    """The frames are fed far faster than their stamps say, so only those stamps can be right."""
    path, device = clip.folder / "sdk.db3", rs.software_device()
    sensor = device.add_sensor("Stereo Module")
    streams = [
        add_stream(sensor, 0, rs.stream.depth, 0, rs.format.z16, 2),
        add_stream(sensor, 1, rs.stream.infrared, 1, rs.format.y8, 1),
    ]
    sensor.add_read_only_option(rs.option.depth_units, 0.0001)
    recorder = rs.recorder(str(path), device, compress)
    sensor.open(streams)
    sensor.start(lambda _: None)
    for number, frame in enumerate(clip.frames):
        for stream, pixels in zip(
            streams, (frame.depth_mm, frame.infrared.astype("u1")), strict=True
        ):
            fed = rs.software_video_frame()
            fed.pixels, fed.bpp, fed.stride = pixels, pixels.itemsize, pixels.strides[0]
            fed.timestamp, fed.domain = 1000 * frame.stamp_s, rs.timestamp_domain.global_time
            fed.frame_number, fed.depth_units = number, 0.0001
            fed.profile = stream.as_video_stream_profile()
            sensor.on_video_frame(fed)
    sensor.stop()
    sensor.close()
    del recorder
    return path


def assert_is_the_clip(path, clip, unit_mm=0.1, **settings):
    recording = open_recording(path, ReadSettings(**settings))
    assert recording.start_utc == datetime.fromtimestamp(clip.origin_s, UTC)
    for frame, original in zip(recording.records(), clip.frames, strict=True):
        assert frame.stamp_s == pytest.approx(original.stamp_s, abs=1e-5)
        assert frame.camera == CAMERA
        np.testing.assert_allclose(frame.depth_mm, unit_mm * original.depth_mm, rtol=1e-6)
        assert np.array_equal(frame.infrared, original.infrared.astype("u1"))


@pytest.mark.parametrize("compress", [False, True])
def test_a_db3_gives_its_depth_units_infrared_lens_and_exposure_times(clip, compress):
    clip.frames = clip.frames[:7]  # the software device holds no more than 16 images at once
    path = record(clip, compress)
    assert_is_the_clip(path, clip)
    assert_is_the_clip(path, clip, unit_mm=2, depth_unit_mm=2)
    with closing(sqlite3.connect(path)) as database, database:  # the lens is there as text too
        database.execute("DELETE FROM topics WHERE type = 'sensor_msgs/msg/CameraInfo'")
    assert_is_the_clip(path, clip)
