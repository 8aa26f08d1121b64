"""Fits each model to paired breaths, and chooses among them on breaths that they have not seen."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from respicam_core.arrays import Array
from respicam_volume.calibration.model import Model

FOLDS = 5
GAIN_RIDGE = 1e-4  # holds the two gains together where the compartments never move apart
# A richer model must cut the error by this share, and by two standard errors, to be chosen.
WORTHWHILE_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Inspirations:
    """Breaths that both instruments saw, each sampled at the same steps from trough to peak."""

    volumes_ml: Array  # (breaths, steps, 2): the camera's thorax and abdomen
    excursions_ml: Array  # the same above their resting level
    reference_ml: Array  # (breaths, steps), from the trough

    def __len__(self) -> int:
        return len(self.reference_ml)

    def __getitem__(self, chosen: Array) -> Inspirations:
        return Inspirations(
            self.volumes_ml[chosen], self.excursions_ml[chosen], self.reference_ml[chosen]
        )

    @property
    def rises_ml(self) -> Array:
        """The camera's volumes, from each inspiration's start."""
        return self.volumes_ml - self.volumes_ml[:, :1]

    def tidal_ratios(self, model: Model) -> Array:
        """Each breath's tidal volume by the model, over the reference's."""
        total_ml = model(self.volumes_ml, self.excursions_ml)
        return (total_ml[:, -1] - total_ml[:, 0]) / self.reference_ml[:, -1]


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A model fitted to all breaths, and how its kind did on held-out ones."""

    name: str
    model: Model
    errors_percent: Array  # absolute, of each breath's tidal volume

    @property
    def error_percent(self) -> float:
        """The mean error over the breaths."""
        return float(self.errors_percent.mean())


def fit_gain(breaths: Inspirations) -> Model:
    """Return the model with one gain for thorax and abdomen."""
    return levelled(Model(1.0, 1.0), breaths)


def fit_two_gains(breaths: Inspirations) -> Model:
    """Return the model with a gain each for thorax and abdomen, held a little together."""
    rises_ml = breaths.rises_ml.reshape(-1, 2)
    normal = rises_ml.T @ rises_ml
    apart = GAIN_RIDGE * np.trace(normal) * np.array([[1, -1], [-1, 1]])
    gains = np.linalg.lstsq(normal + apart, rises_ml.T @ breaths.reference_ml.ravel(), rcond=None)
    return levelled(Model(*gains[0].tolist()), breaths)


def levelled(model: Model, breaths: Inspirations) -> Model:
    """The model, scaled so that its tidal volumes have no bias. Outlying breaths have no say."""
    ratios = np.sort(breaths.tidal_ratios(model))
    trimmed = len(ratios) // 10
    factor = 1 / float(ratios[trimmed : len(ratios) - trimmed].mean())
    network = model.network and replace(
        model.network, units=model.network.units * (1, 1, 1, factor)
    )
    return Model(factor * model.thorax_gain, factor * model.abdomen_gain, network)


def cross_validate(
    name: str, fit: Callable[[Inspirations], Model], breaths: Inspirations
) -> FittedModel:
    """Holds out runs of breaths, not scattered ones, whose neighbours would give them away."""
    folds = np.arange(len(breaths)) * FOLDS // len(breaths)
    ratios = [
        breaths[folds == fold].tidal_ratios(fit(breaths[folds != fold])) for fold in range(FOLDS)
    ]
    return FittedModel(name, fit(breaths), 100 * np.abs(np.concatenate(ratios) - 1))


def choose(candidates: list[FittedModel]) -> FittedModel:
    """Of candidates from simple to rich, the simplest that no other clearly beats."""
    best = candidates[0]
    for candidate in candidates[1:]:
        gained = best.errors_percent - candidate.errors_percent
        needed = max(WORTHWHILE_SHARE * best.error_percent, 2 * gained.std() / len(gained) ** 0.5)
        if candidate.model.plausible and gained.mean() > needed:
            best = candidate
    return best
