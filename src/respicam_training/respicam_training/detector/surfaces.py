"""What each pixel of a ward picture is made of: skin, hair, a garment, bedding or a thing."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from functools import cache

import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_phantom.ward.makehuman import FIRST_LIMB, HEAD, TRUNK, shaped, template
from respicam_phantom.ward.meshes import RenderMesh

KINDS_OF_THING = 8


class Surface(IntEnum):
    """The tag of a mesh's point. Things take the numbers from THING up."""

    NOTHING = 0
    SKIN = 1
    HAIR = 2  # also the eyes and the mouth
    TOP = 3
    BOTTOM = 4  # trousers or a nappy
    COVER = 5
    THING = 6


def made_of(mesh: RenderMesh, surface: int | Array) -> RenderMesh:
    """Return a white mesh tagged with its surface, so that its picture holds shape alone."""
    return replace(mesh, albedo=1.0, tags=surface)


def outfit(random: Generator) -> Array:
    """Return the Surface of each point of a body: bare, in a nappy, a shirt or a whole suit."""
    along, head, face = _landmarks()
    weights = template().weights
    segment = weights.argmax(axis=1)
    limb, lower = np.divmod(segment - FIRST_LIMB, 2)
    arm, leg = (limb == 0) | (limb == 1), limb >= 2
    waist, neckline = random.uniform(0.0, 0.3), random.uniform(0.85, 1.02)
    surfaces = np.full(len(weights), Surface.SKIN, np.uint8)
    if random.random() < 0.85:
        legs = leg & (lower < random.integers(3))
        surfaces[((segment == TRUNK) & (along < waist)) | legs] = Surface.BOTTOM
    if random.random() < 0.7:
        sleeves = arm & (lower < random.choice([0, 1, 1, 2]))
        surfaces[((segment == TRUNK) & (along >= waist) & (along < neckline)) | sleeves] = (
            Surface.TOP
        )
        if random.random() < 0.35:
            surfaces[surfaces == Surface.BOTTOM] = Surface.TOP
    if random.random() < 0.75:
        hairline = head[:, 1] - 0.55 * head[:, 2] > random.uniform(0.1, 0.45)
        surfaces[(segment == HEAD) & hairline] = random.choice([Surface.HAIR] * 5 + [Surface.TOP])
    if random.random() < 0.7:
        surfaces[face] = Surface.HAIR
    return surfaces


@cache
def _landmarks() -> tuple[Array, Array, Array]:
    """Return each point's place from hips (0) to neck (1), in the head's box, and in the face."""
    base, points = template(), shaped(10.0, 0.5, 0.0)
    hips, neck = points[base.joints[:2]].mean(axis=1)
    skin, on_head = points[: len(base.weights)], base.weights[:, HEAD] > 0.9
    low, high = skin[on_head].min(axis=0), skin[on_head].max(axis=0)
    head = (skin - low) / (high - low)
    aside, up, forward = np.abs(head[:, 0] - 0.5), head[:, 1], head[:, 2]
    eyes = (np.abs(aside - 0.19) < 0.09) & (np.abs(up - 0.53) < 0.035)
    mouth = (aside < 0.13) & (np.abs(up - 0.26) < 0.02)
    along = (skin[:, 1] - hips[1]) / (neck[1] - hips[1])
    return along, head, on_head & (forward > 0.7) & (eyes | mouth)
