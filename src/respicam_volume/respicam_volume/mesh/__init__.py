"""The torso as a watertight surface."""

from respicam_volume.mesh.solid import Mesh, VoxelGrid
from respicam_volume.mesh.torso import TorsoMesher, close_torso

__all__ = ["Mesh", "TorsoMesher", "VoxelGrid", "close_torso"]
