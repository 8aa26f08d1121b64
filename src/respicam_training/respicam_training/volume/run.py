"""From seeds to a file of the error model."""

from __future__ import annotations

from pathlib import Path

from tqdm import tqdm

from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_core.workers import worker_pool
from respicam_training.volume.examples import examples_of
from respicam_training.volume.fit import fitted_errors

SCENES = 2080  # as for the shipped file


def train_error_model(out: Path, scenes: int) -> None:
    """Film so many scenes on every core, and write the model that fits them."""
    out.parent.mkdir(parents=True, exist_ok=True)
    with worker_pool() as pool:
        examples = list(tqdm(pool.map(examples_of, range(scenes)), "Filming", scenes, unit="scene"))
    if not any(examples):
        raise InputError("No scene gave a volume to learn from. Give more with --scenes.")
    with written_whole(out) as draft:
        draft.write_text(fitted_errors(examples).text(), encoding="utf-8")
