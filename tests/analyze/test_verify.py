"""`respicam verify`, on a table with a plate that a motor may lift."""

import json

import numpy as np
import pytest

from respicam_core.camera import CameraModel
from respicam_core.records import Frame
from respicam_io.bag_writer import BagWriter

CAMERA = CameraModel(160, 120, 140.0, 140.0, 79.5, 59.5)
STROKE_ML = 30 * 20 * (800 / 140) ** 2 * 4 / 1000


@pytest.fixture
def verified(run, tmp_path):
    def verify(*flags, lift_mm=0.0, noise_mm=1.0, drift_mm_min=0.0, status=0):
        folder, random = tmp_path / str(len(list(tmp_path.iterdir()))), np.random.default_rng(0)
        with BagWriter(folder / "bag") as bag:
            for time_s in np.arange(0, 30, 0.1):
                depth_mm = random.normal(850 + drift_mm_min * time_s / 60, noise_mm, (120, 160))
                depth_mm[50:70, 65:95] -= 50 + lift_mm * (1 - np.cos(2.5 * time_s)) / 2
                bag.write(
                    Frame(stamp_s=1 + time_s, camera=CAMERA, depth_mm=depth_mm.round().astype("u2"))
                )
        said = run(
            "verify", folder / "bag", "--out", folder / "out", "--age", "9m", *flags, status=status
        )
        assert ("FAILED" in (folder / "out/verification.html").read_text()) == bool(status)
        return json.loads((folder / "out/verification.json").read_text()), said

    return verify


def test_a_known_stroke_gives_the_gain_and_a_wrong_one_fails(verified):
    assert verified("--stroke-ml", STROKE_ML, lift_mm=4)[0]["gain"] == pytest.approx(1, abs=0.03)
    assert "depth unit" in verified("--stroke-ml", 1.3 * STROKE_ML, lift_mm=4, status=1)[1]
    assert not verified("--stroke-ml", STROKE_ML, status=1)[0]["passed"]


def test_noise_sets_the_smallest_breath_and_drift_fails(verified):
    quiet, noisy = (verified(noise_mm=mm)[0] for mm in (1, 3))
    assert noisy["noise_mm"] == pytest.approx(3, rel=0.1)
    assert 2 < noisy["smallest_breath_ml"] / quiet["smallest_breath_ml"] < 5
    drifting, said = verified(drift_mm_min=3, status=1)
    assert drifting["drift_mm_min"] == pytest.approx(3, rel=0.05)
    assert "warm up" in said
