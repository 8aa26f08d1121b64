"""Whole monitors, each with its dashboard, on 640×576 depth and infrared at 30 fps.

The frames are rendered beforehand, and published by a stand-in for the driver. CPU and memory
count every node of the bed, and leave out that driver and the launcher. The idle subscriber is a
plain rclpy node that takes both images beside the bed, so the two are compared in each of four
periods of 10 s. It keeps its heap: in runs where glibc trims that, it costs 2.5 times as much,
which would flatter the bed. The other set-ups are watched for 10 to 30 s. Latency runs from a
frame's stamp to its volume sample's arrival at one more process.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import psutil

from respicam_bench.figure import Figure
from respicam_bench.running_beds import FPS, RunningBed, RunningWard, idle_subscriber, running_beds
from respicam_core.records import VolumeSample
from respicam_core.topics import TOPICS, Delivery

PERIODS, PERIOD_S = 4, 10.0
WATCH_S = 30.0
BEDS = 6
SETTLING_S = 2.0  # for a new subscription to be found, or the last samples to arrive


def figures() -> Iterator[Figure]:
    """Yield what one bed costs, and how promptly one bed and six measure."""
    with running_beds() as ward:
        (bed,) = ward.beds
        yield from _cpu_figures(ward, bed)
        yield Figure("Memory of a bed (proportional set size)", bed.memory_mb(), "MB", at_most=350)
        yield from pace_figures("One bed", ward, WATCH_S / 2)
        for topic in TOPICS.values():
            if topic.delivery is Delivery.DISPLAY:
                ward.probe.drain(replace(topic, name=f"{bed.namespace}/{topic.name}"))
        yield from pace_figures("Every display on", ward, WATCH_S)
    with running_beds(composed=False) as ward:
        yield from pace_figures("Every node apart", ward, WATCH_S / 3)
        yield Figure("Every node apart: memory", ward.beds[0].memory_mb(), "MB")
    with running_beds(BEDS) as ward:
        name = f"{BEDS} beds on {psutil.cpu_count()} cores"
        psutil.cpu_percent()
        dropped, latency = pace_figures(name, ward, WATCH_S)
        yield from (dropped, replace(latency, at_most=np.inf))
        yield Figure(f"{name}: all CPU in use, drivers too", psutil.cpu_percent(), "%")
    with running_beds(on_demand=True) as ward:
        processes = ward.beds[0].processes.values()
        before_s = _cpu_s(processes)
        ward.probe.wait(PERIOD_S)
        idle_percent = 100 * (_cpu_s(processes) - before_s) / PERIOD_S
        yield Figure("CPU of a bed between spot checks", idle_percent, "% of a core")


def pace_figures(name: str, ward: RunningWard, seconds: float) -> tuple[Figure, Figure]:
    """Watch the beds, and return the frames that gave no volume sample and the samples' delay."""
    arrivals = [ward.arrivals(bed, VolumeSample) for bed in ward.beds]
    ward.probe.wait(SETTLING_S)
    began_s = time.time()
    ward.probe.wait(seconds + SETTLING_S)
    dropped, latencies_s = 0, []
    for heard in arrivals:
        stamps_s, arrived_s = np.array(heard).T
        watched = (stamps_s >= began_s) & (stamps_s < began_s + seconds)
        dropped += round(seconds * FPS) - np.count_nonzero(watched)
        latencies_s += list((arrived_s - stamps_s)[watched])
    latency_ms = 1000 * float(np.percentile(latencies_s, 99))
    return (
        Figure(f"{name}: dropped frames", dropped, at_most=0),
        Figure(f"{name}: frame to volume sample, 99th percentile", latency_ms, "ms", at_most=20),
    )


def _cpu_figures(ward: RunningWard, bed: RunningBed) -> Iterator[Figure]:
    with idle_subscriber(ward, bed) as idle:
        ward.probe.wait(SETTLING_S)
        readings_s = [(_cpu_s(bed.processes.values()), _cpu_s([idle]))]
        for _ in range(PERIODS):
            ward.probe.wait(PERIOD_S)
            readings_s.append((_cpu_s(bed.processes.values()), _cpu_s([idle])))
    own, idle_percent = 100 * np.diff(readings_s, axis=0).T / PERIOD_S
    ratios = own / idle_percent
    yield Figure("CPU of a bed", own.mean(), "% of a core")
    yield Figure("CPU of the idle subscriber", idle_percent.mean(), "% of a core")
    for name, pick in (("least", np.min), ("median", np.median), ("most", np.max)):
        yield Figure(
            f"A bed over the idle subscriber, {name}", float(pick(ratios)), "×", at_most=3.5
        )


def _cpu_s(processes: Iterable[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)
