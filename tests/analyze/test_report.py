"""report.html and compare.html in a real browser."""

import numpy as np
import pytest

from respicam_bench.browser import NO_BROWSER, browser_path, chromium
from respicam_study.report.recording import outline

PHONE = {"viewport": {"width": 390, "height": 760}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="module")
def browser():
    if not browser_path():
        pytest.skip(NO_BROWSER)
    with chromium() as browser:
        yield browser


@pytest.fixture
def opened(browser):
    """Opens a page, which must raise no error, show no dialog and ask nothing of a network."""
    faults, pages = [], []

    def open_page(path, ready="body.drawn", **device):
        pages.append(page := browser.new_page(**device))
        page.set_default_timeout(120_000)  # for a loaded machine
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_selector(ready)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not faults


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def test_the_report_stands_alone_and_keeps_users_text_as_text(opened, night):
    page = opened(night[1] / "report.html")
    assert page.inner_text("h1").endswith("=<img src=x onerror=alert(1)>")
    assert page.locator("#flow-volume .js-line").count() >= 1
    assert page.locator("#breaths tbody tr").count() > 10
    assert "apnoea" in page.inner_text("#events")
    assert page.evaluate("document.querySelector('figure img').naturalWidth") > 0

    assert texts(page, ".card .key")[:2] == ["Central apnoea", "No signal"]
    assert page.evaluate(
        "[...document.querySelectorAll('.card')].every(c => c.querySelector('img').naturalWidth)"
    )
    assert page.locator(".card").first.locator("path").count() == 3

    assert {"Alarm", "Technical alarm", "Thorax"} <= set(texts(page, "#waveforms-keys .key"))
    assert "no signal" in texts(page, "#waveforms .annotation-text")

    buttons = page.evaluate(
        "[...document.querySelectorAll('.modebar-btn')].map(b => b.dataset.title)"
    )
    assert len(set(buttons)) == 2
    assert all(title.startswith(("Download", "Reset")) for title in buttons)


def test_a_night_has_a_clock(opened, scored_night):
    page = opened(scored_night[2] / "report.html")
    assert {"22:00", "22:10"} <= set(texts(page, "#waveforms .xtick"))
    assert texts(page, "#hours button.link") == ["21:50", "22:00"]
    assert "no apnoea-hypopnoea index" in page.inner_text("main")
    assert texts(page, "#reasons td") == ["<b>feeding", "1", "30 s"]


def test_on_paper_the_whole_time_axis_shows(opened, scored_night):
    page = opened(scored_night[2] / "report.html")
    page.emulate_media(media="print")
    # Paper is narrower than the window, and no resize event tells the charts.
    page.evaluate("document.querySelector('main').style.width = '600px'")
    main, plot = (page.locator(s).last.bounding_box() for s in ("main", "#waveforms .nsewdrag"))
    assert 0.8 * main["width"] < plot["x"] + plot["width"] - main["x"] < main["width"]


def test_on_a_phone_the_page_scrolls_over_charts_that_no_toolbar_covers(opened, scored_night):
    page = opened(scored_night[2] / "report.html", **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator(".modebar-btn").count() == 0
    page.evaluate("document.getElementById('waveforms').scrollIntoView()")
    before = page.evaluate("scrollY")
    touch = page.context.new_cdp_session(page)
    for kind, heights in (
        ("touchStart", [300]),
        ("touchMove", range(280, 90, -20)),
        ("touchEnd", [None]),
    ):
        for y in heights:
            points = [] if y is None else [{"x": 200, "y": y}]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    page.wait_for_function(f"scrollY > {before} + 100")
    page.evaluate("document.getElementById('zoom-in').click()")
    page.wait_for_function("document.getElementById('waveforms').layout.xaxis.range[0] > 400")


def test_the_limits_are_labelled_and_a_failure_replaces_the_page(opened, run, spirometer, tmp_path):
    sizes_ml = np.random.default_rng(0).uniform(300, 600, 20)
    pair, out = (spirometer(sizes_ml, "a.csv"), spirometer(sizes_ml + 10)), tmp_path / "c"
    run("compare", *pair, "--out", out, "--no-figures")
    page = opened(out / "compare.html", ready="figure")
    page.locator("figure").first.scroll_into_view_if_needed()
    page.wait_for_selector(".annotation-text >> text=Bias")
    labels = [text.partition(":")[0] for text in texts(page, ".annotation-text")[:4]]
    assert labels == ["Identity", "Bias", "−1.96 SD", "+1.96 SD"]

    (out / "notes.txt").write_text("mine")
    run("compare", pair[0], tmp_path / "absent.csv", "--out", out, status=2)
    assert "absent.csv" in opened(out / "compare.html", ready="h1 >> text=failed").inner_text(
        "main"
    )
    assert {path.name for path in out.glob("[!.]*")} == {"compare.html", "notes.txt"}


def test_a_long_waveform_is_thinned_without_losing_peaks_or_gaps():
    times_s = np.arange(30000) / 30
    totals = 50 * np.sin(3 * times_s)
    totals[777], totals[9000] = 250, np.nan
    thinned = outline({"time_s": times_s, "total": totals}, 5000)
    assert len(thinned["total"]) <= 5002
    assert np.nanmax(thinned["total"]) == 250
    assert thinned["time_s"][np.isnan(thinned["total"])] == pytest.approx(300)
    assert (np.diff(thinned["time_s"]) > 0).all()
