from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("numba")

from respicam_phantom.breathing import Pause
from respicam_phantom.stories.camera import scattered
from respicam_phantom.stories.plots import random_story
from respicam_phantom.stories.simulation import StorySimulation
from respicam_phantom.stories.story import Event, Kind, Scatter, Story
from respicam_phantom.ward.company import on_parent
from respicam_phantom.ward.layout import Ward
from respicam_phantom.ward.meshes import enclosed_ml
from respicam_phantom.ward.raster import Rendering
from respicam_phantom.ward.scene import DepthCamera, Furniture, WardScene

CAMERA = DepthCamera(width=80, height=72, noise=0, holes=0)
BABY = WardScene.of_age("3m", camera=CAMERA, seconds=16, fps=4)


def test_a_seed_gives_one_story_and_seeds_give_every_kind():
    stories = [random_story(seed) for seed in range(80)]
    assert stories[8] == random_story(8)
    assert {kind for story in stories for kind in story.kinds} >= {*Kind, "scatter"}
    paused = [story.scene for story in stories if story.scene.breathing.pauses]
    assert len(paused) > 55
    for scene in paused:
        (pause,) = scene.breathing.pauses
        assert pause.start_s + pause.seconds < scene.seconds - 9


def test_a_parent_s_breath_lifts_a_baby_whose_own_volume_stays_true():
    ward = Ward(replace(on_parent(BABY, np.random.default_rng(0)), furniture=Furniture()))
    rest, lifted, full = (
        ward.bodies(np.full(2, filled_ml), swell=swell)[0]
        for filled_ml, swell in ((0, 0), (0, 1), (20, 1))
    )
    assert 2 < np.median(np.linalg.norm(lifted.points_mm - rest.points_mm, axis=1)) < 8
    rest_ml, lifted_ml, full_ml = (enclosed_ml(e.points_mm, e.faces) for e in (rest, lifted, full))
    assert (lifted_ml - rest_ml, full_ml - rest_ml) == pytest.approx((0, 40), abs=2)


def test_a_hand_hides_the_trunk_while_it_is_there_and_moves_in_an_apnoea():
    scene = replace(BABY, breathing=replace(BABY.breathing, pauses=(Pause(0, 60),)))
    film = StorySimulation(Story(scene, (Event(Kind.HAND_PATS, 4, 12, 50, 3),)))
    before, during, after = np.interp((2, 8, 14), *film.shown)
    assert during < 0.8 < before == after
    depths_mm = np.array([frame.depth_mm for frame in film.frames()], float)
    depths_mm = depths_mm[:, depths_mm.all(axis=0)]  # edges drop out at random
    assert np.ptp(depths_mm[:16], axis=0).max() == 0 < np.ptp(depths_mm[26:40], axis=0).max() - 9


def test_after_an_exchange_the_picture_and_the_truth_are_the_new_patient_s():
    larger = WardScene.of_age("2y")
    after = replace(BABY, age="2y", patient=larger.patient, breathing=larger.breathing)
    film = StorySimulation(Story(BABY, (Event(Kind.EXCHANGED, 4, 11, afterwards=after),)))
    first_px, away_px, last_px = (np.count_nonzero(film.tags(4 * at_s)) for at_s in (2, 8, 14))
    assert away_px == 0 < 1.3 * first_px < last_px
    assert [stay[1:] for stay in film.truth.stays] == [("3m", 0, 4), ("2y", 11, 16)]
    assert np.isnan(film.truth.volume_ml([3, 8, 12])).tolist() == [False, True, False]
    first, *_, last = film.truth.breaths
    assert (first.tidal_volume_ml, last.tidal_volume_ml) == pytest.approx((42, 84), rel=0.1)


def test_a_near_object_s_stray_light_pulls_its_surroundings_nearer():
    depth_mm = np.full((96, 96), 1000, np.float32)
    depth_mm[:, :24] = 400
    picture = Rendering(depth_mm, np.full_like(depth_mm, 0.7), None)
    beside_mm, far_off_mm = scattered(picture, Scatter(0.01, 0.1)).depth_mm[48, [30, 90]]
    assert 980 < beside_mm < 997 and far_off_mm == pytest.approx(1000, abs=0.01)
