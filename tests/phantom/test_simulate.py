import json

import numpy as np
import pytest

from respicam_cli.main import main
from respicam_core.records import Frame
from respicam_io.recording import open_recording

SMALL = ("--binning", "4", "--fps", "5")


def chest_follows(bag):
    """The correlation of the chest's height with the reference table."""
    frames = [each for each in open_recording(bag).records() if isinstance(each, Frame)]
    chest_mm = [np.ma.masked_equal(frame.depth_mm[62:84, 74:86], 0).mean() for frame in frames]
    reference = np.loadtxt(bag / "reference.csv", delimiter=",", skiprows=1).T
    volume_ml = np.interp([frame.stamp_s - frames[0].stamp_s for frame in frames], *reference)
    return -np.corrcoef(chest_mm, volume_ml)[0, 1]


def test_a_bag_comes_with_its_truth(respicam, tmp_path):
    options = ("--seconds", 20, "--rate", 30, "--pause", "8:6", "--event", "tube:15")
    respicam("simulate", "--out", tmp_path / "bag", *SMALL, *options)
    truth = json.loads((tmp_path / "bag/truth.json").read_text())
    [pause] = truth["pauses"]
    assert truth["format_version"] == 1
    assert pause["end_s"] - pause["start_s"] == pytest.approx(6)
    assert np.mean([each["rate_bpm"] for each in truth["breaths"]]) == pytest.approx(30, abs=1)
    assert "exists" in respicam("simulate", "--out", tmp_path / "bag", *SMALL, status=2).stderr


def test_a_table_drives_the_chest(respicam, tmp_path):
    time_s = np.arange(0, 15, 0.05)
    belt = np.column_stack([time_s, 7 + np.sin(time_s * 2 * np.pi / 3)])
    np.savetxt(tmp_path / "belt.csv", belt, delimiter=",", header="time_s,belt", comments="")
    respicam("simulate", "--out", tmp_path / "bag", *SMALL, "--waveform", tmp_path / "belt.csv")
    breaths = json.loads((tmp_path / "bag/truth.json").read_text())["breaths"]
    assert [each["rate_bpm"] for each in breaths] == pytest.approx([20] * 4, abs=0.5)
    assert breaths[0]["tidal_volume_ml"] == pytest.approx(126, rel=0.03)
    assert chest_follows(tmp_path / "bag") > 0.99


def test_a_ward_scene_is_analysed_as_its_truth_has_it(respicam, tmp_path):
    bag, results = tmp_path / "bag", tmp_path / "results"
    respicam("simulate", "--ward", "--seed", 3, "--out", bag, "--seconds", 20, "--fps", 6)
    truth = json.loads((bag / "truth.json").read_text())
    respicam("analyze", bag, "--out", results, "--age", truth["settings"]["age"])
    found = np.genfromtxt(results / "breaths.csv", delimiter=",", names=True)
    true_bpm = np.median([each["rate_bpm"] for each in truth["breaths"]])
    assert np.median(found["rate_bpm"]) == pytest.approx(true_bpm, rel=0.1)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--ward --tilt 20", "the seed picks"),
        ("--age five", "10d"),
        ("--age 10d --tidal-volume 500", "at most 129 mL"),
        ("--binning 3", "1, 2 or 4"),
        ("--pause 20", "20:15"),
        ("--pause 20:nan", "20:15"),
        ("--event storm", "raised-bed"),
        ("--event gap", "after 0"),
        ("--seconds 86400 --fps 90 --colour --second-camera", "GB free"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, advice, tmp_path, capsys):
    assert main(["simulate", "--out", str(tmp_path / "bag"), *options.split()]) == 2
    assert advice in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_a_path_through_an_absent_folder_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "reference.csv").write_text("mine")
    assert main(["simulate", "--out", str(tmp_path / "new/.."), *SMALL, "--seconds", "1"]) == 2
    assert "exists already" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
