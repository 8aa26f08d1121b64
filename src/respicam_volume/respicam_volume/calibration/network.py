"""Trains the network by Levenberg-Marquardt, with MacKay's (1992) Bayesian regularisation."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_volume.calibration.fit import Inspirations, fit_gain, levelled
from respicam_volume.calibration.model import GainNetwork, Model

# Soft steps spread over the range of the inputs: a start that needs no random numbers.
FIRST_UNITS = ((2.0, 0.5, -0.3, 0.0), (0.5, 2.0, -0.4, 0.0), (1.5, 1.5, -2, 0.0), (1, -1, 0, 0.0))
ITERATIONS = 60
UNREGULARISED_ITERATIONS = 5  # the evidence means little until the fit is near a minimum


def fit_network(breaths: Inspirations) -> Model:
    """Return the model in which a small network corrects the gains."""
    problem = _Problem(breaths)
    weights = np.concatenate([[0.0, 0.0], np.ravel(FIRST_UNITS)])
    identity = np.eye(len(weights))
    decay, damping = 1e-4, 1e-2  # decay is the prior's precision over that of the noise

    def cost(weights: Array) -> float:
        return float(np.sum(problem.residuals(weights) ** 2) + decay * weights @ weights)

    for iteration in range(ITERATIONS):
        residuals, jacobian = problem.residuals(weights), problem.jacobian(weights)
        curvature = jacobian.T @ jacobian
        if iteration >= UNREGULARISED_ITERATIONS:
            decay = _most_evident_decay(curvature, residuals, weights, decay)
        slope = jacobian.T @ residuals + decay * weights
        trial = weights - np.linalg.solve(curvature + (decay + damping) * identity, slope)
        if cost(trial) < cost(weights):
            weights, damping = trial, damping / 3
        else:
            damping *= 5
    return levelled(problem.model(weights), breaths)


def _most_evident_decay(curvature: Array, residuals: Array, weights: Array, decay: float) -> float:
    eigenvalues = np.linalg.eigvalsh(curvature).clip(0)
    well_determined = np.sum(eigenvalues / (eigenvalues + decay))
    noise_variance = residuals @ residuals / max(len(residuals) - well_determined, 1)
    prior_variance = (weights @ weights + 1e-12) / (well_determined + 1e-12)
    return float(np.clip(noise_variance / prior_variance, 1e-8, 1e3))


class _Problem:
    """The weights are two departures from the single gain, then the units. Zero is that gain."""

    def __init__(self, breaths: Inspirations) -> None:
        self._breaths = breaths
        self._gain = fit_gain(breaths).thorax_gain
        self._span_ml = float(np.abs(breaths.excursions_ml).max())

    def model(self, weights: Array) -> Model:
        thorax_gain, abdomen_gain = (self._gain + weights[:2]).tolist()
        return Model(thorax_gain, abdomen_gain, self._network(weights))

    def residuals(self, weights: Array) -> Array:
        breaths = self._breaths
        total_ml = self.model(weights)(breaths.volumes_ml, breaths.excursions_ml)
        return _from_trough(total_ml - breaths.reference_ml).ravel() / self._span_ml

    def jacobian(self, weights: Array) -> Array:
        network, excursions_ml = self._network(weights), self._breaths.excursions_ml
        inputs, activations = network.inputs(excursions_ml), network.activations(excursions_ml)
        slopes = (1 - activations**2) * network.units[:, 3]
        by_unit = np.stack(
            [slopes * inputs[..., :1], slopes * inputs[..., 1:], slopes, activations], axis=-1
        )
        by_gain = self._breaths.volumes_ml / self._span_ml
        columns = np.concatenate([by_gain, by_unit.reshape(*by_gain.shape[:2], -1)], axis=-1)
        return _from_trough(columns).reshape(-1, len(weights))

    def _network(self, weights: Array) -> GainNetwork:
        return GainNetwork(self._span_ml, weights[2:].reshape(-1, 4))


def _from_trough(values: Array) -> Array:
    return values[:, 1:] - values[:, :1]
