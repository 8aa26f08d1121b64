"""Trains the body model from nothing but seeds."""

from __future__ import annotations

from pathlib import Path

from respicam_core.files import draft_folder
from respicam_training.body.examples import save_examples
from respicam_training.body.pictures import examples
from respicam_training.environment import run_fit

SCENES, STEPS = 48_000, 24_000  # as the shipped weights were trained; see their model card
NEEDS = ("torch", "onnx", "cv2", "tqdm")


def train_body_model(python: str, model: Path, scenes: int, steps: int) -> None:
    """Write a model. After an interruption, the same call goes on from its last checkpoint."""
    with draft_folder(model.parent.resolve()) as workspace:
        save_examples(pictures := workspace / "examples.npy", examples(), scenes)
        checkpoint = model.with_name("body-checkpoint.pt").resolve()
        options = "--steps", steps, "--checkpoint", checkpoint, "--out", model.resolve()
        run_fit(python, "body.fit", workspace, pictures, *options)
