"""How much each cell counts, so that every part of the torso counts once.

A patch that shows worse than its mirror image takes its motion from there. A patch that two
cameras see is shared between them. Left and right are split at the plane of symmetry.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_volume.body import Pose
from respicam_volume.survey import Survey

_TINY = 1e-6


@dataclass(frozen=True, eq=False)
class Weights:
    """Of one camera's cells."""

    parts: Array  # (4, cells): from swept volumes to the compartments'
    own: Array  # what a cell counts for its own patch
    lent: Array  # and for its mirror image

    def motion_ml(self, by_cell_ml: Array) -> Array:
        """The motion that is seen, and the motion that is inferred."""
        return np.array([self.own @ by_cell_ml, self.lent @ by_cell_ml])


def solo_weights(survey: Survey) -> Weights:
    if survey.pose is None:
        members = (survey.compartments == np.arange(4)[:, None]).astype(np.float32)
        return Weights(members, members.sum(axis=0), np.zeros(members.shape[1]))
    mirrored = survey.trust(survey.patches.moved(survey.pose.mirror()))
    own, lent = _own_and_lent(survey.own_trust, mirrored)
    return _by_compartment(survey, survey.pose, survey.compartments < 2, own, lent)


def shared_weights(survey: Survey, other: Survey, to_other: Pose, body: Pose) -> Weights:
    """For one of two cameras. `body` leads from its optical axes to those that both agree on."""
    mirrored = survey.patches.moved(body.mirror())
    rival = other.trust(survey.patches.moved(to_other))
    own, lent = _own_and_lent(
        np.maximum(survey.own_trust, rival),
        np.maximum(survey.trust(mirrored), other.trust(mirrored.moved(to_other))),
    )
    share = survey.own_trust / (survey.own_trust + rival + _TINY)
    in_thorax = body(survey.patches.points_mm)[:, 1] > 0
    return _by_compartment(survey, body, in_thorax, share * own, share * lent)


def _own_and_lent(trust: Array, mirrored: Array) -> tuple[Array, Array]:
    """A patch's own weight, and its mirror image's lent one, add up to one."""
    best = np.maximum(trust, mirrored) + _TINY
    return trust / best, (trust > 0) * (1 - mirrored / best)


def _by_compartment(
    survey: Survey, body: Pose, in_thorax: Array, own: Array, lent: Array
) -> Weights:
    leftness = (0.5 + np.nan_to_num(body(survey.patches.points_mm)[:, 0]) / survey.cell_mm).clip(
        0, 1
    )
    left = own * leftness + lent * (1 - leftness)
    sides = np.array([left, own + lent - left], np.float32)
    return Weights(np.concatenate([sides * in_thorax, sides * ~in_thorax]), own, lent)
