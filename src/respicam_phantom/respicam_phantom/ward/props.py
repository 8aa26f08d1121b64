"""What comes between the camera and the patient: a carer's arm, hanging toys and a hose."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_phantom.ward.meshes import RenderMesh, cushion, joined, rod, rotation, tube
from respicam_phantom.ward.relief import Relief

HAND_THICKNESS_MM = 15.0, 40.0
HAND_DROOP = 0.35  # the steepest slope at which a flat hand follows a body down


class Arm:
    """A carer's flat hand and its arm, which comes from any side."""

    def __init__(self, random: Generator) -> None:
        thick_mm, size = random.uniform(*HAND_THICKNESS_MM), random.uniform(0.85, 1.15)
        self._wrist_mm = wrist_mm = 50 * size
        parts = [cushion((0, 0, thick_mm / 2), (52 * size, 42 * size, thick_mm / 2), 0.55)]
        spread, radius_mm = 0.25 * random.random() ** 2, min(thick_mm / 2, 10 * size)
        fingers = [(-40, 20 * n, spread * n, 88 - 10 * abs(n)) for n in (-1.5, -0.5, 0.5, 1.5)]
        thumb = random.choice([-1, 1])
        fingers.append((15, 32 * thumb, thumb * random.uniform(0.3, 1.1), 75))
        for x, y, angle, length in fingers:
            steps = length * np.array([[0], [0.3], [0.6], [0.93], [1]])
            path_mm = size * ((x, y, 0) + steps * (-np.cos(angle), np.sin(angle), 0))
            radii_mm = radius_mm * np.array([1.1, 1, 1, 0.85, 0.1])
            parts.append(tube(path_mm + np.array([0, 0, radius_mm]), radii_mm))
        parts.append(_forearm_and_upper_arm(random, (wrist_mm - 15, 0, thick_mm / 2 + 5), size))
        self._mesh = joined(parts, random.uniform(0.45, 0.9))
        across = random.choice([0, np.pi]) + random.normal(0, 0.5)
        self._turn = rotation((0, 0, across if random.random() < 0.75 else random.uniform(0, 7)))
        self.outwards = self._turn[:, 0]  # from the fingers to the elbow

    def on(self, relief: Relief, palm_mm: Array) -> RenderMesh:
        """Return it with the palm lying on the relief, at this x and y."""
        own_mm = self._mesh.points_mm
        borne_mm = own_mm * (1, 1, 0)  # the arm is carried by the wrist
        borne_mm[own_mm[:, 0] > self._wrist_mm] = self._wrist_mm, 0, 0
        lowest_mm = relief.at(palm_mm[None]) - HAND_DROOP * np.linalg.norm(borne_mm, axis=1)
        place_mm = np.array([*palm_mm[:2], 0])
        points_mm = own_mm @ self._turn.T + place_mm
        points_mm[:, 2] += np.maximum(relief.at(borne_mm @ self._turn.T + place_mm), lowest_mm)
        return self._mesh.at(points_mm)


def _forearm_and_upper_arm(
    random: Generator, wrist_mm: tuple[float, float, float], size: float
) -> RenderMesh:
    def bone_mm(length_mm: float, rise: float, aside: float) -> Array:
        steps_mm = np.linspace(0, size * length_mm, 6)[1:, None]
        return steps_mm * (rotation((0, 0, aside)) @ (np.cos(rise), 0, np.sin(rise)))

    forearm_mm = bone_mm(270, random.uniform(0.05, 0.8), random.normal(0, 0.2))
    upper_mm = forearm_mm[-1] + bone_mm(330, random.uniform(0.3, 1.1), random.normal(0, 0.5))
    radii_mm = size * np.array([18, 27, 32, 38, 41, 41, 43, 46, 48, 50, 50.0])
    radii_mm[random.integers(2, 12) :] *= random.uniform(1, 1.35)  # a sleeve
    return tube(np.vstack([[0, 0, 0], forearm_mm, upper_mm]) + wrist_mm, radii_mm)


def hanging_toys(random: Generator, count: int, ring_mm: float, size_mm: float) -> RenderMesh:
    """Return toys of about this size in a ring round the origin, on strings from a frame above."""
    parts, frame_mm = [], np.array([0, 0, size_mm * random.uniform(1, 2)])
    for angle in 2 * np.pi * (np.arange(count) + random.normal(0, 0.08, count)) / count:
        place_mm = ring_mm * np.array([np.cos(angle), np.sin(angle), 0])
        half_mm = size_mm / 2 * random.uniform((0.7, 0.4, 0.2), (1.3, 1, 1))
        parts.append(cushion(place_mm, half_mm, random.uniform(0.3, 1.3), random.uniform(0, 3)))
        if random.random() < 0.5:  # a head
            head_mm = place_mm + half_mm[0] * np.array([*random.normal(0, 0.6, 2), 0.2])
            parts.append(cushion(head_mm, np.full(3, 0.3 * size_mm), 1))
        parts.append(rod(place_mm, place_mm + frame_mm, 1.0))
        if ring_mm:
            parts.append(rod(frame_mm, place_mm + frame_mm, 3.0))
    return joined(parts, random.uniform(0.4, 1))


def hose(random: Generator, relief: Relief, over_mm: Array, clear_mm: float) -> RenderMesh:
    """Return one or two hoses that pass this far above the relief at this x and y."""
    radius_mm, (sag, bend) = random.uniform(5, 15), random.normal(0, 1 / 1500, 2)
    along_mm = 700 * np.sinh(np.linspace(-2, 2, 41)) / np.sinh(2)
    turn, parts = rotation((0, 0, random.uniform(0, 7))), []
    for number in range(random.integers(1, 3)):
        path_mm = np.column_stack(
            [along_mm, bend * along_mm**2 + 2.3 * radius_mm * number, 0 * along_mm]
        )
        path_mm = path_mm @ turn.T + (*over_mm[:2], 0)
        free_mm = relief.at(over_mm[None]) + clear_mm + sag * along_mm**2
        path_mm[:, 2] = np.maximum(free_mm, relief.at(path_mm)) + radius_mm
        parts.append(tube(path_mm, radius_mm))
    return joined(parts, random.uniform(0.3, 0.9))
