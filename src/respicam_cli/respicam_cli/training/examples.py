"""Labelled pictures, and the folders that carry them to the training environment."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_core.files import written_whole
from respicam_roi.detector.boxes import Box


@dataclass(frozen=True, eq=False)
class Example:
    infrared: Array
    torso: Box | None  # None if there is no patient


def save_examples(examples: Iterable[Example], folder: Path, first: int = 0) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number, example in enumerate(examples, first):
        with written_whole(folder / f"{number:06}.npz") as draft:
            np.savez(draft, infrared=example.infrared, torso=example.torso or ())


def load_examples(folder: Path) -> list[Example]:
    examples = []
    for path in sorted(folder.glob("[0-9]*.npz")):
        with np.load(path) as stored:
            torso = stored["torso"].tolist()
            examples.append(Example(stored["infrared"], Box(*torso) if torso else None))
    return examples
