"""A human-shaped body that is posed and breathes. Bed axes: x left, y to the head, z up."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_core.records.frames import BodyPart
from respicam_phantom.ward.makehuman import FIRST_LIMB, HEAD, SEGMENTS, TRUNK, shaped, template
from respicam_phantom.ward.meshes import RenderMesh, enclosed_ml, rotation, unit
from respicam_phantom.ward.motion import smooth_step
from respicam_phantom.ward.scene import Figure

# Where a left limb's upper and lower segment point, in the body's own axes.
ARMS = {
    "down": ((0.25, -1, 0), (0.1, -1, 0.1)),
    "close": ((0.08, -1, 0), (0, -1, 0.1)),
    "out": ((1, -0.4, 0), (1, -0.2, 0.1)),
    "up": ((1, 0, 0), (0.1, 1, 0.1)),
    "overhead": ((0.6, 1, 0.1), (-0.4, 1, 0)),
    "spread": ((1, 0.45, 0), (0.6, 1, 0)),
    "on_trunk": ((0.25, -1, 0.25), (-1, -0.1, 0.45)),
    "forward": ((0, -0.4, 1), (-0.2, 0.7, 0.8)),
    "on_lap": ((0.15, -1, 0.1), (-0.1, -0.5, 1)),
}
LEGS = {
    "straight": ((0.1, -1, 0), (0.03, -1, 0)),
    "apart": ((0.45, -1, 0), (0.2, -1, 0)),
    "splayed": ((1, -0.7, 0.35), (-0.5, -1, -0.1)),
    "drawn_up": ((0.1, -0.7, 0.9), (0, -1, -0.6)),
    "seated": ((0.15, -0.1, 1), (0, -1, 0)),
}
_LIE_ON_MATTRESS = ("down", "close", "out", "up", "overhead", "spread", "straight", "apart")
_PARTS = 8  # a tag holds a BodyPart, and above it whose it is


def tag_of(person: int, parts: Array) -> Array:
    """Return the tags that mark these body parts as one person's. The patient is person 0."""
    return (parts + _PARTS * person).astype(np.uint8)


def person_and_part(tags: Array) -> tuple[Array, Array]:
    """Return whose body each tag marks, and which BodyPart."""
    return tags // _PARTS, tags % _PARTS


