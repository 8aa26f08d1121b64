"""Live beds for the benchmarks, whose cameras play frames that were rendered beforehand.

Run as a module, this is such a camera's driver, or with no film the idle subscriber.
"""

from __future__ import annotations

import os
import pickle
import shlex
import signal
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import count, cycle
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import psutil
import rclpy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image

from respicam_bringup.graph import bed_graph, composed, node_process
from respicam_bringup.options import MonitorOptions
from respicam_bringup.probe import Probe
from respicam_bringup.runner import DEFAULT_ENVIRONMENT, Runner
from respicam_core.messages.frames import frame_messages
from respicam_core.messages.header import header_message, stamp_of
from respicam_core.records import AlarmState, Breath, Frame, Record
from respicam_core.ros.conversions import build, message_class
from respicam_core.ros.qos import QOS
from respicam_core.topics import DEPTH_TOPIC, INFRARED_TOPIC, TOPICS, Delivery

FPS = 30.0
AGE, RATE_BPM = "5y", 20.0
FILM_S = 2 * 60 / RATE_BPM  # whole breaths, so that its ends join
PRIVATE_DOMAIN = {"ROS_DOMAIN_ID": "29"}
# Left to chance, glibc may give each image's memory back and fetch it again.
_KEPT_HEAP = dict.fromkeys(("MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"), str(2**24))
_THIS_MODULE = (sys.executable, "-m", "respicam_bench.running_beds")


class Arrival(NamedTuple):
    """A record's stamp, and when it was heard, on the same clock."""

    stamp_s: float
    arrived_s: float


@dataclass(frozen=True)
class RunningBed:
    """A running monitor's namespace, and its processes by their first node."""

    namespace: str
    processes: dict[str, psutil.Process]

    def memory_mb(self) -> float:
        """Return the sum of the processes' proportional set sizes."""
        return sum(each.memory_full_info().pss for each in self.processes.values()) / 1e6


@dataclass(frozen=True)
class RunningWard:
    """The running beds, and one probe that can hear them all."""

    probe: Probe
    beds: Sequence[RunningBed]

    def arrivals(self, bed: RunningBed, kind: type[Record]) -> list[Arrival]:
        """Return a list that grows with each such record's arrival."""
        topic, heard = TOPICS[kind], []
        self.probe.node.create_subscription(
            message_class(topic.message),
            f"{bed.namespace}/{topic.name}",
            lambda message: heard.append(Arrival(stamp_of(message), time.time())),
            QOS[topic.delivery],
        )
        return heard


@contextmanager
def running_beds(beds: int = 1, **options: Any) -> Iterator[RunningWard]:
    """Start this many monitors with these options, and wait until each has found a breath."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(patch.dict(os.environ, PRIVATE_DOMAIN, XDG_STATE_HOME=folder))
        (film := Path(folder, "film")).write_bytes(_film())
        started = [_started(stack, f"bed{number}", film, options) for number in range(beds)]
        ward = RunningWard(stack.enter_context(Probe()), started)
        awaited = AlarmState if options.get("on_demand") else Breath
        heard = [ward.arrivals(bed, awaited) for bed in ward.beds]
        ward.probe.wait_for(
            lambda: all(len(each) > 10 * (awaited is AlarmState) for each in heard), 120
        )
        yield ward


@contextmanager
def idle_subscriber(ward: RunningWard, bed: RunningBed) -> Iterator[psutil.Process]:
    """Start a plain rclpy node that takes a bed's two images and does nothing with them."""
    with psutil.Popen(
        [*_THIS_MODULE, bed.namespace], env=DEFAULT_ENVIRONMENT | os.environ | _KEPT_HEAP
    ) as process:
        try:
            ward.probe.wait_for(lambda: "idle" in ward.probe.node.get_node_names())
            yield process
        finally:
            process.kill()


def _started(stack: ExitStack, namespace: str, film: Path, options: dict[str, Any]) -> RunningBed:
    driver = shlex.join([*_THIS_MODULE, namespace, str(film)])
    monitor = MonitorOptions(namespace=namespace, age=AGE, driver=False, port=0).changed(options)
    apart = bed_graph(replace(monitor, composed=False))
    graph = [node_process("driver_supervisor", namespace, command=driver), *apart]
    runner = Runner(composed(graph) if monitor.composed else graph, quiet=True)
    children = stack.enter_context(runner).children
    processes = {c.process.nodes[0].executable: psutil.Process(c.popen.pid) for c in children}
    return RunningBed(namespace, processes)


@cache
def _film() -> bytes:
    from respicam_phantom.simulation import Scenario, Simulation

    scenario = Scenario.of_age(AGE, seconds=FILM_S, fps=FPS)
    breathing = replace(scenario.breathing, rate_bpm=RATE_BPM, variability=0)
    return b"".join(map(pickle.dumps, Simulation(replace(scenario, breathing=breathing)).frames()))


def _frames(film: Path) -> Iterator[Frame]:
    with film.open("rb") as file:
        while file.peek():
            yield pickle.load(file)


def _play(namespace: str, frames: Iterable[Frame]) -> None:
    """Publish each frame on its beat. A late one keeps its stamp, as a camera's would."""
    node = rclpy.create_node("camera", namespace=namespace)
    messages = [frame_messages(build, frame) for frame in frames]
    publishers = {
        topic: node.create_publisher(type(message), topic, QOS[Delivery.DRIVER])
        for topic, message in messages[0].items()
    }
    began_s = time.time()
    for number, by_topic in zip(count(), cycle(messages)):
        stamp_s = began_s + number / FPS
        time.sleep(max(0.0, stamp_s - time.time()))
        header = header_message(build, stamp_s, by_topic[DEPTH_TOPIC].header.frame_id)
        for topic, message in by_topic.items():
            message.header = header
            publishers[topic].publish(message)


def _idle(namespace: str) -> None:
    node = rclpy.create_node("idle", namespace=namespace)
    for topic in (DEPTH_TOPIC, INFRARED_TOPIC):
        node.create_subscription(Image, topic, lambda _: None, QOS[Delivery.DRIVER])
    rclpy.spin(node)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    if sys.argv[2:]:
        _play(sys.argv[1], _frames(Path(sys.argv[2])))
    _idle(sys.argv[1])
