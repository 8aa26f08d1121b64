"""What goes wrong in real recordings, through the whole chain, on a clip that is not the phantom's.

A flat chest 1 m away breathes 15 times a minute, 1.5 s in and 2.5 s out.
"""

from itertools import count

import numpy as np
import pytest
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.messages.camera_info import camera_info_message
from respicam_core.messages.definitions import build
from respicam_core.messages.header import header_message
from respicam_core.messages.images import image_message
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import Job
from respicam_study.results.cells import read_columns, read_rows

CAMERA = CameraModel(96, 72, 130.0, 130.0, 47.5, 35.5)
CHEST = np.s_[12:60, 28:68]
TIDAL_VOLUME_ML = 48 * 40 * (1000**3 - 995**3) / 3 / 130**2 / 1000
TIMES_S = np.arange(400) / 10
ORIGIN_S = 1.79e9


def pictures(times_s, rise_mm=5.0, noise_mm=1.5, drift_mm_s=0.0, metres=False):
    random = np.random.default_rng(0)
    for time_s in times_s:
        filled = (1 - np.cos(np.interp(time_s % 4, [0, 1.5, 4], [0, np.pi, 2 * np.pi]))) / 2
        depth_mm = np.full((CAMERA.height, CAMERA.width), 1150.0)
        depth_mm[CHEST] = 1000 - rise_mm * filled + drift_mm_s * time_s
        depth_mm += random.normal(0, noise_mm, depth_mm.shape)
        if metres:
            holes = random.random(depth_mm.shape) < 0.03
            depth_mm[holes] = np.resize([np.nan, np.inf, -np.inf], holes.sum())
        yield (depth_mm / 1000).astype("f4") if metres else depth_mm.round().astype("u2")


def write_bag(path, times_s, stamps_s, **scene):
    types = get_typestore(Stores.ROS2_JAZZY)
    with rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin.MCAP) as bag:
        topics = [
            bag.add_connection(f"/depth/{name}", f"sensor_msgs/msg/{kind}", typestore=types)
            for name, kind in (("camera_info", "CameraInfo"), ("image_raw", "Image"))
        ]
        for time_s, stamp_s, depth in zip(
            times_s, stamps_s, pictures(times_s, **scene), strict=True
        ):
            header = header_message(build, ORIGIN_S + stamp_s, "optical")
            messages = (
                camera_info_message(build, header, CAMERA),
                image_message(build, header, depth),
            )
            for topic, message in zip(topics, messages, strict=True):
                data = types.serialize_cdr(message, topic.msgtype)
                bag.write(topic, round((ORIGIN_S + time_s) * 1e9), data)


@pytest.fixture
def analysed(tmp_path):
    """Gives a clip's summary, with its breaths' times and its waveform's rows."""
    numbers = count()

    def run(times_s=TIMES_S, stamps_s=None, **scene):
        bag, out = tmp_path / f"bag{next(numbers)}", tmp_path / "out"
        write_bag(bag, times_s, times_s if stamps_s is None else stamps_s, **scene)
        summary = analyze(Job(bag, out))
        assert "apnoea" not in summary["events"] or scene.get("rise_mm") == 0
        breaths = read_columns(out / "breaths.csv", "start_s", "end_s")
        return summary | breaths | {"waveform": list(read_rows(out / "waveform.csv"))}

    return run


@pytest.mark.parametrize("scene", [{}, {"noise_mm": 0}, {"metres": True}], ids=str)
def test_a_breath_starts_at_the_trough_and_has_its_true_size(analysed, scene):
    result = analysed(**scene)
    assert result["rate_bpm"] == pytest.approx(15, abs=0.2)
    assert result["tidal_volume_ml"] == pytest.approx(TIDAL_VOLUME_ML, rel=0.06)
    assert result["ie_ratio"] == pytest.approx(0.6, abs=0.07)
    assert (result["start_s"] + 2) % 4 == pytest.approx(2, abs=0.3)


def test_stamps_that_jump_back_or_repeat_add_no_breath(analysed):
    stamps_s = TIMES_S - 2 * (TIMES_S >= 18)
    stamps_s[300] = stamps_s[299]
    result = analysed(stamps_s=stamps_s)
    assert result["end_s"] - result["start_s"] == pytest.approx(4, abs=0.3)
    assert result["rate_bpm"] == pytest.approx(15, abs=1)
    assert (result["events"]["stamp_jump"], result["events"]["damaged_input"]) == (1, 1)


def test_a_low_frame_rate_warns_and_a_very_low_one_gives_no_numbers(analysed):
    result = analysed(np.r_[0 : 15 : 1 / 30, 15:35:0.2, 35:50:2])
    assert result["rate_bpm"] == pytest.approx(15, abs=1)
    assert 30 < result["end_s"].max() < 35
    assert {"frame_rate", "no_signal"} <= result["events"].keys()
    assert {row["volume_ml"] for row in result["waveform"] if float(row["time_s"]) > 40} == {""}


def test_three_frames_in_four_may_be_lost(analysed):
    times_s = np.arange(1200) / 30
    result = analysed(times_s[np.random.default_rng(0).random(1200) < 0.25])
    assert result["rate_bpm"] == pytest.approx(15, abs=1)


def test_drift_neither_changes_breaths_nor_makes_any(analysed):
    times_s, drift_mm_s = np.arange(600) / 5, 3 / 120
    steady, drifting = analysed(times_s[:200]), analysed(times_s, drift_mm_s=drift_mm_s)
    for name in ("rate_bpm", "tidal_volume_ml"):
        assert drifting[name] == pytest.approx(steady[name], rel=0.05)
    assert analysed(times_s, drift_mm_s=drift_mm_s, rise_mm=0)["breaths"] == 0


def test_each_pass_of_a_loop_gives_breaths_and_none_spans_the_wrap(analysed):
    times_s = np.arange(330) / 5
    result = analysed(times_s, times_s % 22)
    assert result["end_s"] - result["start_s"] == pytest.approx(4, abs=0.3)
    assert (result["start_s"] // 22).tolist() == (result["end_s"] // 22).tolist()
    assert set(result["start_s"] // 22) == {0, 1, 2}


def test_a_bag_without_frames_is_refused(analysed):
    with pytest.raises(InputError, match="no depth"):
        analysed(TIMES_S[:0])