class Person:
    """A figure whose trunk rests on z = 0, with its middle over the origin."""

    def __init__(self, figure: Figure, random: Generator) -> None:
        self.figure, base = figure, template()
        points = shaped(figure.years, figure.female, figure.heaviness)
        skin = points[: len(base.weights)]
        points *= np.float32(figure.stature_mm / np.ptp(skin[:, 1]))
        points *= np.array([figure.width, 1, figure.thickness], np.float32)
        joints = points[base.joints].mean(axis=1)
        hips, neck = joints[:2]
        self.trunk_mm = float(neck[1] - hips[1])
        self._along = along = (skin[:, 1] - hips[1]) / self.trunk_mm
        skin += (figure.head_size - 1) * base.weights[:, [HEAD]] * (skin - neck)
        self._core = core = (base.weights[:, TRUNK] > 0.8) & (along > 0.1) & (along < 0.8)
        self._mould(skin, random)
        self._albedo = self._dress(skin, random)
        self.axes = rotation((0, np.radians(figure.lying_deg), 0))  # columns: left, head, front
        low, high = np.percentile(skin[core] @ self.axes.T, [2, 100], axis=0)
        origin = np.array([(low[0] + high[0]) / 2, (hips[1] + neck[1]) / 2, low[2]])
        self._shape_mm, self.height_mm = skin, float(high[2] - low[2])
        self._rest_mm = (skin @ self.axes.T - origin).astype(np.float32)
        self._joints_mm = joints @ self.axes.T - origin
        self._directions = self._limb_directions(random)
        self.skin_mm = self.posed_mm()
        on_trunk = (base.weights[:, TRUNK] > 0.5) & (along > 0)
        on_head = (base.weights[:, HEAD] > 0.4) | (on_trunk & (along > 0.97))
        self._parts = np.select(
            [on_head, on_trunk & (along > 0.5), on_trunk],
            [BodyPart.HEAD, BodyPart.THORAX, BodyPart.ABDOMEN],
            BodyPart.LIMB,
        )

    def mesh(self, number: int = 0, points_mm: Array | None = None) -> RenderMesh:
        """Return the skin, tagged as person `number`'s: at rest, or at the given points."""
        points_mm = self.skin_mm if points_mm is None else points_mm
        return RenderMesh(points_mm, template().faces, self._albedo, tag_of(number, self._parts))

    def posed_mm(self, stir: Array | float = 0.0) -> Array:
        """Return the skin with `stir`, (4, 2, 3), added to the limbs' directions."""
        moves = np.zeros((SEGMENTS, 3, 4))
        moves[TRUNK] = np.eye(3, 4)
        neck = self._joints_mm[1]
        moves[HEAD] = _about(rotation((0, np.radians(self.figure.head_turn_deg), 0)), neck, neck)
        limbs = zip(self._joints_mm[2:].reshape(4, 3, 3), self._directions + stir, strict=True)
        for limb, (joints, directions) in enumerate(limbs):
            turn, start = np.eye(3), joints[0]
            for segment, direction in enumerate(directions):
                bone = joints[segment + 1] - joints[segment]
                turn = _turning(turn @ bone, direction) @ turn
                moves[FIRST_LIMB + 2 * limb + segment] = _about(turn, joints[segment], start)
                start = start + turn @ bone
        blended = template().weights @ moves.reshape(SEGMENTS, 12).astype(np.float32)
        blended = blended.reshape(-1, 3, 4)
        return np.einsum("vij,vj->vi", blended[..., :3], self._rest_mm) + blended[..., 3]

    @cached_property
    def breathing_mm(self) -> Array:
        """The skin's motion, (2, points, 3), for thorax and abdomen, at an arbitrary scale."""
        how, shape_mm, along = self.figure.expansion, self._shape_mm, self._along
        low, high = shape_mm[self._core].min(axis=0), shape_mm[self._core].max(axis=0)
        left, _, front = np.clip((shape_mm - low) / (high - low), 0, 1).T
        forwards = front - how.backwards * (1 - front)
        reach = smooth_step(along / 0.3) * smooth_step((1.02 - along) / 0.3)
        reach *= template().weights[:, TRUNK]
        reach *= 1 + (how.left_share - 1) * smooth_step(0.5 + (left - 0.5) / 0.4)
        of_thorax = smooth_step(0.5 + (along - how.border) / 0.3)
        beneath = self._core & (self._rest_mm[:, 2] < 0.12 * self.height_mm)
        fields = []
        for share, sideways, headwards in (
            (of_thorax, how.thorax_sideways, how.headwards),
            (1 - of_thorax, how.abdomen_sideways, 0.0),
        ):
            field = np.column_stack([sideways * (2 * left - 1), headwards * front, forwards])
            field = field @ self.axes.T
            field[:, 2] -= (not self.figure.upright) * how.lift * field[beneath, 2].mean()
            fields.append(field * (share * reach)[:, None])
        return np.array(fields, np.float32)

    @cached_property
    def dent_mm(self) -> Array:
        """The skin's indrawing at the top of a usual breath, (points, 3)."""
        if (dent := self.figure.expansion.dent) is None:
            return np.zeros_like(self._shape_mm)
        across = self._shape_mm[:, 0] / np.abs(self._shape_mm[self._core, 0]).max()
        offsets = (self._along - dent.along) / dent.long, (np.abs(across) - dent.aside) / dent.wide
        depths_mm = dent.depth_mm * np.exp(-np.square(offsets).sum(axis=0) / 2)
        return np.outer(depths_mm * (template().normals[:, 2] > 0), -self.axes[:, 2]).astype("f4")

    @cached_property
    def trunk_mesh(self) -> RenderMesh:
        """The skin of thorax and abdomen alone, at rest."""
        whole = self.mesh()
        on_trunk = np.isin(self._parts, (BodyPart.THORAX, BodyPart.ABDOMEN))
        return replace(whole, faces=whole.faces[on_trunk[whole.faces[:, 0]]])

    @property
    def half_width_mm(self) -> float:
        """How far the trunk reaches to either side, as it lies."""
        return float(np.abs(self._rest_mm[self._core, 0]).max())

    def volume_ml(self, points_mm: Array) -> float:
        """Return the volume within the skin when its points lie as given."""
        return enclosed_ml(points_mm, template().faces)

    def _mould(self, skin_mm: Array, random: Generator) -> None:
        """Give the skin its belly, and the lumps in which a real body differs from any mesh."""
        base, figure = template(), self.figure
        waves = random.normal(0, 6 / self.trunk_mm, (3, 8)).astype(np.float32)
        lumps = np.sin(skin_mm @ waves + random.uniform(0, 7, 8).astype(np.float32)).sum(axis=1)
        lobes = np.exp(-np.square((self._along[:, None] - (0.27, 0.62)) / 0.17)) @ (1, -0.4)
        front = base.normals[:, 2].clip(0) * base.weights[:, TRUNK]
        swell = 0.01 * figure.irregularity * lumps + 0.07 * figure.belly * lobes * front
        skin_mm += (self.trunk_mm * swell)[:, None].astype(np.float32) * base.normals

    def _dress(self, skin_mm: Array, random: Generator) -> Array:
        """Swell the skin into wrinkled clothes and a nappy, and return its albedo."""
        base, looseness = template(), self.figure.clothes
        waves = random.normal(0, 14 / self.trunk_mm, (3, 6)).astype(np.float32)
        wrinkles = np.sin(skin_mm @ waves + random.uniform(0, 7, 6).astype(np.float32)).sum(axis=1)
        sleeves = base.weights[:, [TRUNK, *range(FIRST_LIMB, SEGMENTS, 2)]].sum(axis=1)
        nappy = np.exp(-((self._along / 0.22) ** 4)) * base.weights[:, TRUNK]
        nappy *= random.random() * (self.figure.years < 3)
        swell = looseness * sleeves * (0.022 + 0.006 * wrinkles) + 0.05 * nappy
        skin_mm += (self.trunk_mm * swell)[:, None].astype(np.float32) * base.normals
        return 0.55 + 0.3 * nappy + (looseness > 0) * sleeves * (0.15 + 0.04 * wrinkles)

    def _limb_directions(self, random: Generator) -> Array:
        figure = self.figure
        names = (*figure.arms, *figure.legs)
        directions = np.array([(ARMS | LEGS)[name] for name in names], float)
        directions[1::2, :, 0] *= -1
        directions = unit(directions + random.normal(0, figure.untidiness, directions.shape))
        directions = directions @ self.axes.T
        if figure.upright:
            return directions
        on_flank = abs(self.axes[2, 2]) < 0.7  # the upper limbs then lie on the body
        for name, joints, limb in zip(
            names, self._joints_mm[2:].reshape(4, 3, 3), directions, strict=True
        ):
            height_mm, lowest_mm = joints[0, 2], 0.2 * self.height_mm
            for length_mm, direction in zip(
                np.linalg.norm(np.diff(joints, axis=0), axis=1), limb, strict=True
            ):
                resting = np.clip((lowest_mm - height_mm) / length_mm, -0.8, 0.8)
                if direction[2] < resting or (name in _LIE_ON_MATTRESS and not on_flank):
                    direction[:] = *(unit(direction[:2]) * np.sqrt(1 - resting**2)), resting
                height_mm += length_mm * direction[2]
        return directions


def _turning(start: Array, end: Array) -> Array:
    axis = np.cross(start, end)
    return rotation(unit(axis) * np.arctan2(np.linalg.norm(axis), start @ end))


def _about(turn: Array, pivot: Array, moved_to: Array) -> Array:
    return np.column_stack([turn, moved_to - turn @ pivot])
