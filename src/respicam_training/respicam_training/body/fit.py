"""Fits the body model to labelled pictures. It runs in the training environment."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnx
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional
from tqdm import trange

from respicam_core.arrays import Array
from respicam_core.files import written_whole
from respicam_core.records.frames import BodyPart
from respicam_roi.search import body_input
from respicam_roi.search.body_input import COVERED, FRONT_AXIS, HEAD_AXIS, TO_TRUNK, input_planes
from respicam_training.body.examples import COUNTS_PER_MM, SIZE_PX
from respicam_training.body.network import BodyNetwork, kernels_and_rest
from respicam_training.muon import Muon

BATCH = 24
RATE, WEIGHT_DECAY = 5e-3, 0.03
WARM_UP, COOL_DOWN = 0.01, 0.6  # shares of the steps
RELIEF_SPREAD = 0.35  # of its logarithm
CHECKPOINT_EVERY = 250  # steps
Batch = dict[str, Tensor]


def batch_of(examples: Array, random: Generator) -> Batch:
    """Return the network's input and targets, mirrored and turned at random."""
    examples = _flipped(examples, random)
    # Scattered light flattens what a time-of-flight camera sees, and a lens may be misdescribed.
    reliefs = np.exp(random.normal(-0.1, RELIEF_SPREAD, len(examples)))
    planes = [
        input_planes(each["depth"] / np.float32(COUNTS_PER_MM), float(relief * each["focal_px"]))
        for each, relief in zip(examples, reliefs, strict=True)
    ]
    coarse = np.s_[:, ::2, ::2]
    rows, people = np.arange(len(examples))[:, None, None], examples["people"][coarse]
    steps_px = (
        np.arange(0, SIZE_PX, body_input.VECTOR_STRIDE) + (body_input.VECTOR_STRIDE - SIZE_PX) / 2
    )
    to_trunk_px = examples["trunk_px"][rows, people] - np.dstack(np.meshgrid(steps_px, steps_px))
    arrays = {
        "planes": np.array(planes),
        "parts": examples["parts"].astype(np.int64),
        "to_trunk_px": np.moveaxis(to_trunk_px, -1, 1).astype(np.float32),
        "trunk_length_px": examples["trunk_length_px"][rows, people],
        "head_axis": np.moveaxis(examples["head_axis"][rows, people], -1, 1),
        "front_axis": np.moveaxis(examples["front_axis"][rows, people], -1, 1),
        "covered": examples["covered"][coarse].astype(np.float32),
    }
    return {name: torch.from_numpy(array) for name, array in arrays.items()}


def _flipped(examples: Array, random: Generator) -> Array:
    pictures, vectors = (
        ("depth", "parts", "people", "covered"),
        ("trunk_px", "head_axis", "front_axis"),
    )
    for axis in (0, 1):
        chosen = random.random(len(examples)) < 0.5
        for name in pictures:
            examples[name][chosen] = np.flip(examples[name][chosen], 2 - axis)
        for name in vectors:
            examples[name][chosen, :, axis] *= -1
    chosen = random.random(len(examples)) < 0.5
    for name in pictures:
        examples[name][chosen] = examples[name][chosen].swapaxes(1, 2)
    for name in vectors:
        examples[name][chosen, :, :2] = examples[name][chosen, :, 1::-1]
    return examples


