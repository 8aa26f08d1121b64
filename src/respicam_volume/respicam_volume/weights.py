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

# Of a compartment's typical motion: a cell that moves less than the first adds only noise.
MOVING = (0.15, 1.0)
MOTION_BLUR_CELLS = 3.0  # wider than the blotches of a stereo camera's noise
LEAST_EMPHASIS = 0.1  # so that motion somewhere new is never ignored
MOST_BOOST = 2.0  # a pattern that needs more is a twitch, not a breath
# Between these mean swings, the learnt pattern goes from noise to breathing.
CLEAR_SWING_MM = (0.08, 0.2)
LEARNT_S = (3.0, 15.0)  # likewise: a young pattern holds its own noise, and focus would read low
_TINY = 1e-6


@dataclass(frozen=True, eq=False)
class Weights:
    """Of one camera's cells."""

    parts: Array  # (4, cells): from swept volumes to the compartments'
    own: Array  # what a cell counts for its own patch
    lent: Array  # for its mirror image
    spread: Array  # and for gaps nearby

    def seen_and_inferred_ml(self, cells: SweptCells) -> Array:
        """Return the motion that counts where it is seen, and that which stands in elsewhere."""
        return np.array([self.own, self.lent + self.spread]) @ cells.responses.motion_ml

    def focused(self, cells: SweptCells) -> Array:
        """Like `parts`, but resting on the cells that move: the same volume, with less noise."""
        motion_ml = cells.responses.motion_ml
        areas = cells.grid.blurred(cells.ml_per_mm * cells.followed, MOTION_BLUR_CELLS)
        motion_mm = cells.grid.blurred(motion_ml, MOTION_BLUR_CELLS) / (areas + _TINY)
        flows_ml = self.parts * motion_ml
        totals_ml = np.maximum(flows_ml.sum(axis=1), _TINY)
        typical_mm = np.maximum(flows_ml @ motion_mm / totals_ml, _TINY)
        clear = np.interp(
            totals_ml / (self.parts @ cells.ml_per_mm + _TINY), CLEAR_SWING_MM, (0, 1)
        )
        clear *= np.interp(cells.responses.age_s, LEARNT_S, (0, 1))
        low, high = MOVING
        emphasis = (np.abs(motion_mm) / typical_mm[:, None] - low) / (high - low)
        emphasis = emphasis.clip(LEAST_EMPHASIS, 1)
        motion = cells.responses.crest.motion
        boosts = (self.parts @ motion + _TINY) / np.maximum((self.parts * emphasis) @ motion, _TINY)
        clear = (clear * (boosts > 1 / MOST_BOOST) * (boosts < MOST_BOOST)).astype(np.float32)
        return self.parts * ((1 - clear)[:, None] + (clear * boosts)[:, None] * emphasis)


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
    """For one of two cameras. `body` leads from its optical axes to those that both agree on."""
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
