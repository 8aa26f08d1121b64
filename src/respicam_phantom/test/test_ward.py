from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("numba")

from respicam_core.camera import CameraModel
from respicam_core.records import BodyPart
from respicam_phantom.sensor import KINECT_LIKE_DISTORTION
from respicam_phantom.ward.meshes import cushion, enclosed_ml, sheet
from respicam_phantom.ward.noise import DepthNoise
from respicam_phantom.ward.raster import Rendering, Viewpoint
from respicam_phantom.ward.scene import DepthCamera, Furniture, WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import POSTURES, posture_of, random_scene

CAMERA = CameraModel(160, 120, 130, 131, 80.2, 59.1, KINECT_LIKE_DISTORTION)
VIEW = Viewpoint(CAMERA, np.eye(3), np.zeros(3))


def test_a_slanted_plane_is_drawn_where_each_ray_meets_it():
    x, y = np.meshgrid(*[np.linspace(-2000, 2000, 161)] * 2)
    depth_mm = VIEW.draw([sheet(np.dstack([x, y, 1000 + 0.3 * x]))]).depth_mm
    assert depth_mm == pytest.approx(1000 / (1 - 0.3 * CAMERA.rays()[..., 0]), abs=0.1)


def test_a_ball_has_its_volume_and_hides_what_is_behind_it():
    ball = replace(cushion((0, 0, 800), (100, 100, 100), 1), tags=3)
    assert abs(enclosed_ml(ball.points_mm, ball.faces)) == pytest.approx(4189, rel=0.02)
    picture = VIEW.draw([ball, cushion((0, 0, 1200), (300, 300, 50), 0.1)])
    assert (picture.depth_mm[59, 80], picture.tags[59, 80]) == (pytest.approx(700, abs=1), 3)


@pytest.mark.parametrize(
    ("age", "lying_deg", "backrest_deg"), [("3d", 180, 0), ("5y", 90, 0), ("40y", 0, 40)]
)
def test_the_closed_skin_gains_the_true_volume(age, lying_deg, backrest_deg):
    scene = WardScene.of_age(age, furniture=Furniture(backrest_deg=backrest_deg))
    ward = WardSimulation(replace(scene, patient=replace(scene.patient, lying_deg=lying_deg))).ward
    breath_ml = scene.breathing.tidal_volume_ml * np.array([0.3, 0.7])
    rest, full = (ward.bodies(each)[0] for each in (None, breath_ml))
    gained_ml = enclosed_ml(full.points_mm, full.faces) - enclosed_ml(rest.points_mm, rest.faces)
    assert gained_ml == pytest.approx(breath_ml.sum(), rel=0.015)


def test_less_of_a_breath_shows_on_the_side_than_on_the_back():
    def share_seen(lying_deg):
        scene = WardScene.of_age("5y")
        film = WardSimulation(replace(scene, patient=replace(scene.patient, lying_deg=lying_deg)))
        view, ward = film.viewpoint, film.ward
        rest, full = (view.draw(ward.bodies(each)).depth_mm for each in (None, np.full(2, 60.0)))
        swept_ml = (rest**3 - full**3) / 3000 * view.camera.footprints()
        return swept_ml[np.abs(rest - full) < 20].sum() / 120

    assert 0.3 < share_seen(90) < 0.7 < share_seen(0) < 1


def test_a_seed_gives_one_scene_and_seeds_give_every_posture_and_size():
    first, again = (next(WardSimulation(random_scene(7)).frames()) for _ in range(2))
    assert np.array_equal(first.depth_mm, again.depth_mm)
    scenes = [random_scene(seed) for seed in range(100)]
    assert {posture_of(scene) for scene in scenes} == set(POSTURES)
    statures_mm = [scene.patient.stature_mm for scene in scenes]
    assert min(statures_mm) < 420 and max(statures_mm) > 1750


def test_the_parts_lie_in_order_from_the_top_of_the_picture_also_under_a_cover():
    _, parts = WardSimulation(WardScene(furniture=Furniture(cover=0.9))).people_and_parts()
    order = BodyPart.HEAD, BodyPart.THORAX, BodyPart.ABDOMEN
    assert (np.diff([np.nonzero(parts == part)[0].mean() for part in order]) > 20).all()


@pytest.mark.parametrize(("stereo", "least", "most"), [(True, 0.6, 0.95), (False, -0.1, 0.1)])
def test_only_stereo_noise_is_shared_between_neighbours(stereo, least, most):
    camera = DepthCamera(stereo, 848, 480, 87, holes=0)
    wall = Rendering(np.full((480, 848), 1000, "f4"), np.full((480, 848), 0.7, "f4"), None)
    noise = DepthNoise(camera, np.random.default_rng(0))
    change_mm = (noise.depth_mm(wall).astype(float) - noise.depth_mm(wall))[:, 50:]
    assert least < np.corrcoef(change_mm[:, 2:].ravel(), change_mm[:, :-2].ravel())[0, 1] < most
