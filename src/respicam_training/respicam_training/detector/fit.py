"""The training loop. It runs in the training environment, as `python -m`.

ultralytics gives the network and its loss. The loop is our own, as its pictures are cut afresh
from 16-bit infrared by the code that cuts them at the bedside.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
from tqdm import trange

from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_training.detector.augment import augmented
from respicam_training.detector.examples import Example, load_examples
from respicam_training.detector.model import SHAPE, export, model_from, new_model, unfolded
from respicam_training.muon import Muon

BATCH = 32
LEARNING_RATE = 3e-3
FINE_TUNING_RATE = 1e-4
WEIGHT_DECAY = 0.05
WARM_UP = 0.02  # of the run; the rate then falls in a straight line to nothing
CHECKPOINT_STEPS = 100


class Trainer:
    """Muon trains the convolutions, which takes far fewer steps than AdamW; AdamW the rest."""

    def __init__(self, model: Any, pools: Sequence[Sequence[Example]], rate: float) -> None:
        self.model = model.train().to(memory_format=torch.channels_last)
        self._pools, self._rate = pools, rate
        self._random = np.random.default_rng(0)
        self._bfloat16 = torch.cpu._is_avx512_bf16_supported()
        weights = [each for each in model.parameters() if each.requires_grad]
        self._muon = Muon([each for each in weights if _mixes_channels(each)], WEIGHT_DECAY)
        others = [each for each in weights if not _mixes_channels(each)]
        self._adam = torch.optim.AdamW(others, weight_decay=0.0, fused=True)

    def step(self, progress: float) -> float:
        """Learns from one batch, at a share of the way through the run, and gives its loss."""
        batch = _batch(self._pools, self._random, BATCH)
        with torch.autocast("cpu", torch.bfloat16, enabled=self._bfloat16):
            outputs = self.model(batch["img"])
        for name in ("boxes", "scores", "angle"):
            outputs[name] = outputs[name].float()
        loss = self.model.loss(batch, outputs)[0].sum() / BATCH
        self.model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.model.parameters(), 10.0)
        rate = self._rate * min(progress / WARM_UP, 1 - progress)
        self._muon.step(rate)
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()
        return float(loss.detach())

    def save(self, path: Path, step: int, plan: list[int]) -> None:
        """Write a checkpoint, from which the same plan can go on."""
        state = {
            "plan": plan,
            "step": step,
            "model": self.model.state_dict(),
            "muon": self._muon.velocities,
            "adam": self._adam.state_dict(),
            "random": self._random.bit_generator.state,
        }
        with written_whole(path) as draft:
            torch.save(state, draft)

    def resume(self, path: Path, plan: list[int]) -> int:
        """Takes up an interrupted run, and gives the number of steps that it had taken."""
        state = torch.load(path, weights_only=True)
        if state["plan"] != plan:
            raise InputError(
                f"{path} is from a run with other --steps or --scenes. Use those, or delete it."
            )
        self.model.load_state_dict(state["model"])
        self._muon.velocities = state["muon"]
        self._adam.load_state_dict(state["adam"])
        self._random.bit_generator.state = state["random"]
        return int(state["step"])


def _batch(
    pools: Sequence[Sequence[Example]], random: np.random.Generator, size: int
) -> dict[str, torch.Tensor]:
    """Draws equally from each pool, however unequal their sizes."""
    examples = [pool[random.integers(len(pool))] for pool in islice(cycle(pools), size)]
    pictures, boxes = zip(*(augmented(each, SHAPE, random) for each in examples), strict=True)
    labels = torch.tensor([(i, *box) for i, box in enumerate(boxes) if box]).reshape(-1, 6)
    images = torch.from_numpy(np.stack(pictures))[:, None]
    return {
        "img": images.to(memory_format=torch.channels_last),
        "batch_idx": labels[:, 0],
        "cls": torch.zeros(len(labels)),
        "bboxes": labels[:, 1:] / torch.tensor([*SHAPE[::-1], *SHAPE[::-1], 1]),
    }


def _mixes_channels(weight: torch.Tensor) -> bool:
    return bool(weight.ndim == 4 and min(weight.shape[:2]) > 1)


def main() -> None:
    """Train on the examples that the command line names, and write the model."""
    parser = argparse.ArgumentParser()
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--steps", type=int, required=True)
    parser.add_argument("--start", type=Path)
    parser.add_argument("--gently", action="store_true", help="fine-tune, at a low rate")
    parser.add_argument("--checkpoint", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # torch's exporter has much to say, and none of it to users
    cv2.setNumThreads(1)
    torch.manual_seed(0)
    torch.set_flush_denormal(True)  # late in a run they would slow every step
    pools = [load_examples(folder) for folder in arguments.folders]
    model = model_from(arguments.start) if arguments.start else new_model()
    if arguments.start and not arguments.gently:
        model = unfolded(model, _batch(pools, np.random.default_rng(0), 4 * BATCH)["img"])
    trainer = Trainer(model, pools, FINE_TUNING_RATE if arguments.gently else LEARNING_RATE)
    steps, checkpoint = arguments.steps, arguments.checkpoint
    plan = [steps, *map(len, pools)]
    taken = trainer.resume(checkpoint, plan) if checkpoint and checkpoint.exists() else 0
    bar = trange(taken, steps, initial=taken, total=steps, desc="Training", unit="step")
    for step in bar:
        bar.set_postfix(loss=f"{trainer.step((step + 0.5) / steps):.2f}", refresh=False)
        if checkpoint and (step + 1) % CHECKPOINT_STEPS == 0:
            trainer.save(checkpoint, step + 1, plan)
    export(trainer.model, arguments.out)
    if checkpoint:
        checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"respicam: {error}")
