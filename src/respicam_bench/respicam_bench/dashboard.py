"""The demo graph (640×576 at 30 fps) runs live, with every client on the same computer.

Frames lost are those between the first and the last waveform sample of a period that gave no
sample. Each of the 20 clients follows the event stream and fetches every camera picture; one
more connects and never reads. Frame to screen runs from a frame's stamp, which is before the
phantom renders it, to the end of the first browser frame that shows its sample, in headless
Chromium at 1440×900 with no GPU. A hang is a process stopped by SIGSTOP.
"""

from __future__ import annotations

import asyncio
import math
import os
import socket
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import aiohttp
import numpy as np
import psutil

from respicam_bench.browser import NO_BROWSER, browser_path, chromium, free_port
from respicam_bench.figure import Figure
from respicam_core.records import Breath, WaveformSample

if TYPE_CHECKING:
    from respicam_bringup.probe import Probe

FPS = 30.0
CLIENTS = 20
PERIOD_S = 20.0
SETTLING_S = 3.0
_LOST = f"Frames lost with {CLIENTS} clients"
_LATENCY = "Frame to screen, 95th percentile"

# The chart notes its newest stamp as it draws; a timer set then fires once that frame is painted.
_NOTE_PAINTS = """() => {
  const canvas = document.querySelector("#curves canvas");
  window.paints = [];
  new MutationObserver(() => {
    const stampS = Number(canvas.dataset.stampS);
    setTimeout(() => window.paints.push([stampS, Date.now() / 1000]));
  }).observe(canvas, { attributeFilter: ["data-stamp-s"] });
}"""


def figures() -> Iterator[Figure]:
    if find_spec("rclpy") is None:
        yield Figure(_LOST, math.nan, at_most=0, not_run="it needs ROS 2")
        yield Figure(_LATENCY, math.nan, "ms", at_most=200, not_run="it needs ROS 2")
        return
    from respicam_bringup.graph import bed_graph
    from respicam_bringup.options import DemoOptions
    from respicam_bringup.probe import Probe
    from respicam_bringup.runner import Runner

    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    options = DemoOptions(namespace=f"bench_{os.getpid()}", port=free_port())
    graph = bed_graph(options, {"phantom": {"fps": FPS}, "alarm": {"state_folder": ""}})
    graph = [process for process in graph if process.executable != "console"]
    with Runner(graph, output=subprocess.DEVNULL) as runner, Probe(options.namespace) as probe:
        samples, breaths = probe.collect(WaveformSample), probe.collect(Breath)
        probe.wait_for(lambda: breaths, timeout_s=120)
        nodes = {
            each.process.executable: psutil.Process(each.popen.pid) for each in runner.children
        }
        yield from _load_figures(probe, samples, nodes["dashboard"], options.port)
        if not (browser_path() and find_spec("playwright")):
            why = "Playwright is not installed" if browser_path() else NO_BROWSER
            yield Figure(_LATENCY, math.nan, "ms", at_most=200, not_run=why)
            return
        with chromium() as browser:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(f"http://127.0.0.1:{options.port}/")
            yield from _latency_figures(probe, samples, page)
            yield _hang_figure("Server", nodes["dashboard"], page, "Connection lost")
            yield _hang_figure("Alarm node", nodes["alarm"], page, "Alarms unavailable")


def _load_figures(
    probe: Probe, samples: list[WaveformSample], server: psutil.Process, port: int
) -> Iterator[Figure]:
    def period() -> tuple[int, float]:
        """The frames lost, and the server's share of a core in percent."""
        first = len(samples) - 1
        server.cpu_percent()
        probe.wait(PERIOD_S)
        span_s = samples[-1].stamp_s - samples[first].stamp_s
        if span_s < PERIOD_S - 1:  # the graph has stalled or fallen behind
            span_s = PERIOD_S
        return round(span_s * FPS) - len(samples[first + 1 :]), server.cpu_percent()

    lost, cpu_percent = period()
    yield Figure("Frames lost with no client", lost)
    yield Figure("Dashboard CPU with no client", cpu_percent, "% of a core")
    with ThreadPoolExecutor(1) as pool:
        crowd = pool.submit(asyncio.run, _crowd(port, PERIOD_S + 2 * SETTLING_S))
        probe.wait(SETTLING_S)
        first = len(samples)
        lost, cpu_percent = period()
        sent = {round(sample.stamp_s, 3) for sample in samples[first:]}
        probe.wait_for(crowd.done)
    yield Figure(_LOST, lost, at_most=0)
    missed = max(len(sent - received) for received in crowd.result())
    yield Figure("Samples missed by the worst-served client", missed)
    yield Figure(f"Dashboard CPU with {CLIENTS} clients", cpu_percent, "% of a core")
    yield Figure("Dashboard memory", server.memory_info().rss / 1e6, "MB")


async def _crowd(port: int, seconds: float) -> list[set[float]]:
    """Keeps the clients busy, and gives the stamps of the samples that each received."""
    until_s = time.monotonic() + seconds

    async def follow(session: aiohttp.ClientSession) -> set[float]:
        stamps: set[float] = set()
        async with session.ws_connect("/api/events") as stream:
            while time.monotonic() < until_s:
                samples = (await stream.receive_json()).get("waveform", ())
                stamps.update(round(sample["stamp_s"], 3) for sample in samples)
        return stamps

    async def look(session: aiohttp.ClientSession) -> None:
        while time.monotonic() < until_s:
            async with session.get("/api/pictures/region", raise_for_status=True) as response:
                await response.read()

    with socket.create_connection(("127.0.0.1", port)) as stalled:
        stalled.sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        async with (
            aiohttp.ClientSession(f"http://127.0.0.1:{port}") as session,
            asyncio.TaskGroup() as tasks,
        ):
            followers = [tasks.create_task(follow(session)) for _ in range(CLIENTS)]
            for _ in range(CLIENTS):
                tasks.create_task(look(session))
    return [follower.result() for follower in followers]


def _latency_figures(probe: Probe, samples: list[WaveformSample], page: Any) -> Iterator[Figure]:
    page.wait_for_selector("#flow-volume .scatterlayer .trace", state="attached")
    probe.wait(SETTLING_S)
    page.evaluate(_NOTE_PAINTS)
    probe.wait(PERIOD_S)
    shown_s, painted_s = np.array(page.evaluate("window.paints")).T
    stamps_s = np.array([sample.stamp_s for sample in samples])
    stamps_s = stamps_s[(stamps_s > shown_s[0]) & (stamps_s <= shown_s[-1])]
    latencies_ms = 1000 * (painted_s[np.searchsorted(shown_s, stamps_s - 1e-4)] - stamps_s)
    yield Figure("Frame to screen, median", float(np.median(latencies_ms)), "ms", at_most=200)
    yield Figure(_LATENCY, float(np.percentile(latencies_ms, 95)), "ms", at_most=200)
    yield Figure("Frame to screen, worst", float(latencies_ms.max()), "ms")


def _hang_figure(name: str, process: psutil.Process, page: Any, alarm: str) -> Figure:
    """A hang is the slowest fault to notice: like a cut cable, it closes no connection."""
    page.locator("#alarm-title", has_text="No alarms").wait_for()
    process.suspend()
    try:
        began_s = time.monotonic()
        while alarm not in page.text_content("#alarm-title") and time.monotonic() < began_s + 10:
            time.sleep(0.02)
        return Figure(
            f"{name} hangs, to the page's alarm", time.monotonic() - began_s, "s", at_most=3
        )
    finally:
        process.resume()
