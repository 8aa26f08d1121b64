"""The wheel, installed away from the checkout, with no ROS in reach."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = ("wheel", "--quiet", "--no-deps", "--no-index", "--no-build-isolation")
    subprocess.run([sys.executable, "-m", "pip", *build, "-w", folder, ROOT], check=True)
    (built,) = folder.glob("respicam-*-py3-none-any.whl")
    return built


def test_it_holds_the_weights_their_licence_and_the_web_assets(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    weights = [name for name in names if name.startswith("respicam_roi/weights/")]
    assert any(name.endswith(".onnx") for name in weights)
    assert any("LICEN" in name for name in weights)
    assert {"respicam_dashboard/static/index.html", "respicam_study/templates/report.js"} <= {
        *names
    }


def test_it_simulates_and_analyzes(wheel, tmp_path):
    site = tmp_path / "site"
    install = ("install", "--quiet", "--no-deps", "--no-index", "--target", site, wheel)
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    (site / "rclpy.py").write_text("raise ImportError('there is no ROS here')")
    environment = os.environ | {"PYTHONPATH": str(site), "AMENT_PREFIX_PATH": ""}

    def respicam(words):
        command = [sys.executable, site / "bin/respicam", *words.split()]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert (
        respicam("simulate --out bag --seconds 22 --binning 4 --fps 10 --rate 30").returncode == 0
    )
    assert respicam("analyze bag --out results --age 2y").returncode == 0
    summary = json.loads((tmp_path / "results/summary.json").read_text())
    assert summary["rate_bpm"] == pytest.approx(30, abs=1)
    refusal = respicam("demo")
    assert (refusal.returncode, "needs ROS 2" in refusal.stderr) == (2, True)
