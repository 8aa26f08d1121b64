"""`respicam train`: trains the torso detector, the body model or the model of volume errors."""

from __future__ import annotations

import argparse
import os
import sys
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import cv2
from tqdm import tqdm

from respicam_cli.options import add_settings, chosen_settings
from respicam_core.errors import InputError
from respicam_core.files import draft_folder
from respicam_core.settings import Settings, setting
from respicam_core.text import printable
from respicam_io.outputs import Output
from respicam_io.settings import ReadSettings
from respicam_phantom.ward import INSTALL_BODIES
from respicam_roi.search.body_model import SHIPPED_BODY_MODEL
from respicam_roi.search.detector.detection import SHIPPED_MODEL
from respicam_roi.search.detector.networks import open_network
from respicam_study.analysis.again import job_in
from respicam_study.analysis.drawn_frames import drawn_frames
from respicam_study.analysis.options import Job
from respicam_study.results.exclusions import ExclusionOptions
from respicam_study.results.folder import SUMMARY, reading_results
from respicam_training.body.drawn import Drawn
from respicam_training.detector.examples import Example, save_examples
from respicam_training.detector.labelling import contact_sheet, labelled_pictures
from respicam_training.environment import PYTHON_VARIABLE, run_fit, training_python
from respicam_volume.hidden.errors import SHIPPED_ERRORS

SHIPPED = {"detector": SHIPPED_MODEL, "body": SHIPPED_BODY_MODEL, "volume": SHIPPED_ERRORS}
SHEET = "labels.png"
SCENES, STEPS = 15000, 4000  # as the shipped weights were trained
FINE_TUNING_SCENES, FINE_TUNING_STEPS = 600, 300  # the scenes keep it from forgetting


@dataclass(frozen=True)
class TrainSettings(Settings):
    """The options of `respicam train`."""

    model: str = setting("detector", "What to train.", choices=tuple(SHIPPED))
    scenes: int = setting(
        0, "Simulated scenes; by default about as for the shipped weights.", low=0, high=1e5
    )
    steps: int = setting(0, "Batches to learn from; likewise.", low=0, high=1e7)
    mannequins: int = setting(
        0, "Fine-tune the detector on this many smooth bodies, as on a recording.", low=0, high=1e5
    )
    python: str = setting("", f"The training environment's Python; also ${PYTHON_VARIABLE}.")
    depth_topic: str = setting("", "The recordings' depth topic, where they have several.")
    labels_only: bool = setting(False, "Stop after the contact sheet.")
    yes: bool = setting(False, "Do not wait for the contact sheet to be approved.")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument(
        "recordings", nargs="*", type=Path, help="to fine-tune on; with none, simulated scenes"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("detector"), metavar="DIR", help="(default: detector)"
    )
    parser.add_argument(
        "--corrections",
        type=Path,
        nargs="+",
        default=[],
        metavar="CSV",
        help="for the body model, each recording's; a folder of results brings its own",
    )
    parser.add_argument("--start", type=Path, metavar="MODEL", help="go on from these weights")
    parser.add_argument(
        "--skip", type=int, nargs="+", default=[], metavar="N", help="wrong labels, by number"
    )
    add_settings(parser, TrainSettings, "training")


def run(arguments: argparse.Namespace) -> int:
    """Train the chosen model, and return the exit status."""
    settings = chosen_settings(arguments, TrainSettings)
    model = arguments.out / SHIPPED[settings.model].name
    if os.path.lexists(arguments.out.resolve() / model.name):
        raise InputError(f"{model} exists already. Move it, or choose another --out.")
    if not arguments.recordings and (settings.labels_only or arguments.skip):
        raise InputError("--labels-only and --skip are for fine-tuning. Give recordings.")
    if arguments.corrections and (settings.model != "body" or not arguments.recordings):
        raise InputError("--corrections is for --model body. Give that, and the recordings.")
    if settings.model == "body" and arguments.recordings:
        if settings.labels_only or arguments.skip or settings.mannequins:
            raise InputError("--labels-only, --skip and --mannequins are for the detector.")
        return _fine_tune_body(arguments, settings, model)
    if settings.model != "detector":
        if arguments.recordings:
            raise InputError("The volume model learns from simulations alone. Give no recordings.")
        if arguments.start or settings.mannequins:
            raise InputError("--start and --mannequins are for fine-tuning. Leave them out.")
        return _train_on_bodies(settings, model)
    labelled = _label(arguments, settings) if arguments.recordings else []
    if settings.labels_only:
        return 0
    python = training_python(settings.python, ("torch", "ultralytics", "onnx", "tqdm"))
    goes_on = labelled or settings.mannequins or arguments.start
    start = _starting_model(arguments.start) if goes_on else None
    if labelled and not (settings.yes or _approved()):
        return 1
    arguments.out.mkdir(parents=True, exist_ok=True)
    _train(python, settings, labelled, start, model)
    print(f"Wrote {model}. Use it with: --set roi_detector.detector={model}")
    return 0


def _train_on_bodies(settings: TrainSettings, model: Path) -> int:
    try:
        from respicam_training.body import run as body
        from respicam_training.volume import run as volume
    except ModuleNotFoundError as error:
        raise InputError(f"Rendering bodies needs {error.name}: {INSTALL_BODIES}") from None
    if settings.model == "volume":
        volume.train_error_model(model, settings.scenes or volume.SCENES)
        print(f"Wrote {model}. To use it, put it in place of {SHIPPED_ERRORS}")
        return 0
    python = training_python(settings.python, body.NEEDS)
    model.parent.mkdir(parents=True, exist_ok=True)
    body.train_body_model(
        python, model, settings.scenes or body.SCENES, settings.steps or body.STEPS
    )
    print(f"Wrote {model}. Use it with: --set roi_detector.body_model={model}")
    return 0


