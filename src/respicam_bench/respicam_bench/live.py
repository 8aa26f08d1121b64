"""The demo graph with its dashboard, on 640×576 depth and infrared at 30 fps, watched for 60 s
once it measures (30 s in the other two set-ups). CPU and memory leave out the phantom, which
stands for the camera. The idle subscriber takes both images in the same run. Latency runs from
a frame's stamp to its volume sample's arrival at one more process.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np
import psutil

from respicam_bench.figure import Figure
from respicam_bringup.graph import bed_graph
from respicam_bringup.options import DemoOptions
from respicam_bringup.probe import Probe
from respicam_bringup.runner import Runner
from respicam_core.messages.header import stamp_of
from respicam_core.records import Breath, Record, VolumeSample
from respicam_core.topics import CAMERA_INFO_TOPIC, TOPICS, Delivery

_IDLE = "from respicam_bringup.probe import idle_subscriber; idle_subscriber()"
_DISPLAYS = [topic for topic in TOPICS.values() if topic.delivery is Delivery.DISPLAY]


@dataclass(frozen=True)
class Run:
    frame_rate_hz: float
    dropped: int
    latency_ms: float  # 99th percentile
    cores: float
    idle_cores: float
    memory_mb: float


def figures() -> Iterator[Figure]:
    run = watch_graph(60)
    yield from pace_figures("", run)
    yield Figure("CPU of the graph", 100 * run.cores, "% of a core")
    yield Figure("CPU over that of the idle subscriber", run.cores / run.idle_cores, "×", at_most=5)
    yield Figure("Proportional set size in all", run.memory_mb, "MB", at_most=750)
    yield Figure("Beds that would fill 70% of two cores, drivers aside", 1.4 // run.cores)
    run = watch_graph(30, composed=True)
    yield from pace_figures("Composed: ", run)
    yield Figure("Composed: CPU of the graph", 100 * run.cores, "% of a core")
    yield Figure("Composed: proportional set size in all", run.memory_mb, "MB", at_most=300)
    yield from pace_figures("Every display subscribed: ", watch_graph(30, displays=True))


def pace_figures(prefix: str, run: Run) -> Iterator[Figure]:
    for figure in (
        Figure("camera's frame rate", run.frame_rate_hz, "fps", at_least=29.5),
        Figure("dropped frames", run.dropped, at_most=0),
        Figure("frame to volume sample, 99th percentile", run.latency_ms, "ms", at_most=50),
    ):
        yield replace(figure, name=(prefix + figure.name).capitalize())


def watch_graph(seconds: float, *, composed: bool = False, displays: bool = False) -> Run:
    with ExitStack() as stack:
        private = {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_DOMAIN_ID": "29",
            "XDG_STATE_HOME": stack.enter_context(tempfile.TemporaryDirectory()),
        }
        stack.enter_context(patch.dict(os.environ, private))
        graph = bed_graph(DemoOptions(port=0, composed=composed))
        runner = stack.enter_context(Runner(graph, output=subprocess.DEVNULL))
        probe = stack.enter_context(Probe())
        idle = stack.enter_context(subprocess.Popen([sys.executable, "-c", _IDLE]))
        stack.callback(idle.kill)
        for topic in _DISPLAYS * displays:
            probe.drain(topic)
        nodes = [each.popen.pid for each in runner.children if each.process.name != "phantom"]
        return _measure(probe, nodes, idle.pid, seconds)


def _measure(probe: Probe, nodes: Sequence[int], idle: int, seconds: float) -> Run:
    latencies_s: dict[float, float] = {}

    def arrived(sample: Record) -> None:
        latencies_s[sample.stamp_s] = time.time() - sample.stamp_s

    infos = probe.collect_messages("sensor_msgs/msg/CameraInfo", CAMERA_INFO_TOPIC, Delivery.STREAM)
    probe.node.listen(VolumeSample, arrived)
    probe.wait_for(probe.collect(Breath).__len__, 60)
    infos.clear()
    before_s = _cpu_s(nodes), _cpu_s([idle])
    probe.wait(seconds)
    cores, idle_cores = (np.array([_cpu_s(nodes), _cpu_s([idle])]) - before_s) / seconds
    stamps_s = [stamp_of(info) for info in infos]
    probe.wait(1)  # for the last frames' samples
    answered_s = [latencies_s[stamp_s] for stamp_s in stamps_s if stamp_s in latencies_s]
    return Run(
        frame_rate_hz=len(stamps_s) / seconds,
        dropped=len(stamps_s) - len(answered_s),
        latency_ms=1000 * float(np.percentile(answered_s, 99)),
        cores=cores,
        idle_cores=idle_cores,
        memory_mb=sum(psutil.Process(pid).memory_full_info().pss for pid in nodes) / 1e6,
    )


def _cpu_s(pids: Sequence[int]) -> float:
    return sum(sum(psutil.Process(pid).cpu_times()[:2]) for pid in pids)
