"""Whether the body model learns a kind of scene that it misses. All data is simulated.

A unit's camera is clamped low at the cot's side, and sees each baby through the rails. Babies,
poses and bedding are random. Each recording has one drawn region, and `respicam train --model body`
runs on them with its defaults. A hit is a picture in which the model alone chooses the true trunk.
"""

from __future__ import annotations

import math
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

from respicam_bench.figure import Figure
from respicam_core.files import draft_folder
from respicam_io.bag_writer import BagWriter
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED, random_scene
from respicam_roi.search.body_model import SHIPPED_BODY_MODEL, BodyModel
from respicam_study.results.corrections import Action, Correction, write_corrections
from respicam_training.body.drawn import hits
from respicam_training.body.fine_tuning import labelled
from respicam_training.environment import PYTHON_VARIABLE

RECORDINGS, FRESH, WARD = 18, 60, 200
FIRST_SEED = FIRST_UNSEEN_SEED + 60_000


def figures() -> Iterator[Figure]:
    """Yield the time that it takes, and the hits before and after on scenes that it never saw."""
    name = f"Fine-tuning on {RECORDINGS} recordings, on two cores"
    if PYTHON_VARIABLE not in os.environ:
        yield Figure(name, math.nan, not_run=f"${PYTHON_VARIABLE} names no training environment")
        return
    scenes = _through_the_rails()
    with draft_folder() as folder:
        bags, files = [], []
        for number, simulation in enumerate(islice(scenes, RECORDINGS)):
            bags.append(folder / f"bag{number}")
            with BagWriter(bags[-1]) as bag:
                for frame in simulation.frames():
                    bag.write(frame)
            files.append(folder / f"{number}.csv")
            corners = ",".join(f"{each:.0f}" for each in labelled(simulation).corners_px.ravel())
            write_corrections(files[-1], [Correction(0.0, math.inf, Action.REGION, corners)])
        words = ["train", "--model", "body", *bags, "--corrections", *files, "--out", folder]
        began_s = time.monotonic()
        command = [sys.executable, "-m", "respicam_cli", *map(str, words)]
        subprocess.run(command, check=True, stdout=sys.stderr)
        yield Figure(name, (time.monotonic() - began_s) / 60, "min", at_most=15)
        models = {"before": BodyModel(SHIPPED_BODY_MODEL), "after": BodyModel(folder / "body.onnx")}
    ward = (WardSimulation(random_scene(FIRST_SEED - n)) for n in count(1))
    for what, some in (("such scenes", islice(scenes, FRESH)), ("ward scenes", islice(ward, WARD))):
        pictures = list(map(labelled, some))
        for when, model in models.items():
            yield Figure(f"Hits in {len(pictures)} fresh {what}, {when}", hits(model, pictures))


def _through_the_rails() -> Iterator[WardSimulation]:
    for seed in count(FIRST_SEED):
        scene = random_scene(seed, seconds=3.0, fps=3.0, companion=None)
        if scene.patient.years < 1:
            placement = replace(scene.placement, tilt_deg=72, azimuth_deg=90, roll_deg=0)
            furniture = replace(scene.furniture, rails=True)
            yield WardSimulation(replace(scene, placement=placement, furniture=furniture))
