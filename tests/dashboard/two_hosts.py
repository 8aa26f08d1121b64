"""A ward on two hosts. Run it in a network namespace of its own, which is the station's host."""

import os
import re
import sys
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import expect

from dashboard.served import RATE, button, log_in, open_view, status_of, wait_until
from hosts import COT, STATION, ip, second_host, start
from respicam_bench.browser import chromium

TOKEN = "a-token-for-two-hosts"
WARD = f"""
beds:
  - namespace: cot
    computer: {COT}
    camera: phantom
    parameters:
      phantom: {{binning: 2, fps: 10, rate_bpm: 24}}
      alarm: {{apnoea_s: 5}}
"""


def main(folder):
    os.environ.update(RESPICAM_TOKEN=TOKEN)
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
        expect(title).to_have_text("cot: Bed silent, last seen not breathing !!!")
        ip("link set cable up", "route add default dev cable", host=cot)
        expect(title).to_have_text("cot: Apnoea !!!")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
