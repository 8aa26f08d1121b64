"""How much each cell counts, so that every part of the torso counts once.

A patch that shows worse than its mirror image takes its motion from there. One that is lost on
both sides takes it from its neighbours. One that two cameras see is shared between them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_volume.body import RigidMotion
from respicam_volume.cells import SweptCells
from respicam_volume.survey import Survey

_TINY = 1e-6


@dataclass(frozen=True, eq=False)
class Weights:
    """What each of one camera's cells counts for."""

    parts: Array  # (4, cells): from swept volumes to the compartments'
    own: Array  # what a cell counts for its own patch
    lent: Array  # for its mirror image
    spread: Array  # and for gaps nearby

    def seen_and_inferred_ml(self, cells: SweptCells) -> Array:
        """Return the motion that counts where it is seen, and that which stands in elsewhere."""
        return np.array([self.own, self.lent + self.spread]) @ cells.motion_ml


def inferred_share(seen_and_inferred_ml: Array) -> float:
    """Return the inferred part's share of a seen and an inferred motion."""
    seen_ml, inferred_ml = seen_and_inferred_ml.clip(0).tolist()
    return inferred_ml / (seen_ml + inferred_ml + _TINY)


def solo_weights(survey: Survey) -> Weights:
    """Return the weights for a camera that measures alone."""
    if survey.pose is None:
        members = (survey.compartments == np.arange(4)[:, None]).astype(np.float32)
        own = members.sum(axis=0)
        return Weights(members, own, 0 * own, 0 * own)
    trust, gaps = survey.look(survey.patches.moved(survey.pose.mirror()))
    own, lent = _own_and_lent(survey.own_trust, trust)
    spread = np.minimum(survey.own_gaps, gaps) * (own + lent)
    return _by_compartment(survey, survey.pose, survey.compartments < 2, own, lent, spread)


def shared_weights(
    survey: Survey, other: Survey, to_other: RigidMotion, body: RigidMotion
) -> Weights:
    """Return one of two cameras' weights. `body` leads from its axes to the shared ones."""
    mirrored = survey.patches.moved(body.mirror())
    rival, _ = other.look(survey.patches.moved(to_other))
    own, lent = _own_and_lent(
        np.maximum(survey.own_trust, rival),
        np.maximum(survey.look(mirrored)[0], other.look(mirrored.moved(to_other))[0]),
    )
    share = survey.own_trust / (survey.own_trust + rival + _TINY)
    in_thorax = body(survey.patches.points_mm)[:, 1] > 0
    spread = share * own * survey.own_gaps * (1 - np.maximum(rival, survey.look(mirrored)[0]))
    return _by_compartment(survey, body, in_thorax, share * own, share * lent, spread)


def _own_and_lent(trust: Array, mirrored: Array) -> tuple[Array, Array]:
    """A patch's own weight, and its mirror image's lent one, add up to one."""
    best = np.maximum(trust, mirrored) + _TINY
    return trust / best, (trust > 0) * (1 - mirrored / best)


def _by_compartment(
    survey: Survey, body: RigidMotion, in_thorax: Array, own: Array, lent: Array, spread: Array
) -> Weights:
    """Left and right are split at the plane of symmetry."""
    left_mm = np.nan_to_num(body(survey.patches.points_mm)[:, 0])
    leftness = (0.5 + left_mm / survey.cell_mm).clip(0, 1)
    left = (own + spread) * leftness + lent * (1 - leftness)
    sides = np.array([left, own + lent + spread - left], np.float32)
    return Weights(np.concatenate([sides * in_thorax, sides * ~in_thorax]), own, lent, spread)
