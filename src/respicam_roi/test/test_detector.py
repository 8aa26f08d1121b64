import importlib.util

import cv2
import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_core.records import Frame
from respicam_roi.output.video_torso import VideoTorso
from respicam_roi.search.detector import Detection, detection, load_detector
from respicam_roi.search.detector.boxes import Box
from respicam_roi.search.detector.window import Cutout, tone_mapped


@pytest.mark.parametrize("angle", [-0.6, 0.3, 2.0])
@pytest.mark.parametrize("scale", [1, 6])
def test_a_close_up_shows_the_box_level_and_maps_it_back(angle, scale):
    box = Box(90 * scale, 70 * scale, 60 * scale, 30 * scale, angle)
    picture = np.zeros((144 * scale, 200 * scale), np.uint16)
    cv2.fillConvexPoly(picture, box.corners_px.round().astype(np.int32), 900)
    window = Cutout.close_up((160, 160), box)
    seen = Box.around(np.argwhere(window.cut(picture) > 450)[:, ::-1])
    assert (seen.x, seen.y, seen.angle) == pytest.approx((79.5, 79.5, 0), abs=0.8)
    assert window.mapped(seen).overlap(box) > 0.9
    assert window.mapped(window.mapped(box, inwards=True)) == pytest.approx(box, abs=1e-3)


def test_tone_mapping_ignores_gain_and_glints():
    picture = np.random.default_rng(0).uniform(20, 250, (160, 160)).astype(np.float32)
    brighter = 40 * picture
    brighter[:2, :40] = 65535
    assert tone_mapped(brighter)[2:] == pytest.approx(tone_mapped(picture)[2:], abs=0.01)


def test_it_can_be_off_or_removed(monkeypatch, tmp_path):
    assert load_detector("off") is None
    monkeypatch.setattr(detection, "SHIPPED_MODEL", tmp_path / "absent.onnx")
    assert load_detector("") is None


def test_bad_files_are_refused_with_advice(tmp_path):
    shipped = detection.SHIPPED_MODEL.read_bytes()
    files = {
        "notes.txt": (b"text", "no .onnx or .pt file"),
        "cut.onnx": (shipped[:100_000], "Cannot load"),
        "newer.onnx": (shipped.replace(b"_format\x12\x011", b"_format\x12\x012"), "newer respicam"),
        "other.onnx": (shipped.replace(b"task\x12\x03obb", b"task\x12\x03cls"), "oriented boxes"),
    }
    if not importlib.util.find_spec("ultralytics"):
        files["model.pt"] = (b"PK", "yolo export")
    for name, (contents, advice) in files.items():
        (tmp_path / name).write_bytes(contents)
        with pytest.raises(InputError, match=advice):
            load_detector(str(tmp_path / name))
    with pytest.raises(InputError, match="Give its path"):
        load_detector(str(tmp_path / "absent.onnx"))


@pytest.mark.parametrize(
    "picture",
    [
        np.zeros((576, 640), np.uint16),
        np.full((480, 848), 255, np.uint8),
        np.full((90, 70), np.nan, np.float32),
        np.ones((1, 3000), np.uint16),
        np.random.default_rng(0).integers(0, 4000, (288, 320), np.uint16),
    ],
)
def test_a_picture_of_nothing_has_no_torso(picture):
    assert load_detector("").detect(picture) == []


def test_a_videos_torso_is_marked_only_while_looks_agree():
    torso, stray = Box(200, 120, 120, 60, 0.4), Box(40, 40, 50, 30, 0.0)
    answers = [[stray], [torso], [torso], [], [torso], [torso], [], []]
    boxes = iter(answers)
    video = VideoTorso(lambda _: [Detection(box.corners_px, 0.9) for box in next(boxes)])
    frame = Frame(stamp_s=0.0, colour=np.zeros((240, 320, 3), np.uint8))
    labels = [video.fields(frame, frame.colour, 20.0 * look)["labels"] for look in range(8)]
    assert [each is not None for each in labels] == [False] * 2 + [True] * 5 + [False]
    assert Box.around(2 * np.argwhere(labels[2])[:, ::-1]).overlap(torso) > 0.9
