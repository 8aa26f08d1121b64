"""The bedside page and its sound in Firefox, driven by WebDriver BiDi."""

import asyncio
import json
import os
import re
import shutil
import subprocess

import aiohttp
import numpy as np
import pytest

from dashboard.served import RATE, alarm, serve
from dashboard.sounds import RATE_HZ, RENDER_OFFLINE, pulses_s
from respicam_core.records import AlarmState, FusedVitals, Priority, State, Vitals

OFFLINE = {"network.dns.disabled": True, "network.proxy.type": 0}
SEEN = f"""(async () => {{
  const text = (selector) => document.querySelector(selector).textContent;
  const wait = (ms) => new Promise((done) => setTimeout(done, ms));
  while (!text("#alarm-title").toLowerCase().includes("rate")) await wait(50);
  await wait(600);
  const samples = [...(await offline.startRendering()).getChannelData(0)];
  return JSON.stringify({{ faults, samples, rate: text('{RATE}') }});
}})()"""
NOTE_FAULTS = 'window.faults = []; addEventListener("error", (e) => faults.push(e.message));'


@pytest.fixture
def firefox(tmp_path):
    """The address at which a headless Firefox takes commands."""
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("Firefox is not installed")
    preferences = (f"user_pref({json.dumps(pair)[1:-1]});\n" for pair in OFFLINE.items())
    (tmp_path / "user.js").write_text("".join(preferences))
    command = [program, "--headless", "--profile", tmp_path, "--remote-debugging-port", "0"]
    environment = os.environ | {"HOME": str(tmp_path)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        found = (re.search(r"ws://\S+", line) for line in process.stderr)
        yield next(filter(None, found))[0] + "/session"
        process.terminate()


async def visit(address, url, before, expression):
    async with aiohttp.ClientSession() as client, client.ws_connect(address) as socket:

        async def call(method, **params):
            await socket.send_json({"id": 1, "method": method, "params": params})
            answer = await socket.receive_json(timeout=60)
            assert answer["type"] == "success", answer
            return answer["result"]

        await call("session.new", capabilities={})
        await call("script.addPreloadScript", functionDeclaration=f"() => {{ {before} }}")
        tab = {"context": (await call("browsingContext.create", type="tab"))["context"]}
        await call("browsingContext.navigate", url=url, wait="complete", **tab)
        done = await call("script.evaluate", expression=expression, target=tab, awaitPromise=True)
        assert done["type"] == "success", done
        return json.loads(done["result"]["value"])


def test_firefox_shows_the_rate_and_sounds_an_alarm(firefox, quiet_board):
    for kind in Vitals, FusedVitals:
        quiet_board.take(kind(stamp_s=30.0, state=State.MEASURING, rate_bpm=71.0, still_s=0.0))
    quiet_board.take(AlarmState(stamp_s=30.0, alarms=(alarm("rate_high", Priority.MEDIUM),)))
    before = NOTE_FAULTS + RENDER_OFFLINE % (2 * RATE_HZ, RATE_HZ)
    with serve(quiet_board) as server:
        seen = asyncio.run(visit(firefox, server.url, before, SEEN))
    assert (seen["faults"], seen["rate"]) == ([], "71")
    assert pulses_s(np.array(seen["samples"]))[1] == pytest.approx([0.2] * 3, abs=0.01)
