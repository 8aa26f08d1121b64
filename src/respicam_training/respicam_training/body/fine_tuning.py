"""Teaches a body model a unit's own scenes, and hands it over only if it has not got worse."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, cycle
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from tqdm import tqdm

from respicam_core.errors import InputError
from respicam_core.files import draft_folder
from respicam_core.records import BodyPart
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED, random_scene
from respicam_roi.search.body_model import BodyModel
from respicam_training.body.drawn import Drawn, example_of, hits
from respicam_training.body.examples import save_examples
from respicam_training.body.pictures import examples
from respicam_training.environment import run_fit

SCENES, STEPS = 1500, 800
DRAWN_EXAMPLES = 1500
HELD_OUT_EVERY = 3  # recordings
WARD_SCENES, EMPTY_EVERY = 200, 5
WARD_SLACK = 2  # scenes, by which any change to the weights moves the count either way
FIRST_WARD_SEED = FIRST_UNSEEN_SEED + 50_000


class Hits(NamedTuple):
    """The pictures in which the patient was chosen, by the first model and by the new."""

    before: int
    after: int
    of: int

    def __str__(self) -> str:
        return f"{self.before} before, {self.after} after, of {self.of}"


class Outcome(NamedTuple):
    """What fine-tuning did, on pictures that it did not learn from."""

    held_out: Hits
    ward: Hits

    @property
    def is_worse(self) -> bool:
        """Whether it finds fewer patients, in the recordings or on the ward."""
        held_out, ward = self
        return held_out.after < held_out.before or ward.after < ward.before - WARD_SLACK


def fine_tune_body_model(
    python: str,
    recordings: Sequence[Sequence[Drawn]],
    start: Path,
    model: Path,
    scenes: int = SCENES,
    steps: int = STEPS,
) -> Outcome:
    """Learn from each recording's pictures but every third's, and write the model unless worse."""
    if len(recordings) < 2:
        raise InputError(
            "Fine-tuning needs two recordings with a drawn region, or better six: every third "
            "is held out, to test the model on."
        )
    first, random = BodyModel(start), np.random.default_rng(0)
    held_out = [*chain(*recordings[1::HELD_OUT_EVERY])]
    taught = [each for number, each in enumerate(recordings) if number % HELD_OUT_EVERY != 1]
    with draft_folder(model.parent.resolve()) as workspace:
        views = (example_of(each[random.integers(len(each))], random) for each in cycle(taught))
        files = workspace / "drawn.npy", workspace / "simulated.npy"
        save_examples(files[0], views, DRAWN_EXAMPLES)
        save_examples(files[1], examples(), scenes)
        options = "--start", start.resolve(), "--steps", steps, "--out", workspace / model.name
        run_fit(python, "body.fine_fit", workspace, *files, *options)
        tuned = BodyModel(workspace / model.name)
        seeds = tqdm(range(FIRST_WARD_SEED, FIRST_WARD_SEED + WARD_SCENES), "Testing")
        ward = [
            labelled(WardSimulation(random_scene(seed, empty=True, companion=None)))
            if seed % EMPTY_EVERY == 0
            else labelled(WardSimulation(random_scene(seed)))
            for seed in seeds
        ]
        outcome = Outcome(*(Hits(hits(first, p), hits(tuned, p), len(p)) for p in (held_out, ward)))
        if not outcome.is_worse:
            (workspace / model.name).replace(model)
    return outcome


def labelled(simulation: WardSimulation) -> Drawn:
    """Return a scene's first picture, with the outline of the patient's trunk."""
    frame, (people, parts) = next(simulation.frames()), simulation.people_and_parts()
    assert frame.depth_mm is not None and frame.camera
    trunk = np.isin(parts, (BodyPart.THORAX, BodyPart.ABDOMEN)) & (people == 0)
    corners = cv2.convexHull(cv2.findNonZero(trunk.view(np.uint8)))[:, 0] if trunk.any() else []
    return Drawn(frame.depth_mm, frame.camera, np.array(corners, float))
