"""`analyze` with its report, each length in a fresh process. Frames are 160×144 at 30 fps: one
simulated minute over and over, with stamps that go on. The waveform is a table at 10 Hz.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from respicam_bench.figure import Figure
from respicam_core.files import draft_folder
from respicam_core.records import Record
from respicam_core.workers import worker_pool
from respicam_io.recording import Content, Recording
from respicam_io.settings import ReadSettings
from respicam_phantom.breathing import Breathing
from respicam_phantom.sensor import Sensor
from respicam_phantom.simulation import Scenario, Simulation
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import Job

Cost = tuple[float, float]  # seconds of CPU, and peak MB
RATE_BPM = 20  # whole breaths to a minute, so that the repeats join


def figures() -> Iterator[Figure]:
    """Yield how time and memory grow with the length of the input."""
    yield from _growth("An hour of frames", _frames, 3600)
    yield from _growth("A 24-hour waveform", _waveform, 86400)


def _growth(name: str, run: Callable[[Path, float], Cost], seconds: float) -> Iterator[Figure]:
    with (
        draft_folder() as folder,
        worker_pool(1, tasks_each=1) as pool,
    ):
        tenth, whole = pool.map(run, [folder] * 2, [seconds / 10, seconds])
    yield Figure(f"{name}: peak memory", whole[1], "MB", at_most=400)
    yield Figure(f"{name}: memory, over that of a tenth of it", whole[1] / tenth[1], "×")
    yield Figure(f"{name}: time, over that of a tenth of it", whole[0] / tenth[0], "×")


class _RepeatedMinute(Recording):
    content = Content.DEPTH

    def __init__(self, seconds: float) -> None:
        breathing = Breathing(rate_bpm=RATE_BPM, variability=0)
        scenario = Scenario(breathing=breathing, sensor=Sensor(160, 144), seconds=60)
        self._minute = list(Simulation(scenario).frames())
        self._repeats = round(seconds / 60)
        self.origin_s = scenario.start_epoch_s

    def records(self) -> Iterator[Record]:
        for repeat in range(self._repeats):
            yield from (replace(each, stamp_s=each.stamp_s + 60 * repeat) for each in self._minute)


def _frames(folder: Path, seconds: float) -> Cost:
    return _cost(Job(folder / "frames", folder / "out"), seconds, _RepeatedMinute(seconds))


def _waveform(folder: Path, seconds: float) -> Cost:
    with (folder / "table.csv").open("w") as file:
        file.write("time_s,volume_ml\n")
        for minute in range(round(seconds / 60)):
            times_s = 60 * minute + np.arange(600) / 10
            volumes_ml = 60 * np.sin(2 * np.pi * RATE_BPM / 60 * times_s)
            np.savetxt(file, np.column_stack([times_s, volumes_ml]), "%.2f", ",")
    return _cost(Job(folder / "table.csv", folder / "out", ReadSettings(kind="volume")), seconds)


def _cost(job: Job, seconds: float, recording: Recording | None = None) -> Cost:
    def run() -> None:
        breaths = analyze(job, recording=recording)["breaths"]
        if breaths < 0.9 * RATE_BPM * seconds / 60:
            raise RuntimeError(f"only {breaths} breaths were found in {seconds:g} s")

    return cost_of(run)


def cost_of(run: Callable[[], object]) -> Cost:
    """Return the CPU time that a call takes, and this process's peak memory after it."""
    began_s = time.process_time()
    run()
    # ru_maxrss would count the parent's peak too.
    peak_kib = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return time.process_time() - began_s, int(peak_kib) * 1024 / 1e6
