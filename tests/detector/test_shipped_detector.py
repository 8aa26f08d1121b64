import numpy as np
import pytest

from respicam_phantom.disturbances import Away, Carer
from respicam_phantom.room import Blanket, Room
from respicam_phantom.scenario import Scenario
from respicam_phantom.sensor import Placement, Sensor
from respicam_roi.search.detector import Detection, load_detector
from respicam_roi.search.detector.boxes import Box
from respicam_training.detector.augment import augmented
from respicam_training.detector.examples import Example
from respicam_training.detector.scenes import FIRST_UNSEEN_SEED, example_of, random_scenario
from respicam_training.detector.scoring import gaussian_overlap, mean_average_precision

SMALL = Sensor(320, 288)


@pytest.fixture(scope="module")
def detector():
    return load_detector("")


def test_it_finds_unseen_torsos(detector):
    seeds = range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + 24)
    examples = [example_of(random_scenario(seed, binning=2)) for seed in seeds]
    outcomes = [(each.torso, detector.detect(each.infrared)) for each in examples]
    assert mean_average_precision(outcomes, gaussian_overlap) > 0.8


def test_it_finds_most_human_shaped_bodies_in_any_light(detector):
    pytest.importorskip("numba")
    from respicam_training.detector.pictures import ward_views

    seeds = range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + 12)
    hits = [
        any(Box.around(each.corners_px).overlap(view.torso) > 0.5 for each in found)
        for seed in seeds
        for view in ward_views(seed)
        if view.torso
        for found in [detector.detect(view.infrared)]
    ]
    assert len(hits) > 20 and np.mean(hits) > 0.5


def test_it_prefers_a_covered_baby_to_a_carer_in_8_or_16_bits(detector):
    ward = {"room": Room(blanket=Blanket(), rails=True), "placement": Placement(1000, roll_deg=60)}
    example = example_of(Scenario.of_age("3m", sensor=SMALL, disturbances=(Carer(),), **ward))
    for picture in (example.infrared, (example.infrared // 12).clip(0, 255).astype(np.uint8)):
        assert Box.around(detector.detect(picture)[0].corners_px).overlap(example.torso) > 0.7


def test_an_empty_bed_has_no_torso(detector):
    scenario = Scenario(sensor=SMALL, room=Room(pillow=True, toys=2), disturbances=(Away(),))
    assert detector.detect(example_of(scenario).infrared) == []


def test_augmented_labels_stay_on_the_torso():
    torso = Box(120, 150, 70, 36, 0.5)
    y, x = np.mgrid[:288, :320] - np.array([150, 120])[:, None, None]
    along, across = x * np.cos(0.5) + y * np.sin(0.5), y * np.cos(0.5) - x * np.sin(0.5)
    infrared = np.where((abs(along) < 35) & (abs(across) < 18), 9000, 10).astype(np.uint16)
    random, overlaps = np.random.default_rng(0), []
    for _ in range(40):
        picture, box = augmented(Example(infrared, torso), (160, 160), random)
        if box:
            overlaps.append(Box.around(np.argwhere(picture > 0.5)[:, ::-1]).overlap(box))
    assert np.percentile(overlaps, 20) > 0.8


def test_the_score_counts_misses_loose_boxes_and_false_boxes():
    box = Box(50, 50, 40, 20, 0.3)
    exact, loose = (
        Detection(box.corners_px, 0.8),
        Detection(box._replace(length=31).corners_px, 0.8),
    )

    def score(*outcomes):
        return mean_average_precision(outcomes, Box.overlap)

    assert score((box, [exact]), (None, [])) == 1
    assert score((box, [])) == 0
    assert score((box, [exact]), (box, [])) == pytest.approx(0.5, abs=0.01)
    assert score((box, [loose])) == pytest.approx(0.6)
    assert score((box, [exact]), (None, [Detection(box.corners_px, 0.9)])) == 0.5
