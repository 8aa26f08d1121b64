"""Writes a simulated recording, with its truth in the same folder."""

from __future__ import annotations

import argparse
import math
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from respicam_cli.options import add_settings, chosen_settings, given_values
from respicam_cli.recorded_waveform import read_waveform
from respicam_core.errors import InputError
from respicam_core.records import Frame
from respicam_core.settings import setting
from respicam_io.bag_writer import BagWriter
from respicam_io.outputs import check_unused, new_folder
from respicam_io.settings import ReadSettings
from respicam_phantom import disturbances as events
from respicam_phantom.breathing import Pause
from respicam_phantom.scenario import Scenario
from respicam_phantom.settings import SceneSettings
from respicam_phantom.simulation import Simulation
from respicam_phantom.truth_files import write_truth, write_ward_truth
from respicam_phantom.ward import INSTALL_BODIES
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED, random_scene

DEFAULT_SECONDS = 60.0
COMPRESSED_SHARE = 0.4
_BAG_SETTINGS = ("depth_topic", "second_depth_topic", "camera_info", "depth_unit_mm", "depth_only")
_WARD_SETTINGS = {"ward", "seed", "seconds", "fps", "compress"}
_STORY_SETTINGS = {"story", "seed", "compress"}
EVENTS = {
    "hand": events.Hand,
    "tube": events.Tube,
    "carer": events.Carer,
    "curtain": events.Curtain,
    "fan": events.Fan,
    "cover": events.Cover,
    "shift": events.Shift,
    "turn": events.Turn,
    "away": events.Away,
    "bump": events.Bump,
    "raised-bed": events.RaisedBed,
    "lighting": events.Lighting,
    "hidden-sticker": events.HiddenSticker,
    "freeze": events.Freeze,
    "gap": events.Gap,
}


@dataclass(frozen=True)
class SimulateSettings(SceneSettings):
    """The options of `respicam simulate`."""

    seconds: float = setting(math.nan, "The length: 60, or all of --waveform.", low=0.1, high=86400)
    compress: bool = setting(False, "Makes the bag smaller, without loss, and slower to write.")
    ward: bool = setting(False, "A human-shaped patient on a furnished bed, all picked by --seed.")
    story: bool = setting(False, "The same with hands, company, toys or turns, and an apnoea.")


