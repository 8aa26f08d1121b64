"""Fine-tunes a body model on drawn regions. It runs in the training environment.

On simulated pictures the network is held to its own first answers, and not to their labels, so that
it changes only as far as the regions ask.
"""

from __future__ import annotations

import argparse
import copy
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import trange

from respicam_core.arrays import Array
from respicam_core.records.frames import BodyPart
from respicam_roi.search.body_input import INPUT_PLANES, TO_TRUNK, TO_TRUNK_UNIT_PX
from respicam_training.body.examples import SIZE_PX, TRUNK, UNKNOWN
from respicam_training.body.fit import Batch, batch_of, export
from respicam_training.body.network import BodyNetwork

DRAWN, SIMULATED = 8, 16  # pictures in a batch
RATE, WARM_UP_STEPS = 2e-4, 20
KEEPING = 12.0  # the weight of the first answers against that of the regions


def loaded(path: Path) -> BodyNetwork:
    """Return the network in an ONNX file, whose batch norms were folded into its convolutions."""
    graph = onnx.load(path).graph
    arrays = {each.name: onnx.numpy_helper.to_array(each) for each in graph.initializer}
    stored = [node.input[1:] for node in graph.node if node.op_type == "Conv"]
    network, called = BodyNetwork().eval(), list[nn.Module]()
    layers = (each for each in network.modules() if isinstance(each, nn.Conv2d | nn.BatchNorm2d))
    hooks = [each.register_forward_hook(lambda layer, *_: called.append(layer)) for each in layers]
    network(torch.zeros(1, INPUT_PLANES, SIZE_PX, SIZE_PX))
    for hook in hooks:
        hook.remove()
    places = [at for at, layer in enumerate(called) if isinstance(layer, nn.Conv2d)]
    for at, (kernel, bias) in zip(places, stored, strict=True):
        with_bias = called[at + (called[at].bias is None)]  # else its norm has it
        called[at].weight.data, with_bias.bias.data = map(
            torch.tensor, (arrays[kernel], arrays[bias])
        )
    return network


def drawn_loss(logits: Tensor, vectors: Tensor, batch: Batch) -> Tensor:
    """Return the loss on regions, which tell the trunk from the rest and no more."""
    is_trunk, is_known = batch["parts"] == TRUNK, batch["parts"] != UNKNOWN
    trunk = logits[:, [BodyPart.THORAX, BodyPart.ABDOMEN]].logsumexp(1)
    rest = logits[:, [BodyPart.NONE, BodyPart.HEAD, BodyPart.LIMB]].logsumexp(1)
    errors = functional.binary_cross_entropy_with_logits(
        trunk - rest, is_trunk.float(), reduction="none"
    )
    missed_px = (vectors[:, TO_TRUNK] * TO_TRUNK_UNIT_PX - batch["to_trunk_px"]).abs().sum(1)
    return (
        _mean_over(is_trunk, errors)
        + _mean_over(is_known & ~is_trunk, errors)
        + 0.5
        * _mean_over(is_trunk[:, ::2, ::2], missed_px / batch["trunk_length_px"].clamp(min=16))
    )


def keeping_loss(now: Sequence[Tensor], before: Sequence[Tensor]) -> Tensor:
    """Return how far the answers have moved, above all on bodies."""
    log_now, log_before = (functional.log_softmax(each[0], 1) for each in (now, before))
    moved = functional.kl_div(log_now, log_before, reduction="none", log_target=True).sum(1)
    body = 1 - log_before[:, BodyPart.NONE].exp()
    turned = (now[1] - before[1])[:, :-1].square().sum(1) + 0.02 * (now[1] - before[1])[:, -1] ** 2
    return 3 * moved.mean() + _mean_over(body, moved) + _mean_over(body[:, ::2, ::2], turned)


def _mean_over(weights: Tensor, values: Tensor) -> Tensor:
    return ((values * weights).sum((1, 2)) / (weights.sum((1, 2)) + 4)).mean()


def fine_tune(network: BodyNetwork, drawn: Array, simulated: Array, steps: int) -> None:
    """Train the network further. Its norms stay as they are, having no statistics left."""
    network.to(memory_format=torch.channels_last)
    first, adam = copy.deepcopy(network), torch.optim.Adam(network.parameters())
    for step in trange(steps, desc="Training", mininterval=10):
        random = np.random.default_rng(step)
        ours, others = (
            batch_of(examples[random.integers(len(examples), size=count)], random)
            for examples, count in ((drawn, DRAWN), (simulated, SIMULATED))
        )
        planes = torch.cat([ours["planes"], others["planes"]])
        planes = planes.contiguous(memory_format=torch.channels_last)
        with torch.no_grad():
            before = first(planes[DRAWN:])
        logits, vectors = (each.contiguous() for each in network(planes))
        loss = drawn_loss(logits[:DRAWN], vectors[:DRAWN], ours)
        loss += KEEPING * keeping_loss((logits[DRAWN:], vectors[DRAWN:]), before)
        adam.zero_grad()
        loss.backward()
        adam.param_groups[0]["lr"] = RATE * min((step + 1) / WARM_UP_STEPS, 1 - step / steps)
        adam.step()


def main(words: Sequence[str] | None = None) -> None:
    """Fine-tune on the examples that the command line names, and write the model."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("drawn", "simulated", "--start", "--out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--steps", type=int)
    arguments = parser.parse_args(words)
    network = loaded(arguments.start)
    drawn, simulated = (np.load(path, "r") for path in (arguments.drawn, arguments.simulated))
    fine_tune(network, drawn, simulated, arguments.steps)
    export(network, arguments.out)


if __name__ == "__main__":
    main()
