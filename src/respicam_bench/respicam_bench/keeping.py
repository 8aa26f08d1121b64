"""What `--record-torso` costs and keeps, on random ward scenes at 640×576. All data is simulated.

Sizes are of 12 s at 30 fps with infrared, from 4 s on, scaled to an hour. The worst case keeps a
clip all the time, beside the torso. A masked clip repeats a scene if the patient is found in both
or in neither; those scenes have their own cameras, and last 6 s at 8 fps.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from respicam_bench.figure import Figure
from respicam_bench.finding import outcome
from respicam_bench.resuming import resumable
from respicam_camera.recorder.settings import RecorderSettings
from respicam_camera.recorder.torso_recorder import TorsoRecorder
from respicam_core.files import draft_folder
from respicam_core.records import BodyPart, BodyView, Frame, MaskedFrame, Record, State, TorsoFrame
from respicam_core.signal.pacing import Pacer
from respicam_core.topics import RESULT_TOPICS
from respicam_io.bag_writer import serialised
from respicam_io.bags.clips import CLIPS_FOLDER
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED, random_scene
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.output.masked import Masker
from respicam_roi.search.body_model import SHIPPED_BODY_MODEL, BodyModel
from respicam_study.analysis.graph import offline_pipeline

SIZED, MASKED = 6, 80
SIZED_S, FINDING_S = 12.0, 4.0
FIRST_SEED = FIRST_UNSEEN_SEED + 40_000


def figures() -> Iterator[Figure]:
    """Yield the sizes, and what masking hides and changes."""
    nights, clips = np.array([_gigabytes_an_hour(FIRST_SEED + n) for n in range(SIZED)]).T
    yield Figure(f"An hour without a clip, median of {SIZED}", float(np.median(nights)), "GB")
    yield Figure("An hour that is all clip, worst", float(max(nights + clips)), "GB", at_most=1.5)
    found, again, heads = np.array([_masking(FIRST_SEED + n) for n in range(MASKED)]).T
    yield Figure(f"Masked clips that repeat the outcome, of {MASKED}", int(sum(found == again)))
    yield Figure("Misses among those scenes", int(sum(found == 0)))
    yield Figure("Misses that the clip repeats", int(sum((found == 0) & (again == 0))))
    yield Figure("Heads in view that are mostly blurred", 100 * np.nanmean(heads), "%")


def record_night(records: Iterable[Record], folder: Path) -> Path:
    """Keep a pipeline's records as the recorder would with `--record-torso`, and return the bag."""
    recorder = TorsoRecorder(RecorderSettings(folder=str(folder), torso=True), "", lambda *_: None)
    ticks, now_s = Pacer(1.0), 0.0
    for record in records:
        now_s = max(now_s, record.stamp_s)
        if isinstance(record, TorsoFrame | BodyView | MaskedFrame):
            recorder.take(record, round(now_s * 1e9))
        if type(record) in RESULT_TOPICS:
            channel, data = serialised(record)
            recorder.write(channel, round(now_s * 1e9), data)
        if type(record) is Frame and ticks.is_due(now_s):
            recorder.tick(now_s)
    recorder.close()
    return max(folder.iterdir())


@resumable
def _gigabytes_an_hour(seed: int) -> tuple[float, float]:
    scene = random_scene(seed, seconds=FINDING_S + SIZED_S, fps=30.0)
    scene = replace(scene, camera=replace(scene.camera, width=640, height=576, sway_mm=0.0))
    pipeline = offline_pipeline({"alarm": {"age": scene.age}}, watched=[MaskedFrame])
    records = pipeline.run(WardSimulation(scene).frames())
    later = [r for r in records if r.stamp_s >= scene.start_epoch_s + FINDING_S]
    searching = replace(next(r for r in later if type(r) is TorsoFrame), state=State.SEARCHING)
    with draft_folder() as folder:
        # A search that ends at once makes the recorder keep its clip.
        frame = Frame(stamp_s=searching.stamp_s)
        bag = record_night([replace(frame, stamp_s=0.0), searching, frame, *later], folder)
        night, clips = (
            sum(file.stat().st_size for file in bag.glob(pattern)) * 3600 / SIZED_S / 1e9
            for pattern in ("*.mcap", f"{CLIPS_FOLDER}/*/*.mcap")
        )
    return night, clips


class _Masked(WardSimulation):
    def frames(self) -> Iterator[Frame]:
        masker = Masker(BodyModel(SHIPPED_BODY_MODEL))
        for frame in super().frames():
            yield from (Frame(**vars(each)) for each in masker.masked(frame))


@resumable
def _masking(seed: int) -> tuple[bool, bool, float]:
    scene = random_scene(seed, seconds=6.0, fps=8.0)
    simulation = WardSimulation(scene)
    frame = next(simulation.frames())
    assert frame.depth_mm is not None and frame.camera
    seen = DepthScene(frame.depth_mm, frame.camera)
    head = seen.window.centres(seen.window.crop(simulation.people_and_parts()[1] == BodyPart.HEAD))
    blurred = BodyModel(SHIPPED_BODY_MODEL).heads(seen)[head]
    found, again = (outcome(each).found_s < scene.seconds for each in (simulation, _Masked(scene)))
    return found, again, float(blurred.mean() > 0.5) if len(blurred) > 20 else np.nan