class _Film(NamedTuple):
    """What any phantom gives to be written."""

    frames: Iterator[Frame]
    frame_count: int
    frame_bytes: int
    age: str
    breaths: int
    write_truth: Callable[[Path], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("--out", type=Path, required=True, metavar="BAG", help="a new folder")
    add_settings(parser, SimulateSettings, "patient and camera")
    group = parser.add_argument_group("what happens; times are in seconds")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    group.add_argument("--pause", metavar="START:LENGTH", help="breathing stops", **repeated)
    group.add_argument(
        "--event", metavar="KIND[:START[:LENGTH]]", help=", ".join(EVENTS), **repeated
    )
    group.add_argument(
        "--waveform",
        type=Path,
        metavar="TABLE",
        help="breathe as in a table, scaled to the tidal volume unless --kind is volume or flow",
    )
    add_settings(parser, ReadSettings, "reading --waveform", skip=_BAG_SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    """Write the recording and its truth, and return the exit status."""
    settings = chosen_settings(arguments, SimulateSettings)
    check_unused(arguments.out)
    filming = _story_film if settings.story else _ward_film if settings.ward else _simple_film
    film = filming(arguments, settings)
    _check_room(arguments.out, film.frame_count * film.frame_bytes, settings.compress)
    with (
        new_folder(arguments.out, arguments.out.resolve().name) as folder,
        BagWriter(folder, compress=settings.compress) as bag,
    ):
        film.write_truth(folder)
        for frame in tqdm(film.frames, total=film.frame_count, unit="frame", disable=None):
            bag.write(frame)
    print(f"Wrote {film.frame_count} frames with {film.breaths} breaths to {arguments.out}.")
    print(f"The patient is aged {film.age}.")
    print("The truth is in truth.json, reference.csv and compartments.csv there.")
    if settings.story:
        print("What happens, and when, is in story.json.")
    return 0


def _simple_film(arguments: argparse.Namespace, settings: SimulateSettings) -> _Film:
    simulation = Simulation(_scenario(arguments, settings))
    sensor = simulation.scenario.sensor
    return _Film(
        simulation.frames(),
        frame_count=len(simulation.times_s()) * (1 + settings.second_camera),
        frame_bytes=sensor.width * sensor.height * (4 + 3 * sensor.colour),
        age=settings.age,
        breaths=len(simulation.truth.breaths),
        write_truth=partial(write_truth, simulation, settings),
    )


def _ward_film(arguments: argparse.Namespace, settings: SimulateSettings) -> _Film:
    given = set(given_values(arguments, SimulateSettings))
    if given - _WARD_SETTINGS or arguments.event or arguments.waveform:
        raise InputError(
            "With --ward, the seed picks the patient, the bed and the camera. "
            "Give only --seed, --seconds, --fps, --pause and --compress."
        )
    try:
        from respicam_phantom.ward.simulation import WardSimulation
    except ModuleNotFoundError as error:
        raise InputError(f"--ward needs {error.name}: {INSTALL_BODIES}") from None
    seconds = DEFAULT_SECONDS if math.isnan(settings.seconds) else settings.seconds
    scene = random_scene(FIRST_UNSEEN_SEED + settings.seed, seconds=seconds, fps=settings.fps)
    scene = replace(scene, breathing=replace(scene.breathing, pauses=_pauses(arguments)))
    simulation = WardSimulation(scene)
    return _Film(
        simulation.frames(),
        frame_count=round(seconds * scene.fps),
        frame_bytes=scene.camera.width * scene.camera.height * 4,
        age=scene.age,
        breaths=len(simulation.truth.breaths),
        write_truth=partial(write_ward_truth, simulation.truth, scene),
    )


def _story_film(arguments: argparse.Namespace, settings: SimulateSettings) -> _Film:
    given = set(given_values(arguments, SimulateSettings))
    if given - _STORY_SETTINGS or arguments.event or arguments.waveform or arguments.pause:
        raise InputError(
            "With --story, the seed picks the scene, its length and all that happens. "
            "Give only --seed and --compress."
        )
    try:
        from respicam_phantom.stories.plots import random_story
        from respicam_phantom.stories.simulation import StorySimulation
        from respicam_phantom.stories.truth_files import write_story_truth
    except ModuleNotFoundError as error:
        raise InputError(f"--story needs {error.name}: {INSTALL_BODIES}") from None
    simulation = StorySimulation(random_story(FIRST_UNSEEN_SEED + settings.seed))
    scene = simulation.story.scene
    return _Film(
        simulation.frames(),
        frame_count=len(simulation.times_s),
        frame_bytes=scene.camera.width * scene.camera.height * 4,
        age=scene.age,
        breaths=len(simulation.truth.breaths),
        write_truth=partial(write_story_truth, simulation),
    )


def _pauses(arguments: argparse.Namespace) -> tuple[Pause, ...]:
    return tuple(Pause(*_times(text, text.split(":"), least=2)) for text in arguments.pause)


def _scenario(arguments: argparse.Namespace, settings: SimulateSettings) -> Scenario:
    scenario, pauses = settings.scenario(), _pauses(arguments)
    breathing, available_s = replace(scenario.breathing, pauses=pauses), math.inf
    if arguments.waveform:
        if pauses:
            raise InputError("--pause cannot stop a recorded waveform. Edit the table instead.")
        reading = chosen_settings(arguments, ReadSettings)
        recorded = read_waveform(arguments.waveform, reading, settings.age, breathing)
        breathing, available_s = replace(breathing, recorded=recorded), float(recorded.time_s[-1])
    seconds = settings.seconds
    if math.isnan(seconds):
        seconds = available_s if arguments.waveform else DEFAULT_SECONDS
    if seconds > available_s:
        raise InputError(f"{arguments.waveform} lasts only {available_s:g} s. Lower --seconds.")
    disturbances = tuple(map(_event, arguments.event))
    return replace(scenario, breathing=breathing, seconds=seconds, disturbances=disturbances)


def _event(text: str) -> events.Disturbance:
    kind, *times = text.split(":")
    if kind not in EVENTS:
        raise InputError(f"There is no event {kind!r}. Try: {', '.join(EVENTS)}.")
    event = EVENTS[kind](*_times(text, times, least=0))
    if isinstance(event, events.Gap) and event.start_s == 0:
        raise InputError("A gap must start after 0, as times count from the first frame.")
    return event


def _times(text: str, words: list[str], least: int) -> list[float]:
    try:
        times_s = [float(word) for word in words]
    except ValueError:
        times_s = [math.nan]
    if not (least <= len(times_s) <= 2 and all(0 <= each < 1e6 for each in times_s)):
        raise InputError(f"Cannot read {text!r}. Give a start and a length in seconds, as 20:15.")
    return times_s


def _check_room(bag: Path, plain_bytes: int, compress: bool) -> None:
    needed_gb = plain_bytes * (COMPRESSED_SHARE if compress else 1) / 1e9
    folder = next(each for each in bag.absolute().parents if each.exists())
    if needed_gb > (free_gb := shutil.disk_usage(folder).free / 1e9):
        raise InputError(
            f"The bag needs {needed_gb:.1f} GB, and {folder} has {free_gb:.1f} GB free. "
            "Lower --seconds or --fps, or give --binning 2."
        )
