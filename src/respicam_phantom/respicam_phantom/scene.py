"""One arrangement as the camera sees it, ready for frames to be made from it cheaply."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.arrangement import Arrangement
from respicam_phantom.casting import cast_of
from respicam_phantom.disturbances import Fan, HiddenSticker
from respicam_phantom.looks import colour_picture, reflectance
from respicam_phantom.props import Box, Rod, rails, rods_of
from respicam_phantom.terrain import Material

WHITE_AT_1_M = 1500.0  # infrared counts
MOST_BENDING = 0.4  # beyond this the expansion fails, as it does at an outline
LEAST_FACING = 0.1  # a ray that only grazes a moving surface slips off it


@dataclass(frozen=True, eq=False)
class Oscillation:
    """Something other than the patient that moves to and fro."""

    box: Box
    rate_bpm: float
    depth_mm: Array  # complex amplitude

    def at(self, time_s: float) -> Array:
        """Return the change in depth at a time."""
        angle = 2 * np.pi * self.rate_bpm / 60 * time_s
        return (self.depth_mm * np.complex64(np.exp(1j * angle))).imag


@dataclass(frozen=True, eq=False)
class Response:
    """What a millilitre in each compartment does to the pixels in a box: (4, rows, columns)."""

    box: Box
    depth_mm: Array  # to first order
    bending: Array  # the second order: a rising surface meets each ray at a new place
    flow_px: Array
    motion_mm: Array  # of the surface itself, in optical axes

    def depth_change_mm(self, volumes_ml: Array) -> Array:
        """Return how the depth of the moving pixels changes with the compartments' volumes."""
        bent = weighted(volumes_ml, self.bending).clip(-MOST_BENDING, MOST_BENDING)
        return weighted(volumes_ml, self.depth_mm) / (1 + bent)


