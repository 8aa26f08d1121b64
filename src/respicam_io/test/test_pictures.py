"""Folders of PNG pictures, .npy stacks, and the options that say what depth means."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
import yaml

from respicam_core.errors import InputError
from respicam_core.records import Frame, Notice
from respicam_io.bag_writer import BagWriter
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings


@pytest.fixture
def options(clip):
    camera, path = clip.camera, clip.folder / "camera.yaml"
    calibration = {
        "image_width": camera.width,
        "image_height": camera.height,
        "camera_matrix": {"data": camera.matrix().ravel().tolist()},
        "distortion_coefficients": {"data": list(camera.distortion)},
    }
    path.write_text(yaml.safe_dump(calibration))
    return {"sample_rate": 10, "camera_info": str(path)}


def records(path, **settings):
    return list(open_recording(path, ReadSettings(**settings)).records())


def pictures(clip, name="frame_{n}.png"):
    (folder := clip.folder / "pictures").mkdir(exist_ok=True)
    for n, frame in enumerate(clip.frames):
        cv2.imwrite(str(folder / name.format(n=n, s=17 + n / 8)), frame.depth_mm)
    return folder


def assert_is_the_clip(frames, clip, unit_mm=1.0):
    assert [frame.stamp_s - frames[0].stamp_s for frame in frames] == pytest.approx(
        np.arange(30) / 10, abs=1e-5
    )
    for frame, original in zip(frames, clip.frames, strict=True):
        assert frame.camera == clip.camera
        np.testing.assert_allclose(frame.depth_mm, unit_mm * original.depth_mm, atol=0.01)


@pytest.mark.parametrize("name", ["frame_{n}.png", "{n:05}.PNG", "{s}.png", "take 2 ({n}).png"])
def test_pictures_are_read_in_the_order_of_their_numbers(clip, options, name):
    assert_is_the_clip(records(pictures(clip, name), **options, depth_unit_mm=0.25), clip, 0.25)


def test_colour_infrared_and_hidden_files_beside_the_depth_are_passed_over(clip, options):
    folder = pictures(clip, "{n}_depth.png")
    for n, frame in enumerate(clip.frames):
        cv2.imwrite(str(folder / f"{n}_color.png"), frame.colour)
        cv2.imwrite(str(folder / f"{n}_ir.png"), frame.infrared)
    (folder / "._0_depth.png").write_bytes(b"\0\5")
    assert_is_the_clip(records(folder, **options), clip)


def test_a_picture_beside_a_bag_does_not_hide_it(clip):
    clip.bag()
    cv2.imwrite(str(clip.folder / "screenshot.png"), clip.frames[0].colour)
    assert_is_the_clip(records(clip.folder), clip)


def test_missing_and_damaged_pictures_keep_their_time(clip, options):
    folder = pictures(clip)
    (folder / "frame_3.png").unlink()
    (folder / "frame_5.png").write_bytes(b"")
    read = records(folder, **options, end_s=0.65)
    assert [each.stamp_s for each in read if isinstance(each, Frame)] == [0, 0.1, 0.2, 0.4, 0.6]
    assert sum(isinstance(each, Notice) for each in read) == 2


def test_pictures_that_cannot_be_measured_are_refused_with_the_cure(clip, options):
    folder = pictures(clip)
    with pytest.raises(InputError, match=r"--sample-rate.*--camera-info"):
        records(folder)
    pictures(clip, "other_{n}.png")
    with pytest.raises(InputError, match="several series"):
        records(folder, **options)
    for path in folder.iterdir():
        cv2.imwrite(str(path), np.zeros((40, 48), np.uint8))
    with pytest.raises(InputError, match="no 16-bit"):
        records(folder, **options)


STACKS = {
    "counts": lambda mm: mm,
    "signed, big-endian": lambda mm: np.where(mm, mm, -1).astype(">i4"),
    "metres": lambda mm: np.where(mm, mm / 1000, np.nan),
    "millimetres": lambda mm: np.where(mm, mm, np.inf).astype("f4"),
    "one channel": lambda mm: mm[..., None],
    "time last": lambda mm: np.asfortranarray(np.moveaxis(mm, 0, -1)),
}


@pytest.mark.parametrize("form", STACKS)
def test_a_stack_as_people_save_it(clip, options, form):
    stack = STACKS[form](np.array([frame.depth_mm for frame in clip.frames]))
    np.save(path := clip.folder / "depth.npy", stack)
    assert_is_the_clip(records(path, **options), clip)


@pytest.mark.parametrize(
    ("stack", "message"),
    [
        (np.full((3, 40, 48), 100.0), "--depth-unit: 10 for centimetres"),
        (np.ones((3, 40, 48), np.uint8), "no depth"),
        (np.ones((3, 20, 24), np.uint16), "is for 48×40 pixels"),
        (np.array([{}, {}]), "no plain array"),
    ],
)
def test_a_stack_that_is_in_doubt_is_refused(clip, options, stack, message):
    np.save(path := clip.folder / "depth.npy", stack)
    with pytest.raises(InputError, match=message):
        records(path, **options)


def test_a_bags_calibration_and_unit_can_be_replaced(clip, options):
    def wrong(*arguments):
        return replace(clip.info(*arguments), k=np.zeros(9))

    for name, info in ("lacking", {}), ("wrong", {"/depth/camera_info": wrong}):
        bag = clip.bag({"/depth/image_raw": "depth"} | info, name=name)
        assert_is_the_clip(records(bag, **options, depth_unit_mm=0.4), clip, 0.4)


def test_rectified_depth_is_read_with_p_and_no_distortion(clip):
    def info(*arguments):
        return replace(
            clip.info(*arguments), p=np.array([[45.0, 0, 20, 0, 0, 46, 21, *[0] * 5]])[0]
        )

    bag = clip.bag({"/depth/image_rect": "depth", "/depth/camera_info": info})
    rectified = replace(clip.camera, fx=45, fy=46, cx=20, cy=21, distortion=())
    assert {frame.camera for frame in records(bag)} == {rectified}


@pytest.mark.parametrize("dtype", ["f8", "f2", "i8"])
def test_a_bag_takes_depth_of_any_number_type(clip, dtype):
    with BagWriter(path := clip.folder / "bag") as bag:
        for frame in clip.frames:
            bag.write(replace(frame, depth_mm=frame.depth_mm.astype(dtype)))
    assert_is_the_clip(frames := records(path, depth_only=True), clip)
    assert frames[0].infrared is frames[0].colour is None
