from types import SimpleNamespace

import numpy as np
import pytest

from respicam_camera.adapter.clouds import cloud_depth_mm, fit_lens, points_of
from respicam_camera.camera_file import load_camera
from respicam_core.camera import CameraModel
from respicam_core.errors import InputError

KINECT_LENS = (0.52, -0.02, 1e-4, -1e-4, 0.0, 0.86, 0.09, -0.01)
CAMERA = CameraModel(160, 144, 126.0, 126.2, 80.4, 83.3, KINECT_LENS)


def loaded(tmp_path, content, colour=False):
    (tmp_path / "camera.yaml").write_text(content)
    return load_camera(str(tmp_path / "camera.yaml"), colour)


def test_one_topic_is_enough(tmp_path):
    camera = loaded(tmp_path, "topics:\n  depth: /head/depth/image_rect/compressedDepth")
    assert camera.topics["depth/camera_info"] == "/head/depth/camera_info"
    assert (camera.depth.depth_type, camera.depth.rectified) == ("compressed", True)
    assert camera.driver is None


def test_a_file_may_change_a_built_in_camera(tmp_path):
    content = "like: realsense\ncamera_info: lens.yaml\ndriver: {parameters: {a: 1}}"
    camera, built_in = loaded(tmp_path, content, colour=True), load_camera("realsense", True)
    assert (camera.topics, camera.driver) == (built_in.topics, built_in.driver)
    assert camera.depth.camera_info == str(tmp_path / "lens.yaml")
    assert camera.driver_parameters == {"a": 1}


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        ("", "name the `depth` topic"),
        ("- depth", "key: value"),
        ("topics: {depth: my depth}", "no ROS name"),
        ("topics: {depth: d, infrared: ir/compressed}", "raw infrared"),
        ("topics: {depth: d}\ndepth_unit: 1", "Try: depth_unit_mm"),
        ("topics: {depth: d}\ndepth_unit_mm: 0", "from 0.001"),
        ("topics: {depth: d}\ndriver: {package: p}", "`executable`"),
        ("topics: {depth: d}\ndriver: {pakage: p}", "Try: package"),
        ("like: webcam", "kinect"),
        ("format_version: 2", "Upgrade"),
    ],
)
def test_a_bad_file_is_refused_with_its_cure(tmp_path, content, cure):
    with pytest.raises(InputError, match=cure):
        loaded(tmp_path, content)


def cloud_of(points_m):
    height, width, _ = points_m.shape
    fields = [SimpleNamespace(name=name, offset=4 * n, datatype=7) for n, name in enumerate("xyz")]
    layout = {"point_step": 12, "row_step": 12 * width, "is_bigendian": False}
    data = points_m.astype("<f4").tobytes()
    return SimpleNamespace(height=height, width=width, fields=fields, data=data, **layout)


@pytest.mark.parametrize("axes", [np.eye(3), np.array([[0, -1, 0], [0, 0, -1], [1, 0, 0]])])
def test_a_cloud_in_optical_or_body_axes_gives_its_depth_and_lens(axes):
    depth_mm = np.random.default_rng(0).uniform(800, 1200, (144, 160))
    points = points_of(cloud_of(CAMERA.points_mm(depth_mm) @ axes / 1000))
    lens = fit_lens(points)
    np.testing.assert_allclose(cloud_depth_mm(points, lens), depth_mm, atol=0.01)
    middle = np.s_[24:-24, 24:-24]
    np.testing.assert_allclose(lens.camera.footprints()[middle], CAMERA.footprints()[middle], 0.01)


def test_a_cloud_that_is_no_cameras_picture_is_refused():
    points_m = CAMERA.points_mm(np.random.default_rng(0).uniform(800, 1200, (144, 160))) / 1000
    with pytest.raises(InputError, match="not organised"):
        points_of(cloud_of(points_m.reshape(1, -1, 3)))
    with pytest.raises(InputError, match="own frame"):
        fit_lens(points_of(cloud_of(np.add(points_m, [0.5, 0.2, 0]))))
