import numpy as np
import pytest
import trimesh

from respicam_core.errors import InputError
from respicam_core.records import MeshDrawing, State, TorsoFrame
from respicam_volume.mesh import VoxelGrid, close_torso
from respicam_volume.settings import VolumeSettings
from respicam_volume.stage import VolumeStage


def test_a_sphere_is_watertight_and_within_one_percent():
    ball = trimesh.creation.icosphere(5, radius=80)
    grid = VoxelGrid(*ball.bounds)
    mesh = grid.enclose(ball.triangles_center, ball.face_normals * ball.area_faces[:, None])
    assert mesh.is_watertight
    assert mesh.quadrants_ml() == pytest.approx([np.pi * 8**3 / 3] * 4, rel=0.01)
    assert mesh.volume_ml == pytest.approx(mesh.as_trimesh().volume / 1000)


@pytest.mark.parametrize("view", [(), (45, 90)])
def test_the_mesh_method_follows_the_volume(film, view):
    filmed = film(*view)
    samples = filmed.samples(filmed.torsos[:60:3], method="mesh")
    assert {sample.source for sample in samples} == {"mesh"}
    assert filmed.gain(samples) == pytest.approx(1, abs=0.07)


def test_the_closed_torso_is_the_same_from_the_side_and_exports(film, tmp_path):
    overhead, side = close_torso(film().torsos[0]), close_torso(film(45, 90).torsos[0])
    assert side.volume_ml == pytest.approx(overhead.volume_ml, rel=0.2)
    side.export(tmp_path / "torso.ply")
    assert trimesh.load(tmp_path / "torso.ply", process=False).is_volume


def test_a_frame_without_a_torso_is_refused():
    with pytest.raises(InputError, match="no torso"):
        close_torso(TorsoFrame(stamp_s=0, state=State.SEARCHING))


def test_the_mesh_is_drawn_only_for_a_watcher(film):
    assert not any(isinstance(each, MeshDrawing) for each in film().run())
    stage = VolumeStage(VolumeSettings())
    stage.is_watched = lambda _: True
    records = [made for torso in film().torsos[:8] for made in stage.push(torso)]
    _, drawing = (each for each in records if isinstance(each, MeshDrawing))
    assert drawing.shapes[0].points_mm[:, 2].min() == pytest.approx(900, abs=25)
