"""One bed of the `live` group runs, with every client on the same computer.

Frames lost are those between the first and the last waveform sample of a period that gave no
sample. Each of the 20 clients follows the event stream and fetches every camera picture; one
more connects and never reads. Frame to screen runs from a frame's stamp to the end of the
first browser frame that shows its sample, in headless Chromium at 1440×900 with no GPU. The same
browser then shows the chest in 3D. A hang is a process stopped by SIGSTOP.
"""

from __future__ import annotations

import asyncio
import math
import socket
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import aiohttp
import numpy as np
import psutil

from respicam_bench.browser import NO_BROWSER, browser_path, chromium, free_port
from respicam_bench.figure import Figure
from respicam_bench.running_beds import FPS, Arrival, running_beds
from respicam_bringup.probe import Probe
from respicam_core.records import WaveformSample

CLIENTS = 20
PERIOD_S = 15.0
SETTLING_S = 3.0
_LOST = f"Frames lost with {CLIENTS} clients"
_LATENCY = "Frame to screen, 95th percentile"
_CURVES, _CHEST = "#curves canvas", "#chest-card canvas"
_PAINTS = "(canvas) => canvas.paints"

# The chart notes its newest stamp as it draws; a timer set then fires once that frame is painted.
_NOTE_PAINTS = """(canvas) => {
  canvas.paints = [];
  new MutationObserver(() => {
    const stampS = Number(canvas.dataset.stampS);
    setTimeout(() => canvas.paints.push([stampS, Date.now() / 1000]));
  }).observe(canvas, { attributeFilter: ["data-stamp-s"] });
}"""


def figures() -> Iterator[Figure]:
    """Yield what clients cost the bed, and how promptly its page shows samples and faults."""
    port = free_port()
    with running_beds(port=port) as ward:
        probe, nodes = ward.probe, ward.beds[0].processes
        samples = ward.arrivals(ward.beds[0], WaveformSample)
        probe.wait_for(lambda: samples)
        yield from _load_figures(probe, samples, nodes["dashboard"], port)
        if not browser_path():
            yield Figure(_LATENCY, math.nan, "ms", at_most=200, not_run=NO_BROWSER)
            return
        with chromium() as browser:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(f"http://127.0.0.1:{port}/")
            yield from _latency_figures(probe, samples, page)
            yield from _chest_figures(probe, samples, nodes["dashboard"], page)
            yield _hang_figure("Server", nodes["dashboard"], page, "Connection lost")
            yield _hang_figure("Alarm node", nodes["alarm"], page, "Alarms unavailable")


def _period(probe: Probe, samples: list[Arrival], server: psutil.Process) -> tuple[int, float]:
    """Return the frames lost over a period, and the server's share of a core in percent."""
    first = len(samples) - 1
    server.cpu_percent()
    probe.wait(PERIOD_S)
    span_s = samples[-1].stamp_s - samples[first].stamp_s
    if span_s < PERIOD_S - 1:  # the graph has stalled or fallen behind
        span_s = PERIOD_S
    return round(span_s * FPS) - len(samples[first + 1 :]), server.cpu_percent()


def _load_figures(
    probe: Probe, samples: list[Arrival], server: psutil.Process, port: int
) -> Iterator[Figure]:
    lost, cpu_percent = _period(probe, samples, server)
    yield Figure("Frames lost with no client", lost)
    yield Figure("Dashboard CPU with no client", cpu_percent, "% of a core")
    with ThreadPoolExecutor(1) as pool:
        crowd = pool.submit(asyncio.run, _crowd(port, PERIOD_S + 2 * SETTLING_S))
        probe.wait(SETTLING_S)
        first = len(samples)
        lost, cpu_percent = _period(probe, samples, server)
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


def _latency_figures(probe: Probe, samples: list[Arrival], page: Any) -> Iterator[Figure]:
    page.wait_for_selector("#flow-volume canvas[data-loops='3']")
    probe.wait(SETTLING_S)
    page.eval_on_selector(_CURVES, _NOTE_PAINTS)
    probe.wait(PERIOD_S)
    shown_s, painted_s = np.array(page.eval_on_selector(_CURVES, _PAINTS)).T
    stamps_s = np.array([sample.stamp_s for sample in samples])
    stamps_s = stamps_s[(stamps_s > shown_s[0]) & (stamps_s <= shown_s[-1])]
    latencies_ms = 1000 * (painted_s[np.searchsorted(shown_s, stamps_s - 1e-4)] - stamps_s)
    yield Figure("Frame to screen, median", float(np.median(latencies_ms)), "ms", at_most=200)
    yield Figure(_LATENCY, float(np.percentile(latencies_ms, 95)), "ms", at_most=200)
    yield Figure("Frame to screen, worst", float(latencies_ms.max()), "ms")


def _chest_figures(
    probe: Probe, samples: list[Arrival], server: psutil.Process, page: Any
) -> Iterator[Figure]:
    page.get_by_role("link", name="Chest").click()
    page.wait_for_selector(f"{_CHEST}[data-stamp-s]")
    probe.wait(SETTLING_S)
    page.eval_on_selector(_CHEST, _NOTE_PAINTS)
    lost, cpu_percent = _period(probe, samples, server)
    shown_s, painted_s = np.array(page.eval_on_selector(_CHEST, _PAINTS)).T
    yield Figure("Frames lost with the chest in 3D", lost, at_most=0)
    yield Figure("Dashboard CPU with the chest in 3D", cpu_percent, "% of a core")
    yield Figure("Chest in 3D, pictures drawn", (len(shown_s) - 1) / np.ptp(painted_s), "/s")
    latency_ms = 1000 * float(np.percentile(painted_s - shown_s, 95))
    yield Figure("Chest in 3D, frame to screen, 95th percentile", latency_ms, "ms")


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
