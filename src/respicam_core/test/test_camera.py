import math
from dataclasses import replace

import numpy as np
import pytest

from respicam_core.camera import CameraModel
from respicam_core.errors import InputError

PINHOLE = CameraModel(64, 48, 50.0, 52.0, 31.0, 24.5)
DISTORTED = replace(PINHOLE, distortion=(0.6, 0.05, 1e-4, -1e-4, 0.002, 0.95, 0.2, 0.01))
FISHEYE = replace(PINHOLE, distortion=(0.02, -0.01, 0.0, 0.0), fisheye=True)


@pytest.mark.parametrize("camera", [PINHOLE, DISTORTED, FISHEYE])
def test_points_project_back_onto_their_pixels(camera):
    pixels = camera.project(camera.points_mm(np.full((48, 64), 900.0)))
    assert pixels == pytest.approx(np.dstack(np.meshgrid(range(64), range(48))), abs=0.01)


def test_a_binned_window_covers_the_same_area_as_its_pixels():
    window = DISTORTED.window(8, 4, 40, 32, binning=4)
    expected = DISTORTED.footprints()[4:36, 8:48].sum()
    assert window.footprints().sum() == pytest.approx(expected, rel=0.01)
    assert window.rays()[0, 0] == pytest.approx(DISTORTED.rays()[4:8, 8:12].mean((0, 1)), abs=1e-3)


def test_a_pinhole_pixel_covers_one_over_its_focal_lengths():
    assert PINHOLE.footprints() == pytest.approx(1 / (50 * 52), rel=1e-4)


@pytest.mark.parametrize("focal_length", [0.0, -1.0, math.nan])
def test_an_uncalibrated_camera_is_refused(focal_length):
    with pytest.raises(InputError, match="uncalibrated"):
        replace(PINHOLE, fx=focal_length)
