"""A ward on two hosts. Run it in a network namespace of its own, which is the station's host."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import expect

from dashboard.served import RATE, button, log_in, open_view, status_of, wait_until
from respicam_bench.browser import chromium

STATION, COT = "192.0.2.1", "192.0.2.2"
TOKEN = "a-token-for-two-hosts"
WARD = f"""
beds:
  - namespace: cot
    computer: {COT}
    camera: phantom
    composed: true
    parameters:
      phantom: {{binning: 2, fps: 10, rate_bpm: 24}}
      alarm: {{apnoea_s: 5}}
"""


def ip(*lines, host=()):
    subprocess.run([*host, "ip", "-batch", "-"], input="\n".join(lines), text=True, check=True)


def start(stack, *command, **options):
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.terminate)
    return process


def second_host(stack):
    """Joins another namespace to this one by a cable, and gives the prefix that runs there."""
    holder = start(stack, "unshare", "--net", "cat", stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    holder.stdin.write(b"\n")
    holder.stdin.flush()
    holder.stdout.readline()  # so its namespace exists
    host = ("nsenter", f"--net=/proc/{holder.pid}/ns/net")
    ip(f"link add cable type veth peer name cable netns {holder.pid}")
    for address, place in ((STATION, ()), (COT, host)):
        lines = ("link set lo up", f"address add {address}/24 dev cable", "link set cable up")
        ip(*lines, "route add default dev cable", host=place)
    return host


def main(folder):
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", RESPICAM_TOKEN=TOKEN)
    (folder / "ward.yaml").write_text(WARD)
    ward = (sys.executable, "-m", "respicam_cli", "ward", folder / "ward.yaml", "--host", "0.0.0.0")
    expect.set_options(timeout=90_000)
    with ExitStack() as stack:
        cot = second_host(stack)
        start(stack, *cot, *ward, "--computer", COT, "--no-overview")
        start(stack, *ward, "--computer", STATION)
        page = stack.enter_context(chromium()).new_page()
        overview, title = f"http://{STATION}:8470/", page.locator("#alarm-title")
        wait_until(page, lambda: status_of(overview))
        page.goto(overview)
        log_in(page, TOKEN)
        expect(page.locator(RATE)).to_have_text(re.compile("^2[2-6]$"))

        open_view(page, "cot")
        expect(page).to_have_url(re.compile(f"^http://{COT}:8471/"))
        log_in(page, TOKEN)
        button(page, "Apnoea").click()
        open_view(page, "Ward")
        expect(title).to_have_text("cot: Apnoea !!!")

        ip("link set cable down", host=cot)
        expect(title).to_have_text("cot: Bed silent !!!")
        ip("link set cable up", "route add default dev cable", host=cot)
        expect(title).to_have_text("cot: Apnoea !!!")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
