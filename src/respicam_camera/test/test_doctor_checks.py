"""Each fault of a set-up gives its own finding, and no other."""

from dataclasses import replace

import numpy as np
import pytest

from respicam_camera.camera_file import load_camera
from respicam_camera.doctor.checks import findings, report
from respicam_camera.doctor.observation import Observation
from respicam_core.messages.definitions import build
from respicam_core.messages.frames import frame_messages


def cures(frames, rate_hz=30, **graph):
    seen = Observation(load_camera("orbbec"), "/bed1", **{"publishers": 1, **graph})
    for index, frame in enumerate(frames):
        seen.watched_s = (index + 1) / rate_hz
        if frame:
            restamped = replace(frame, stamp_s=index / rate_hz)
            for topic, message in frame_messages(build, restamped).items():
                seen.add(topic, message)
    found = list(findings(seen))
    faults = {finding.subject: finding.cure for finding in found if finding.cure}
    assert ("All is well" in report(found)) == (not faults)
    return faults


@pytest.mark.parametrize("rate_hz", [15, 30])
def test_a_good_set_up_has_nothing_to_fix(clip, rate_hz):
    assert not cures(clip.frames, rate_hz)


@pytest.mark.parametrize(
    ("change", "subject", "advice"),
    [
        (lambda f: {"depth_mm": f.depth_mm * 3}, "distance", "2.0 m closer"),
        (lambda f: {"depth_mm": f.depth_mm // 3}, "distance", "0.7 m away"),
        (lambda f: {"depth_mm": f.depth_mm * (f.infrared > 2000)}, "valid pixels", "sunlight"),
        (lambda f: {"depth_mm": np.full_like(f.depth_mm, 900)}, "stream", "Replug"),
        (lambda f: {"depth_mm": f.colour}, "topic", "cannot hold depth"),
        (lambda f: {"camera": f.camera.window(0, 0, 9, 9)}, "calibration", "another image size"),
        (lambda f: {"infrared": f.infrared[:9]}, "topic", "not aligned"),
    ],
)
def test_a_fault_in_the_pictures(clip, change, subject, advice):
    faults = cures([replace(frame, **change(frame)) for frame in clip.frames])
    assert list(faults) == [subject]
    assert advice in faults[subject]


def test_depth_alone_passes(clip):
    assert not cures([replace(frame, infrared=None) for frame in clip.frames])


def test_no_calibration(clip):
    assert "calibration" in cures([replace(frame, camera=None) for frame in clip.frames])


def test_the_kinects_default_rate_is_too_low(clip):
    assert list(cures(clip.frames, rate_hz=5)) == ["frame rate"]


def test_images_lost_by_best_effort(clip):
    thinned = [frame if index % 3 else None for index, frame in enumerate(clip.frames)]
    assert "fastdds.xml" in cures(thinned, is_reliable=False)["QoS"]


def test_a_driver_that_is_missing_idle_elsewhere_or_doubled(clip, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(clip.folder))
    assert "ros-jazzy-orbbec-camera" in cures([], publishers=0)["driver"]
    (clip.folder / "lib/orbbec_camera").mkdir(parents=True)
    assert "--start-driver" in cures([], publishers=0)["driver"]
    assert "/bed2/depth" in cures([], publishers=0, other_topics=["/bed2/depth"])["driver"]
    assert "--camera" in cures([], publishers=0, is_chosen=False)["driver"]
    assert "all but one" in cures(clip.frames, publishers=2)["driver"]
