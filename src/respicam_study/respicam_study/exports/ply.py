"""A PLY file for each breath, in millimetres and the camera's optical axes."""

from __future__ import annotations

from pathlib import Path
from typing import ClassVar

import trimesh

from respicam_core.records import Breath, BreathCloud, Record, State, TorsoFrame
from respicam_study.results.sink import Sink


class _PlyFiles(Sink):
    folder_name: ClassVar[str]

    def __init__(self, results: Path, origin_s: float) -> None:
        self._origin_s = origin_s
        self._folder = results / self.folder_name
        self._folder.mkdir()

    def _path(self, record: Record) -> Path:
        return self._folder / f"{record.stamp_s - self._origin_s:010.3f}s.ply"


class CloudFiles(_PlyFiles):
    """The torso at each breath's peak, coloured by its motion."""

    kinds = (BreathCloud,)
    folder_name = "clouds"

    def add(self, record: BreathCloud) -> None:
        """Write a breath's cloud."""
        trimesh.PointCloud(record.points_mm, record.colours).export(self._path(record))


class MeshFiles(_PlyFiles):
    """The closed torso as each breath ends."""

    kinds = (TorsoFrame, Breath)
    folder_name = "meshes"
    _torso: TorsoFrame | None = None

    def add(self, record: TorsoFrame | Breath) -> None:
        """Keep the latest torso, and write its mesh with each breath."""
        from respicam_volume.mesh import close_torso

        if isinstance(record, TorsoFrame):
            self._torso = record
        elif self._torso and self._torso.state is State.MEASURING:
            close_torso(self._torso).as_trimesh().export(self._path(self._torso))
