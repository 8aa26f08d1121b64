"""The mesh beside the swept volume, on the same torso frames of the phantom, uncalibrated: the mean
absolute error of tidal volume per breath. trimesh checks the mesh of every measured frame. The
sphere is given as points with normals, as a closed torso is."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from respicam_bench.figure import Figure
from respicam_bench.volume import measured, tidal_error_percent, torsos_of, viewed
from respicam_core.records import State, TorsoFrame
from respicam_phantom.body import Pose, Posture
from respicam_phantom.simulation import Simulation
from respicam_volume.integrator import VolumeIntegrator
from respicam_volume.mesh import VoxelGrid

POSTURES = {"lying": Posture.SUPINE, "seated": Posture.SEATED, "standing": Posture.STANDING}
VIEWS_DEG = ((0, 0), (25, 90), (50, 90), (40, 0), (50, 225))  # tilt and azimuth
METHODS = ("swept", "mesh")


def figures() -> Iterator[Figure]:
    """Yield each view's error by either method, and the mesh's soundness and time."""
    errors: dict[str, list[float]] = {method: [] for method in METHODS}
    checks: list[tuple[bool, float]] = []
    for name, posture in POSTURES.items():
        for tilt_deg, azimuth_deg in VIEWS_DEG:
            scenario = viewed("5y", tilt_deg, azimuth_deg, pose=Pose(posture), fps=6, seconds=24)
            torsos = list(torsos_of(simulation := Simulation(scenario)))
            checks += _checked_meshes(torsos)
            for method in METHODS:
                error = tidal_error_percent(simulation, measured(torsos, method=method))
                errors[method].append(error)
                yield Figure(
                    f"{name}, tilt {tilt_deg}°, azimuth {azimuth_deg}°: {method}", error, "%"
                )
    for method in METHODS:
        yield Figure(f"All views: {method}", float(np.mean(errors[method])), "%")
    watertight, seconds = np.mean(checks, axis=0)
    yield Figure(f"Watertight, of {len(checks)} frames", 100 * watertight, "%", at_least=100)
    yield Figure("Mesh, CPU time", 1000 * seconds, "ms a frame", at_most=20)
    yield Figure("A sphere's volume, error", abs(sphere_error_percent(100)), "%", at_most=1)


def sphere_error_percent(radius_mm: float, count: int = 12_000) -> float:
    """Return the error in the volume of a sphere that is closed from so many points."""
    heights = (np.arange(count) + 0.5) * 2 / count - 1
    around = np.sqrt(1 - heights**2) * np.exp(1j * np.pi * (3 - 5**0.5) * np.arange(count))
    normals, area_mm2 = (
        np.column_stack([around.real, around.imag, heights]),
        4 * np.pi * radius_mm**2,
    )
    grid = VoxelGrid(np.full(3, -radius_mm), np.full(3, radius_mm))
    mesh = grid.enclose(radius_mm * normals, normals * area_mm2 / count)
    return 100 * (mesh.volume_ml / (area_mm2 * radius_mm / 3000) - 1)


def _checked_meshes(torsos: list[TorsoFrame]) -> Iterator[tuple[bool, float]]:
    """Whether each frame's mesh is watertight, and the time from the torso frame to its volume."""
    integrator = None
    for torso in (torso for torso in torsos if torso.state is State.MEASURING):
        began_s = time.process_time()
        if integrator is None or integrator.torso.segment != torso.segment:
            integrator = VolumeIntegrator(torso, "swept")
        integrator.measure(torso)
        mesh = (
            integrator.mesher.in_body_axes(integrator.latest.swept_ml)
            if integrator.mesher
            else None
        )
        solid = mesh is not None and mesh.volume_ml > 0
        seconds = time.process_time() - began_s
        yield bool(solid and mesh and mesh.is_watertight), seconds
