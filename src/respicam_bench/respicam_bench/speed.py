"""A 60 s MCAP bag of 640×576 depth and infrared at 30 fps, already in the page cache. Reading
is a plain loop that decodes every message with `rosbags`, with no start-up. The rest run as fresh
processes, start-up included. The best of three runs counts. The paper's method is a NumPy rendering
of Chavernac 2025 that is given the true region: pixel areas times depth, an FIR filter, find_peaks.
"""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

from respicam_bench.figure import Figure
from respicam_core.files import draft_folder
from respicam_core.records import Frame
from respicam_io.recording import open_recording

SECONDS = 60


def figures() -> Iterator[Figure]:
    """Yield the speed and memory of `analyze`, beside plain reading."""
    from respicam_io.bag_writer import BagWriter
    from respicam_phantom.simulation import Scenario, Simulation

    simulation = Simulation(Scenario(seconds=SECONDS))
    torso = simulation.truth.torso()
    assert torso is not None
    with draft_folder() as folder:
        bag, region = Path(folder, "bag"), Path(folder, "region.npy")
        np.save(region, torso.mask)
        with BagWriter(bag) as writer:
            for frame in simulation.frames():
                writer.write(frame)
        os.sync()
        analyze = ("-m", "respicam_cli", "analyze", "--out", Path(folder, "out"), "--age", "5y")
        reading_s = min(_reading_s(bag) for _ in range(3))
        paper_s, _ = best_run("-m", __name__, bag, region)
        analyze_s, analyze_mb = best_run(*analyze, bag)
        study_s, _ = best_run(*analyze, "--force", *[bag] * 4)
    yield Figure("Only reading the bag", SECONDS / reading_s, "× real time")
    yield Figure("The paper's method in NumPy, region given", SECONDS / paper_s, "× real time")
    yield Figure("analyze, all default stages", SECONDS / analyze_s, "× real time", at_least=10)
    yield Figure("analyze over only reading", analyze_s / reading_s, "×", at_most=2)
    yield Figure("analyze, peak memory of its larger process", analyze_mb, "MB", at_most=400)
    yield Figure("Four recordings at once, against one by one", 4 * analyze_s / study_s, "× faster")


def _reading_s(bag: Path) -> float:
    began_s = time.perf_counter()
    with AnyReader([bag]) as reader:
        for connection, _, raw in reader.messages():
            reader.deserialize(raw, connection.msgtype)
    return time.perf_counter() - began_s


def best_run(*arguments: object, runs: int = 3, may_fail: bool = False) -> tuple[float, float]:
    """Return the seconds that Python takes with these arguments, and its peak memory in MB.

    Where it `may_fail`, the status 1 of a check that has failed is no error.
    """
    costs = []
    for _ in range(runs):
        began_s = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, may_fail):
            raise RuntimeError(f"{command} failed")
        costs.append((time.perf_counter() - began_s, usage.ru_maxrss * 1024 / 1e6))
    return min(costs)


def _paper_method(frames: Iterator[Frame], region: Path) -> None:
    from scipy.signal import find_peaks, firwin, lfilter

    mask, first = np.load(region), next(frames)
    assert first.camera is not None and first.depth_mm is not None
    areas_mm2 = first.camera.footprints()[mask] * first.depth_mm[mask].astype(float) ** 2
    volume_ml = [-(np.asarray(frame.depth_mm)[mask] * areas_mm2).sum() / 1000 for frame in frames]
    smooth_ml = lfilter(firwin(11, 2, fs=30), 1, np.subtract(volume_ml, volume_ml[0]))
    print(*(len(find_peaks(sign * smooth_ml, distance=15)[0]) for sign in (1, -1)))


if __name__ == "__main__":
    _frames = (each for each in open_recording(sys.argv[1]).records() if isinstance(each, Frame))
    _paper_method(_frames, Path(sys.argv[2]))
