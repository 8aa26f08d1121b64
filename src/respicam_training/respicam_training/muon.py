"""The Muon optimiser (Jordan et al. 2024), for convolutions.

torch's own works in bfloat16, which takes a third of the training time on a CPU without it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import torch

MOMENTUM = 0.95
QUINTIC = (3.4445, -4.7750, 2.0315)  # pushes every singular value towards 1
ITERATIONS = 5
ADAM_RMS = 0.2  # steps are scaled to AdamW's size, so that the two share a learning rate


class Muon:
    """Gradient descent with momentum, whose steps are made orthogonal."""

    def __init__(self, kernels: Sequence[torch.Tensor], weight_decay: float) -> None:
        self._kernels, self._weight_decay = kernels, weight_decay
        self.velocities = [torch.zeros_like(kernel) for kernel in kernels]

    def step(self, rate: float) -> None:
        """Move each kernel by one step at this learning rate."""
        for kernel, velocity in zip(self._kernels, self.velocities, strict=True):
            velocity.lerp_(kernel.grad, 1 - MOMENTUM)
            ahead = kernel.grad.lerp(velocity, MOMENTUM).flatten(1)
            direction = _orthogonalised(ahead).reshape(kernel.shape)
            kernel.data.mul_(1 - rate * self._weight_decay)
            kernel.data.add_(direction, alpha=-rate * ADAM_RMS * math.sqrt(max(ahead.shape)))


def _orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """By Newton-Schulz iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    first, third, fifth = QUINTIC
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(ITERATIONS):
        gram = matrix @ matrix.T
        polynomial = torch.addmm(gram, gram, gram, beta=third, alpha=fifth)
        matrix = torch.addmm(matrix, polynomial, matrix, beta=first)
    return matrix
