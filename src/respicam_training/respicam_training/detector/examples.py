"""Labelled pictures, and the folders that carry them to the training environment."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.search.detector.boxes import Box


@dataclass(frozen=True, eq=False)
class Example:
    """An infrared picture, and the box round its torso."""

    infrared: Array
    torso: Box | None  # None if there is no patient


def save_examples(examples: Iterable[Example], folder: Path) -> None:
    """Write each example to a file in a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, example in enumerate(examples):
        np.savez(folder / f"{number:06}.npz", infrared=example.infrared, torso=example.torso or ())


def load_examples(folder: Path) -> list[Example]:
    """Return the examples in a folder."""
    examples = []
    for path in sorted(folder.glob("*.npz")):
        with np.load(path) as stored:
            torso = stored["torso"].tolist()
            examples.append(Example(stored["infrared"], Box(*torso) if torso else None))
    return examples
