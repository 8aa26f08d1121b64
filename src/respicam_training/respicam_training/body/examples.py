"""Labelled depth pictures, and the file that carries them to the training environment."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from tqdm import tqdm

from respicam_core.arrays import Array
from respicam_roi.search.body_input import PART_STRIDE

SIZE_PX = 128
COUNTS_PER_MM = 4
BESIDE, TRUNK, UNKNOWN = 0, 1, 255  # the `parts` of a picture with a drawn region
_LABELS = (SIZE_PX // PART_STRIDE,) * 2
EXAMPLE = np.dtype(
    [
        ("depth", "u2", (SIZE_PX, SIZE_PX)),
        ("focal_px", "f4"),
        ("parts", "u1", _LABELS),  # BodyPart
        ("people", "u1", _LABELS),  # 0 or 1
        ("covered", "?", _LABELS),
        ("trunk_px", "f4", (2, 2)),  # each person's trunk, from the picture's middle
        ("trunk_length_px", "f4", (2,)),
        ("head_axis", "f4", (2, 3)),
        ("front_axis", "f4", (2, 3)),
    ]
)


def save_examples(path: Path, examples: Iterable[Array], count: int) -> None:
    """Write so many of these examples into a new file."""
    stored = np.lib.format.open_memmap(path, "w+", EXAMPLE, (count,))
    with path.open("r+b") as file:  # else a disk that fills up later kills us with a bus error
        os.posix_fallocate(file.fileno(), 0, path.stat().st_size)
    for index, example in zip(tqdm(range(count), "Rendering"), examples, strict=False):
        stored[index] = example