def _fine_tune_body(arguments: argparse.Namespace, settings: TrainSettings, model: Path) -> int:
    try:
        from respicam_training.body import fine_tuning
        from respicam_training.body.run import NEEDS
    except ModuleNotFoundError as error:
        raise InputError(f"Rendering bodies needs {error.name}: {INSTALL_BODIES}") from None
    paths = arguments.recordings
    if len(arguments.corrections) not in (0, len(paths)):
        raise InputError(f"Give --corrections {len(paths)} files, in the recordings' order.")
    drawn = [_drawn(*pair, settings) for pair in zip_longest(paths, arguments.corrections)]
    python = training_python(settings.python, NEEDS)
    model.parent.mkdir(parents=True, exist_ok=True)
    outcome = fine_tuning.fine_tune_body_model(
        python,
        drawn,
        arguments.start or SHIPPED_BODY_MODEL,
        model,
        settings.scenes or fine_tuning.SCENES,
        settings.steps or fine_tuning.STEPS,
    )
    held_out = ", ".join(map(printable, paths[1 :: fine_tuning.HELD_OUT_EVERY]))
    print(f"Hits in the pictures of {held_out}, which were held out: {outcome.held_out}.")
    print(f"Hits in simulated ward scenes: {outcome.ward}.")
    if outcome.is_worse:
        print("The model got worse, so none was written. Check the regions, or add recordings.")
        return 1
    print(f"Wrote {model}. Use it with: --set roi_detector.body_model={model}")
    return 0


def _drawn(path: Path, corrections: Path | None, settings: TrainSettings) -> list[Drawn]:
    """Return the pictures with a drawn region of a recording, or of a folder of its results."""
    job = Job(path, Path(), ReadSettings(depth_topic=settings.depth_topic))
    if (path / SUMMARY).is_file():
        with reading_results(path) as summary:
            job = job_in(path, summary)
    if corrections:
        job = replace(job, excluding=ExclusionOptions(corrections=str(corrections)))
    pictures = [
        Drawn(frame.depth_mm, frame.camera, corners_px)
        for frame, corners_px in drawn_frames(job)
        if frame.depth_mm is not None and frame.camera
    ]
    if not pictures:
        raise InputError(
            f"{path} has no picture with a drawn region. Draw one with `respicam review`, and "
            "give its folder of results, or the file that it saves with --corrections."
        )
    return pictures


def _label(arguments: argparse.Namespace, settings: TrainSettings) -> list[Example]:
    reading = ReadSettings(depth_topic=settings.depth_topic)
    with Output(arguments.out, SHEET).draft(arguments.recordings) as draft:
        examples = [e for path in arguments.recordings for e in labelled_pictures(path, reading)]
        (draft / SHEET).write_bytes(cv2.imencode(".png", contact_sheet(examples))[1].tobytes())
    sheet = arguments.out / SHEET
    print(f"{sheet} shows {len(examples)} automatic labels. Leave wrong ones out with --skip.")
    kept = [each for number, each in enumerate(examples, 1) if number not in arguments.skip]
    if not kept or len(kept) + len(set(arguments.skip)) != len(examples):
        raise InputError(f"--skip takes numbers from 1 to {len(examples)}, and must leave one.")
    return kept


def _starting_model(chosen: Path | None) -> Path:
    path = chosen or SHIPPED_MODEL
    if not path.is_file():
        raise InputError(f"There is no model at {path} to start from. Give one with --start.")
    if not open_network(path).knows_close_ups:
        raise InputError(f"Training can go on only from a model of `respicam train`, not {path}.")
    return path


def _approved() -> bool:
    """Return whether the user accepts the labels; true where nobody can answer."""
    if not sys.stdin.isatty():
        return True
    print("Fine-tune on these labels? [y/N] ", end="", flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _train(
    python: str, settings: TrainSettings, labelled: list[Example], start: Path | None, model: Path
) -> None:
    try:
        from respicam_training.detector.pictures import mannequin_examples, training_examples
    except ModuleNotFoundError as error:
        raise InputError(f"Rendering bodies needs {error.name}: {INSTALL_BODIES}") from None
    labelled = [*labelled, *mannequin_examples(settings.mannequins)]
    scenes = settings.scenes or (FINE_TUNING_SCENES if labelled else SCENES)
    steps = settings.steps or (FINE_TUNING_STEPS if labelled else STEPS)
    with draft_folder(model.parent.resolve()) as workspace:
        simulated = tqdm(training_examples(scenes), "Rendering", scenes, unit="scene")
        save_examples(simulated, workspace / "simulated")
        words: list[object] = [workspace / "simulated"]
        if labelled:
            save_examples(labelled, workspace / "recorded")
            words += [workspace / "recorded", "--gently"]
        else:  # a long run, which the same command takes up again after an interruption
            words += ["--checkpoint", model.with_name("checkpoint.pt").resolve()]
        if start:
            words += ["--start", start.resolve()]
        run_fit(
            python, "detector.fit", workspace, *words, "--steps", steps, "--out", model.resolve()
        )