class Scene:
    """The pictures at the end of expiration, without noise, and how things move in them."""

    def __init__(self, arrangement: Arrangement) -> None:
        self.arrangement = arrangement
        bed, self.camera = arrangement.bed, arrangement.sensor.camera
        self.cast = cast = cast_of(bed, arrangement.placement, self.camera, arrangement.rise_mm)
        self.depth_mm, self.facing = cast.depth_mm.copy(), cast.facing.copy()
        self.material = cast.material.copy()
        self._reflectance = reflectance(cast)
        self._swings_mm: dict[float, Array] = defaultdict(
            lambda: np.zeros_like(cast.depth_mm, "c8")
        )
        for event, _ in arrangement.props:
            if isinstance(event, Fan):
                self._blow(event)
        for rod in rails(bed) if bed.room.rails else ():
            self._place(rod)
        for event, progress in arrangement.props:
            for rod in rods_of(event, progress, bed):
                self._place(rod)
        self.swings = [
            Oscillation(box := box_around(amplitude != 0), rate_bpm, amplitude[box].copy())
            for rate_bpm, amplitude in self._swings_mm.items()
        ]
        self._swings_mm.clear()

    @cached_property
    def infrared(self) -> Array:
        """The camera carries its own lamp, so brightness falls with the square of the distance."""
        diffuse = self.arrangement.bed.room.diffuse_light
        lit = WHITE_AT_1_M * self._reflectance * (diffuse + (1 - diffuse) * self.facing)
        picture = cv2.GaussianBlur(lit * (1000 / self.depth_mm) ** 2, (3, 3), 0.5)
        return picture * self.arrangement.sensor.infrared_gain

    @cached_property
    def colour(self) -> Array:
        """The colour picture at rest."""
        hidden = {
            each.index for each, _ in self.arrangement.props if isinstance(each, HiddenSticker)
        }
        return colour_picture(self.cast, self.material, self._reflectance * self.facing, hidden)

    @cached_property
    def response(self) -> Response:
        """How each pixel changes as the compartments fill."""
        cast = self.cast
        motions, rises = cast.terrain.motion_mm_per_ml, cast.terrain.rise_mm_per_ml
        moving = cast.sample((np.abs(motions[..., 2]).sum(axis=0) > 1e-6).astype(np.float32)) > 0
        box = box_around(moving, margin=3)
        seen = (self.material[box] != Material.PROP)[..., None]
        motion_mm = np.stack([cast.sample(each, box=box) * seen for each in motions])
        rise_mm = np.stack([cast.sample(each, box=box) for each in rises]) * seen[..., 0]
        grazing = np.minimum(cast.facing[box] / LEAST_FACING, 1)
        approach = np.maximum(cast.approach[box], 1e-3)
        depth_mm = -rise_mm * grazing / approach
        bending = self._bending(box, depth_mm) / approach
        motion_mm = motion_mm @ cast.rotation.astype(np.float32)
        return Response(box, depth_mm, bending, self._flow_px(box, motion_mm), motion_mm)

    def _bending(self, box: Box, depth_mm: Array) -> Array:
        cast, terrain = self.cast, self.cast.terrain
        curvature = (cast.change_along_rays(terrain.slopes, box) * cast.rays[box][..., :2]).sum(-1)
        rises = cast.change_along_rays(cv2.merge(list(terrain.rise_mm_per_ml)), box)
        # Near an outline, the first order stands in for the volume by which the outline grows.
        inside = np.clip(cast.facing[box] / LEAST_FACING - 2.5, 0, 1)
        return inside * (depth_mm * curvature / 2 + cv2.split(rises))

    def _flow_px(self, box: Box, motion_mm: Array) -> Array:
        rays = self.camera.rays()[box][..., :2]
        turn = (motion_mm[..., :2] - rays * motion_mm[..., 2:]) / self.depth_mm[box][..., None]
        (dx_dv, dx_du), (dy_dv, dy_du) = (np.gradient(rays[..., axis]) for axis in (0, 1))
        columns = dy_dv * turn[..., 0] - dx_dv * turn[..., 1]
        rows = dx_du * turn[..., 1] - dy_du * turn[..., 0]
        return np.stack([columns, rows], axis=-1) / (dx_du * dy_dv - dx_dv * dy_du)[..., None]

    def _place(self, rod: Rod) -> None:
        box, depth_mm, facing = rod.seen(self.cast)
        front = depth_mm < self.depth_mm[box]
        self.depth_mm[box][front], self.facing[box][front] = depth_mm[front], facing[front]
        self.material[box][front] = Material.PROP
        self._reflectance[box][front] = rod.reflectance
        for amplitude in self._swings_mm.values():
            amplitude[box][front] = 0
        if rod.swing_mm:
            swing_mm = rod.swing_mm / 2 * np.exp(-1j * rod.lag)
            self._swings_mm[rod.rate_bpm][box][front] = swing_mm * facing[front]

    def _blow(self, fan: Fan) -> None:
        bed, (x, y) = self.arrangement.bed, self.cast.places_mm
        across_mm = 0.35 * bed.width_mm if bed.occupied else 0.0
        patch = np.clip(1 - (x / (0.2 * bed.length_mm)) ** 2 - ((y - across_mm) / 170) ** 2, 0, 1)
        patch *= np.isin(self.material, (Material.SHEET, Material.BLANKET))
        wavelength_mm = 160
        wave = np.exp(2j * np.pi * (x + 0.4 * y) / wavelength_mm)
        self._swings_mm[fan.rate_bpm] += fan.flutter_mm * patch * wave


def weighted(volumes_ml: Array, per_ml: Array) -> Array:
    """The sum over the four compartments."""
    return (volumes_ml.astype(np.float32) @ per_ml.reshape(4, -1)).reshape(per_ml.shape[1:])


def box_around(mask: Array, margin: int = 0) -> Box:
    """Never smaller than two pixels each way."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return np.s_[
        max(top - margin, 0) : top + max(height + margin, 2),
        max(left - margin, 0) : left + max(width + margin, 2),
    ]
