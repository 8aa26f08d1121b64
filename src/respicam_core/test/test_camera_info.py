import pytest

from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.messages.camera_info import is_rectified, read_camera_info

CALIBRATION = """image_width: 640
image_height: 480
camera_name: narrow_stereo
camera_matrix:
  rows: 3
  cols: 3
  data: [500.000000, 0., 320.5, 0., 501.0, 2.4e+02, 0., 0., 1.]
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.2, 1e-2, 0, 0, 0]}
projection_matrix: {rows: 3, cols: 4, data: [450, 0, 310, 0, 0, 451, 230, 0, 0, 0, 1, 0]}
"""
ECHO = """height: 480
width: 640
distortion_model: plumb_bob
d: [-0.2, 0.01, 0.0, 0.0, 0.0]
k: [500.0, 0.0, 320.5, 0.0, 501.0, 240.0, 0.0, 0.0, 1.0]
p: [450.0, 0.0, 310.0, 0.0, 0.0, 451.0, 230.0, 0.0, 0.0, 0.0, 1.0, 0.0]
roi: {x_offset: 0, y_offset: 0, height: 0, width: 0, do_rectify: false}
---
"""


@pytest.mark.parametrize("content", [CALIBRATION, ECHO], ids=["calibration", "echo"])
def test_raw_pictures_go_with_k_and_rectified_ones_with_p(tmp_path, content):
    (path := tmp_path / "camera.yaml").write_text(content)
    lens = (-0.2, 0.01, 0, 0, 0)
    assert read_camera_info(path) == CameraModel(640, 480, 500, 501, 320.5, 240, lens)
    assert read_camera_info(path, rectified=True) == CameraModel(640, 480, 450, 451, 310, 230)


@pytest.mark.parametrize("content", ["", "beds: []", CALIBRATION.replace("500.000000, ", "")])
def test_another_file_is_refused(tmp_path, content):
    (path := tmp_path / "camera.yaml").write_text(content)
    with pytest.raises(InputError, match="no ROS camera calibration"):
        read_camera_info(path)


def test_a_topics_name_tells_whether_it_is_rectified():
    assert all(map(is_rectified, ["/d/image_rect", "d/image_rect_raw/compressedDepth"]))
    assert not any(map(is_rectified, ["/depth/image_raw", "/direct/corrected"]))
