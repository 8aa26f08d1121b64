import json

import numpy as np
import pytest

from respicam_cli.main import main

MARKUP = "=<img src=x onerror=alert(1)>"


def run(*words):
    return main([*map(str, words)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A recording, and a spirometer's flow that is 1.3 times its volume and starts 3 s later."""
    folder = tmp_path_factory.mktemp("study")
    run("simulate", "--out", folder / "bag", "--seconds", 60, "--fps", 10, "--binning", 4)
    times_s, volume_ml = np.loadtxt(folder / "bag/reference.csv", delimiter=",", skiprows=1)[300:].T
    for name, flow in (
        ("flow_ml_s", 1.3 * np.gradient(volume_ml, times_s)),
        ("flow_l_s", np.gradient(volume_ml, times_s)),
        ("volume_ml", 100 * np.sin(times_s)),
    ):
        table = np.column_stack([times_s + 500, flow])
        np.savetxt(folder / f"{name}.csv", table, "%.4f", ",", header=f"time_s,{name}", comments="")
    return folder


def test_calibrate_analyze_and_compare(folder, tmp_path, capsys):
    bag, reference, file = folder / "bag", folder / "flow_ml_s.csv", tmp_path / "c.json"
    assert run("calibrate", bag, reference, "--out", file) == 0
    assert "Held-out error" in capsys.readouterr().out
    assert run("analyze", bag, "--out", tmp_path / "results", "--calibration", file) == 0
    (tmp_path / "study.csv").write_text(
        "subject;recording;reference\n"
        f"{MARKUP};results;{reference}\nB;{bag};{reference}\nC;results;absent.csv\n"
    )
    assert (
        run("compare", "--study", tmp_path / "study.csv", "--out", tmp_path / "out", "--no-figures")
        == 2
    )
    figures = json.loads((tmp_path / "out/agreement.json").read_text())
    assert (figures["subjects"], figures["missed"], figures["false"]) == (2, 0, 0)
    assert [each["scale"] for each in figures["recordings"]] == ["calibrated", "geometric"]
    assert figures["recordings"][0]["offset_s"] == pytest.approx(3, abs=0.05)
    assert figures["recordings"][0]["waveform_correlation"] > 0.99
    assert "absent.csv" in figures["left_out"][0]["reason"]
    pairs = np.genfromtxt(
        tmp_path / "out/pairs.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    ratios = pairs["camera_tidal_volume_ml"] / pairs["reference_tidal_volume_ml"]
    assert ratios[pairs["subject"] == f"'{MARKUP}"].mean() == pytest.approx(1, abs=0.01)
    assert ratios[pairs["subject"] == "B"].mean() == pytest.approx(1 / 1.3, abs=0.05)
    assert MARKUP[1:] not in (tmp_path / "out/compare.html").read_text()


@pytest.mark.parametrize(
    ("table", "cause"), [("volume_ml", "do not match"), ("flow_l_s", "--unit")]
)
def test_a_wrong_reference_is_refused(folder, tmp_path, capsys, table, cause):
    assert run("calibrate", folder / "bag", folder / f"{table}.csv", "--out", tmp_path / "c") == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "c").exists()


def test_the_reference_is_never_overwritten(folder, capsys):
    reference = folder / "flow_ml_s.csv"
    assert run("calibrate", folder / "bag", reference, "--out", reference) == 2
    assert "one of the inputs" in capsys.readouterr().err


def test_a_calibration_replaces_only_an_untouched_one(folder, tmp_path, capsys):
    file = tmp_path / "c.json"
    words = "calibrate", folder / "bag", folder / "flow_ml_s.csv", "--end", 40, "--out"
    assert run(*words, file) == 0
    (tmp_path / ".c.json.respicam").unlink()  # as an earlier release left it
    assert run(*words, file) == 0
    file.write_text(edited := file.read_text().replace('"subject": ""', '"subject": "P1"'))
    for mine in (file, folder / "volume_ml.csv", folder / "bag/metadata.yaml"):
        assert run(*words, mine) == 2
        assert str(mine) in capsys.readouterr().err
    assert file.read_text() == edited
