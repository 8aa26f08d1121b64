"""Fits the error model to examples, by the losses of the median and of the interval's ends."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from respicam_core.arrays import Array
from respicam_core.intervals import SD_TO_90
from respicam_training.volume.examples import Example
from respicam_volume.hidden.errors import SITUATIONS, ErrorModel, turned_share
from respicam_volume.hidden.signs import SIGNS

TAIL = 0.05  # of the errors, beyond each end of the interval
# In scenes; chosen by cross-validation. Where errors are several times larger, so may weights be.
LARGE_ERRORS = ("side", "covered", "covered and turned")
SHIFT_RIDGE = np.where(np.isin(SITUATIONS, LARGE_ERRORS), 1000.0, 8000.0)[:, None]
REACH_RIDGE = 200.0
ROUNDING = 0.01  # of the losses' corners, so that they have a slope everywhere
FIRST_SD = 0.15
FOLDS = 5
_NOTHING = np.zeros((len(SITUATIONS), 1 + len(SIGNS)))


def fitted_errors(scenes: Sequence[Sequence[Example]]) -> ErrorModel:
    """Return the model for these scenes' examples. Each scene counts once."""
    scenes = [each for each in scenes if each]
    examples = [each for scene in scenes for each in scene]
    counts = [len(scene) for scene in scenes]
    weights = np.repeat(1 / np.array(counts), counts)
    folds = np.repeat(np.arange(len(scenes)) % FOLDS, counts)
    signs = np.ma.masked_invalid([each.signs for each in examples]).filled(np.nan)
    low, usual, high = np.nan_to_num(np.nanpercentile(signs, (5, 50, 95), axis=0))
    spread = np.maximum((high - low) / (2 * SD_TO_90), 1e-3)
    model = ErrorModel(usual, spread, _NOTHING, _NOTHING, _NOTHING)
    terms = np.array([model.terms(each.signs, each.posture).ravel() for each in examples])
    errors = np.array([each.error for each in examples])

    turned = np.array([turned_share(each.signs, each.posture) for each in examples])
    shifting = turned[:, None] * terms

    def shift_from(chosen: Array) -> Array:
        return _least(shifting[chosen], weights[chosen], _median_loss(errors[chosen]), SHIFT_RIDGE)

    # The interval is fitted to what is left in scenes that the shift has not seen.
    left = errors.copy()
    for fold in range(FOLDS):
        unseen = folds == fold
        left[unseen] -= shifting[unseen] @ shift_from((turned > 0) & ~unseen)
    below, above = (_least(terms, weights, _end_loss(way * left), REACH_RIDGE) for way in (-1, 1))
    below[0] += np.log(FIRST_SD)
    above[0] += np.log(FIRST_SD)
    tables = (each.reshape(_NOTHING.shape) for each in (shift_from(turned > 0), below, above))
    return replace(model, **dict(zip(("shift", "below", "above"), tables, strict=True)))


Loss = Callable[[Array], tuple[Array, Array]]  # each example's loss for its sum, and the slope


def _median_loss(errors: Array) -> Loss:
    def loss(shifts: Array) -> tuple[Array, Array]:
        sizes = np.hypot(shifts - errors, ROUNDING)
        return sizes / FIRST_SD, (shifts - errors) / sizes / FIRST_SD

    return loss


def _end_loss(errors: Array) -> Loss:
    """The pinball loss on logarithms, so that narrow and wide intervals count alike."""
    wanted = np.log(np.maximum(errors, 1e-6) / (SD_TO_90 * FIRST_SD))

    def loss(sums: Array) -> tuple[Array, Array]:
        beyond = (wanted - sums) / (10 * ROUNDING)
        losses = TAIL * sums + 10 * ROUNDING * np.logaddexp(0, beyond)
        return losses / TAIL, 1 - (1 + np.tanh(beyond / 2)) / (2 * TAIL)

    return loss


def _least(terms: Array, weights: Array, loss: Loss, ridge: Array | float) -> Array:
    """Return the weights of the least loss. Those of the signs are held towards zero."""
    ridges = np.full(_NOTHING.shape, ridge)
    ridges[:, 0] /= 30

    def total(values: Array) -> tuple[float, Array]:
        (losses, slopes), pulls = loss(terms @ values), ridges.ravel() * values
        return weights @ losses + pulls @ values, (weights * slopes) @ terms + 2 * pulls

    return minimize(total, _NOTHING.ravel(), jac=True, method="L-BFGS-B").x
