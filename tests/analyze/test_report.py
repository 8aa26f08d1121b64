"""report.html in a real browser."""

import math

import numpy as np
import pytest

from respicam_bench.browser import NO_BROWSER, browser_path, chromium
from respicam_core.records import State, WaveformSample
from respicam_study.report.recording import WaveformOutline


@pytest.mark.skipif(not browser_path(), reason=NO_BROWSER)
def test_the_report_stands_alone_and_keeps_users_text_as_text(night):
    report, faults = night[1] / "report.html", []
    with chromium() as browser:
        page = browser.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
        page.goto(report.as_uri())
        page.wait_for_selector("#konno-mead .js-line")
        assert page.inner_text("h1").endswith("=<img src=x onerror=alert(1)>")
        assert page.locator("#waveforms .scatterlayer .trace").count() == 4
        assert page.locator("#flow-volume .js-line").count() >= 1
        assert page.locator("#breaths tbody tr").count() > 10
        assert "apnoea" in page.inner_text("#events")
        assert page.evaluate("document.querySelector('figure img').naturalWidth") > 0
    assert not faults


def test_a_long_waveform_is_thinned_without_losing_peaks_or_gaps(monkeypatch):
    monkeypatch.setattr(WaveformOutline, "MOST_ROWS", 5000)
    outline = WaveformOutline(origin_s=0)
    for index in [*range(9000), *range(9100, 30000)]:
        volume_ml = 50 * math.sin(index / 10) + 200 * (index == 777)
        outline.add(WaveformSample(stamp_s=index / 30, state=State.MEASURING, volume_ml=volume_ml))
    outline.close()
    columns = outline.columns()
    assert len(columns["total"]) <= 5000
    assert np.nanmax(columns["total"]) > 150
    assert columns["time_s"][np.isnan(columns["total"])] == pytest.approx(300, abs=0.1)
    assert (np.diff(columns["time_s"]) >= 0).all()
