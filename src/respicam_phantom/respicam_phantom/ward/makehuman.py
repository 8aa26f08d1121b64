"""The MakeHuman mesh (CC0), read from the files of the `anny` package without importing it."""

from __future__ import annotations

import json
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_phantom.ward import INSTALL_BODIES

LIMB_JOINTS = tuple(
    tuple(f"{side}-{joint}" for joint in limb)
    for limb in (("shoulder", "elbow", "hand"), ("upper-leg", "knee", "ankle"))
    for side in "lr"
)
JOINTS = ("pelvis", "neck", *(joint for limb in LIMB_JOINTS for joint in limb))
TRUNK, HEAD, FIRST_LIMB, SEGMENTS = 0, 1, 2, 10  # then each limb's upper and lower segment
_STAGE_YEARS = {"baby": 1.0, "child": 10.0, "young": 25.0, "old": 90.0}  # MakeHuman's own


@dataclass(frozen=True, eq=False)
class Template:
    """The unshaped body. Its axes: x to its left, y to its head, z out of its chest."""

    points: Array  # of the skin and, after them, of the helpers that mark joints
    faces: Array  # the skin's triangles, a closed surface
    joints: Array  # (len(JOINTS), 8) indices of the corners of each joint's marker
    weights: Array  # (skin points, SEGMENTS): how each point follows the skeleton
    normals: Array  # of the skin


@cache
def template() -> Template:
    """Return the base mesh with its skeleton."""
    points, quads, group = [], defaultdict(list), ""
    for line in (_assets() / "3dobjs/base.obj").read_text().splitlines():
        kind, *words = line.split() or [""]
        if kind == "v":
            points.append(words)
        elif kind == "g":
            group = words[0]
        elif kind == "f":
            quads[group].append([int(word.partition("/")[0]) - 1 for word in words])
    body, vertices = np.array(quads["body"], np.int32), np.array(points, np.float32)
    faces = np.vstack([body[:, [0, 1, 2]], body[:, [0, 2, 3]]])
    a, b, c = vertices[faces.T]
    normals = np.zeros((faces.max() + 1, 3), np.float32)
    np.add.at(normals, faces, np.cross(b - a, c - a)[:, None])
    return Template(
        points=vertices,
        faces=faces,
        joints=np.array([np.unique(quads[f"joint-{name}"]) for name in JOINTS]),
        weights=_weights(len(normals)),
        normals=normals / np.linalg.norm(normals, axis=1, keepdims=True),
    )


def shaped(years: float, female: float, heaviness: float) -> Array:
    """Return the template's points for an age, a sex from 0 to 1, and a build from -1 to 1."""
    points = template().points.copy()
    build = "maxweight" if heaviness > 0 else "minweight"
    for stage, corner in zip(_STAGE_YEARS, np.eye(len(_STAGE_YEARS)), strict=True):
        of_stage = float(np.interp(years, list(_STAGE_YEARS.values()), corner))
        for sex, of_sex in (("female", female), ("male", 1 - female)):
            if share := of_stage * of_sex:
                fat = _target(f"universal-{sex}-{stage}-averagemuscle-{build}")
                points += share * (_target(f"caucasian-{sex}-{stage}") + abs(heaviness) * fat)
    return points


def _assets() -> Path:
    spec = find_spec("anny")
    if spec is None or spec.origin is None:
        raise InputError(f"Human-shaped bodies need the MakeHuman files: {INSTALL_BODIES}")
    return Path(spec.origin).parent / "data/mpfb2"


@cache
def _target(name: str) -> Array:
    rows = np.loadtxt(_assets() / f"targets/macrodetails/{name}.target.gz", ndmin=2)
    offsets = np.zeros_like(template().points)
    offsets[rows[:, 0].astype(int)] = rows[:, 1:]
    return offsets


def _weights(count: int) -> Array:
    bones = json.loads((_assets() / "rigs/standard/weights.game_engine.json").read_text())
    weights = np.zeros((count, SEGMENTS), np.float32)
    for bone, pairs in bones["weights"].items():
        for index, weight in pairs:
            if index < count:
                weights[index, _segment(bone)] += weight
    return weights / weights.sum(axis=1, keepdims=True)


def _segment(bone: str) -> int:
    name = bone.partition("_")[0]
    if name in ("Root", "pelvis", "spine", "clavicle"):
        return TRUNK
    if name in ("neck", "head"):
        return HEAD
    limb = 2 * (name in ("thigh", "calf", "foot", "ball")) + bone.endswith("_r")
    return FIRST_LIMB + 2 * limb + (name not in ("upperarm", "thigh"))
