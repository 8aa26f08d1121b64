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
from respicam_study.analysis.drawn_frames import drawn_frames
from respicam_study.analysis.options import Job
from respicam_study.results.exclusions import ExclusionOptions
from respicam_training.body.drawn import Drawn, example_of, hits
from respicam_training.body.examples import BESIDE, TRUNK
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


@pytest.fixture
def corrections(tmp_path):
    corners = ",".join(f"{each:.0f}" for each in SIMULATION.truth.torso().corners_px.ravel())
    (tmp_path / "fix.csv").write_text(f'start_s,end_s,action,value\n2,,region,"{corners}"\n')
    return tmp_path / "fix.csv"


def test_a_drawn_region_becomes_a_label_on_the_trunk(bag, corrections):
    job = Job(bag, bag, excluding=ExclusionOptions(corrections=str(corrections)))
    drawn = [Drawn(frame.depth_mm, frame.camera, px) for frame, px in drawn_frames(job)]
    assert hits(load_body_model(""), drawn) == len(drawn) >= 4
    for seed in range(10):
        example = example_of(drawn[0], np.random.default_rng(seed))
        depth, parts = example["depth"][::2, ::2], example["parts"]
        assert np.median(depth[parts == TRUNK]) < np.median(depth[parts == BESIDE]) - 100
        middle_px = 2 * np.argwhere(parts == TRUNK).mean(axis=0)[::-1] + 1 - 64
        assert middle_px == pytest.approx(example["trunk_px"][0], abs=3)


def test_the_body_model_asks_for_a_region_where_a_recording_has_none(bag, tmp_path, capsys):
    pytest.importorskip("numba")
    assert main(["train", "--model", "body", str(bag), "--out", str(tmp_path)]) == 2
    assert "no picture with a drawn region" in capsys.readouterr().err


@pytest.mark.skipif(PYTHON_VARIABLE not in os.environ, reason="there is no training environment")
def test_a_body_model_that_learned_wrong_regions_is_not_handed_over(
    respicam, bag, corrections, tmp_path
):
    wrong = tmp_path / "wrong.csv"
    wrong.write_text('start_s,end_s,action,value\n0,,region,"90,60,230,100"\n')
    words = ("train", "--model", "body", bag, bag, "--corrections", wrong, corrections)
    done = respicam(*words, "--out", tmp_path / "out", "--steps", 60, "--scenes", 30, status=1)
    assert "got worse" in done.stdout
    assert not list((tmp_path / "out").iterdir())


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
