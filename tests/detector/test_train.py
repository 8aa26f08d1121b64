import os
import shutil
from itertools import islice

import cv2
import numpy as np
import pytest

from respicam_cli.main import main
from respicam_core.records import BodyPart
from respicam_io.bag_writer import BagWriter
from respicam_io.settings import ReadSettings
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_roi.search.body_model import load_body_model
from respicam_roi.search.detector import load_detector
from respicam_roi.search.detector.boxes import Box
from respicam_training.detector.labelling import labelled_pictures
from respicam_training.environment import PYTHON_VARIABLE

SIMULATION = Simulation(Scenario(sensor=Sensor(320, 288), seconds=22, fps=8))


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    path = tmp_path_factory.mktemp("ward") / "bag"
    with BagWriter(path) as writer:
        for frame in SIMULATION.frames():
            writer.write(frame)
    yield path
    shutil.rmtree(path)


def overlap_with_truth(box):
    return box.overlap(Box.around(SIMULATION.truth.torso().corners_px))


def test_motion_labels_the_torso(bag):
    examples = labelled_pictures(bag, ReadSettings())
    assert len(examples) >= 3
    assert min(overlap_with_truth(each.torso) for each in examples) > 0.5


def test_the_sheet_comes_first_and_a_missing_environment_is_explained(respicam, bag, tmp_path):
    done = respicam("train", bag, "--out", tmp_path, "--python", tmp_path / "absent", status=2)
    assert "micromamba create" in done.stderr
    green = cv2.inRange(cv2.imread(str(tmp_path / "labels.png")), (0, 200, 0), (150, 255, 150))
    assert green[40:].any()


def test_a_model_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "torso.onnx").write_text("mine")
    assert main(["train", "--out", str(tmp_path)]) == 2
    assert "exists already" in capsys.readouterr().err


def test_a_persons_own_picture_is_not_replaced_by_the_sheet(bag, tmp_path, capsys):
    (tmp_path / "labels.png").write_text("mine")
    assert main(["train", str(bag), "--out", str(tmp_path), "--labels-only"]) == 2
    assert "labels.png is in the way" in capsys.readouterr().err
    assert (tmp_path / "labels.png").read_text() == "mine"


@pytest.mark.skipif(PYTHON_VARIABLE not in os.environ, reason="there is no training environment")
def test_fine_tuning_gives_a_working_model(respicam, bag, tmp_path):
    respicam("train", bag, "--out", tmp_path, "--steps", 20, "--scenes", 30, "--yes")
    [found] = load_detector(str(tmp_path / "torso.onnx")).detect(next(SIMULATION.frames()).infrared)
    assert overlap_with_truth(Box.around(found.corners_px)) > 0.6
    assert sorted(each.name for each in tmp_path.glob("[!.]*")) == ["labels.png", "torso.onnx"]


def test_the_body_model_takes_no_recordings(tmp_path, capsys):
    assert main(["train", "--model", "body", "night1", "--out", str(tmp_path)]) == 2
    assert "simulated pictures alone" in capsys.readouterr().err


def test_the_body_models_examples_point_from_each_trunk_to_its_head():
    pytest.importorskip("numba")
    from respicam_training.body.pictures import examples

    cosines = []
    for example in islice(examples(first_seed=6), 12):
        thorax, abdomen = (
            np.argwhere((example["parts"] == part) & (example["people"] == 0))[:, ::-1]
            for part in (BodyPart.THORAX, BodyPart.ABDOMEN)
        )
        if min(len(thorax), len(abdomen)) > 10:
            seen, true = thorax.mean(axis=0) - abdomen.mean(axis=0), example["head_axis"][0, :2]
            cosines.append(seen @ true / np.linalg.norm(seen) / np.linalg.norm(true))
    assert len(cosines) >= 6 and np.median(cosines) > 0.95


@pytest.mark.skipif(PYTHON_VARIABLE not in os.environ, reason="there is no training environment")
def test_training_gives_a_body_model_that_loads(respicam, tmp_path):
    respicam("train", "--model", "body", "--out", tmp_path, "--steps", 5, "--scenes", 30)
    assert load_body_model(str(tmp_path / "body.onnx"))
    assert [each.name for each in tmp_path.iterdir()] == ["body.onnx"]