def loss_of(logits: Tensor, vectors: Tensor, batch: Batch) -> Tensor:
    """Return the loss, in which a small patient counts as much as one who fills the picture."""
    parts = batch["parts"]
    body = parts != BodyPart.NONE
    trunk = (parts == BodyPart.THORAX) | (parts == BodyPart.ABDOMEN)
    log_chances = functional.log_softmax(logits.contiguous(), 1)
    errors = functional.nll_loss(log_chances, parts, reduction="none")
    of_trunk = log_chances[:, BodyPart.THORAX : BodyPart.ABDOMEN + 1].exp().sum(1)
    overlap = (2 * (of_trunk * trunk).sum((1, 2)) + 4) / ((of_trunk + trunk).sum((1, 2)) + 4)

    def mean_over(cells: Tensor, values: Tensor) -> Tensor:
        return ((values * cells).sum((1, 2)) / (cells.sum((1, 2)) + 4)).mean()

    missed_px = vectors[:, TO_TRUNK] * body_input.TO_TRUNK_UNIT_PX - batch["to_trunk_px"]
    missed = missed_px.abs().sum(1) / batch["trunk_length_px"].clamp(min=24)
    turned = (vectors[:, HEAD_AXIS] - batch["head_axis"]).square().sum(1)
    turned += (vectors[:, FRONT_AXIS] - batch["front_axis"]).square().sum(1)
    covered = functional.binary_cross_entropy_with_logits(
        vectors[:, COVERED], batch["covered"], reduction="none"
    )
    return (
        2 * errors.mean()
        + 0.3 * mean_over(body, errors)
        + (1 - overlap.mean())
        + 0.25 * mean_over(body[:, ::2, ::2], missed)
        + mean_over(trunk[:, ::2, ::2], 0.4 * turned + 0.15 * covered)
    )


def fit(network: torch.nn.Module, examples: Array, steps: int, checkpoint: Path) -> None:
    """Train the network. A checkpoint that exists is taken up where it stopped."""
    device = "cuda" if torch.cuda.is_available() else "cpu"
    network.to(device, memory_format=torch.channels_last).train()
    # Twice as fast where the processor has it, and far slower where it is emulated.
    is_native = device == "cuda" or bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    half_precision = torch.autocast(device, torch.bfloat16, is_native)
    kernels, rest = kernels_and_rest(network)
    muon, adam = Muon(kernels, WEIGHT_DECAY), torch.optim.AdamW(rest, weight_decay=0.0)
    done = 0
    if checkpoint.exists():
        done, weights, adam_state = torch.load(checkpoint, device)
        network.load_state_dict(weights)
        adam.load_state_dict(adam_state)
    mean_loss = 0.0
    for step in (bar := trange(done, steps, desc="Training", mininterval=10)):
        random = np.random.default_rng(step)
        batch = batch_of(examples[random.integers(len(examples), size=BATCH)], random)
        batch = {name: each.to(device) for name, each in batch.items()}
        network.zero_grad()
        planes = batch["planes"].contiguous(memory_format=torch.channels_last)
        with half_precision:
            logits, vectors = network(planes)
        loss = loss_of(logits.float(), vectors.float(), batch)
        loss.backward()
        rate = RATE * min((step + 1) / (WARM_UP * steps), 1, (1 - step / steps) / COOL_DOWN)
        adam.param_groups[0]["lr"] = rate
        adam.step()
        with half_precision:
            muon.step(rate)
        mean_loss += (loss.item() - mean_loss) / min(step - done + 1, 100)
        bar.set_postfix(loss=f"{mean_loss:.3f}", refresh=False)
        if (step + 1) % CHECKPOINT_EVERY == 0:
            with written_whole(checkpoint) as draft:
                torch.save((step + 1, network.state_dict(), adam.state_dict()), draft)


def export(network: torch.nn.Module, path: Path) -> None:
    """Write the network as ONNX, for pictures of any size."""
    sample = torch.zeros(1, body_input.INPUT_PLANES, SIZE_PX, SIZE_PX)
    names = ["planes", "parts", "vectors"]
    with written_whole(path) as draft:
        torch.onnx.export(
            network.cpu().eval(),
            (sample,),
            draft,
            input_names=names[:1],
            output_names=names[1:],
            dynamic_axes={name: {2: f"{name}_rows", 3: f"{name}_columns"} for name in names},
            opset_version=17,
            dynamo=False,
        )
        model = onnx.load(draft, format="protobuf")
        onnx.helper.set_model_props(model, {body_input.VERSION_KEY: str(body_input.FORMAT_VERSION)})
        draft.write_bytes(model.SerializeToString())


def main(words: Sequence[str] | None = None) -> None:
    """Train on the examples that the command line names, and write the model."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("examples", "--checkpoint", "--out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--steps", type=int)
    arguments = parser.parse_args(words)
    torch.manual_seed(0)
    network = BodyNetwork()
    fit(network, np.load(arguments.examples, "r"), arguments.steps, arguments.checkpoint)
    export(network, arguments.out)
    arguments.checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
