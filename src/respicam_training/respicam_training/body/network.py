"""The body model's network: a small U-Net. Imported only in the training environment."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from respicam_core.records.frames import BodyPart
from respicam_roi.search.body_input import INPUT_PLANES, PART_STRIDE, VECTOR_PLANES, VECTOR_STRIDE

WIDTHS = 16, 32, 64, 128  # of the stages at strides 2, 4, 8 and 16


def _layer(inputs: int, outputs: int, size: int = 3, stride: int = 1, reach: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, size, stride, reach * (size // 2), reach, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Residual(nn.Module):
    def __init__(self, width: int, reach: int = 1) -> None:
        super().__init__()
        self.layers = nn.Sequential(_layer(width, width, reach=reach), _layer(width, width)[:2])

    def forward(self, planes: Tensor) -> Tensor:
        return functional.relu(planes + self.layers(planes))


class BodyNetwork(nn.Module):
    """Takes `input_planes`, and gives each BodyPart's logit and the planes of vectors."""

    def __init__(self) -> None:
        super().__init__()
        first, fine, middle, coarse = WIDTHS
        self.down = nn.ModuleList(
            [
                nn.Sequential(
                    _layer(INPUT_PLANES, first, 3, 2), _layer(first, fine, 3, 2), _layer(fine, fine)
                ),
                nn.Sequential(_layer(fine, middle, 3, 2), _Residual(middle)),
                nn.Sequential(
                    _layer(middle, coarse, 3, 2), _Residual(coarse), _Residual(coarse, 2)
                ),
            ]
        )
        self.narrow = nn.ModuleList([_layer(coarse, middle, 1), _layer(middle, fine, 1)])
        self.up = nn.ModuleList([_layer(middle, middle), _layer(fine, fine)])
        finer = VECTOR_STRIDE // PART_STRIDE
        self.parts = nn.Sequential(
            nn.Conv2d(fine, len(BodyPart) * finer**2, 1), nn.PixelShuffle(finer)
        )
        self.vectors = nn.Conv2d(middle, VECTOR_PLANES, 1)

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        """Return the parts' logits and the vectors, for a batch of pictures."""
        stages = []
        for stage in self.down:
            stages.append(planes := stage(planes))
        ups = []
        for narrow, up, across in zip(self.narrow, self.up, stages[-2::-1], strict=True):
            ups.append(
                planes := up(across + functional.interpolate(narrow(planes), scale_factor=2.0))
            )
        vectors = functional.interpolate(self.vectors(ups[0]), scale_factor=2.0, mode="bilinear")
        return self.parts(planes), vectors


def kernels_and_rest(network: nn.Module) -> tuple[list[torch.Tensor], list[torch.Tensor]]:
    """Return the hidden layers' kernels, which Muon trains, and the other weights."""
    kernels, rest = list[Tensor](), list[Tensor]()
    for name, weights in network.named_parameters():
        hidden = weights.ndim == 4 and not name.startswith(("parts", "vectors"))
        (kernels if hidden else rest).append(weights)
    return kernels, rest
