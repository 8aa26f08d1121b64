"""report.html and compare.html in a real browser."""

from dataclasses import asdict
from itertools import combinations

import numpy as np
import pytest

from respicam_bench.browser import NO_BROWSER, browser_path, chromium
from respicam_study.agreement.figures import figure_of
from respicam_study.agreement.plots import marks_of, plots_of
from respicam_study.agreement.statistics import agreement
from respicam_study.report.recording import outline
from respicam_study.results.wording import HEADLINES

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
    chart = page.locator(".js-plotly-plot").nth(1)
    top = chart.locator(".nsewdrag").bounding_box()["y"]
    boxes = [each.bounding_box() for each in chart.locator(".annotation-text").all()]
    assert all(box["y"] + box["height"] <= top + 1 for box in boxes)
    assert "; 0.97" in page.inner_text("#subjects")

    (out / "notes.txt").write_text("mine")
    run("compare", pair[0], tmp_path / "absent.csv", "--out", out, status=2)
    assert "absent.csv" in opened(out / "compare.html", ready="h1 >> text=failed").inner_text(
        "main"
    )
    assert {path.name for path in out.glob("[!.]*")} == {"compare.html", "notes.txt"}


def test_a_studys_reports_share_their_script(opened, run, belt, tmp_path):
    run("analyze", belt("a.csv"), belt("b.csv"), "--out", out := tmp_path / "study")
    assert (out / "a/report.html").stat().st_size < 200_000
    page = opened(out / "a/report.html")
    assert page.locator("#waveforms .js-line").count() and page.is_hidden("#no-script")


def test_a_phone_shows_every_episode_and_prints_each_chart_on_one_page(opened, scored_night, night):
    page = opened(scored_night[2] / "report.html", **PHONE)
    episodes = page.evaluate("report.review.filter(each => each.kind in report.kinds).length")
    lines = "[...document.querySelectorAll('#waveforms .subplot.xy .js-line')]"
    assert page.evaluate(f"{lines}.filter(l => l.getBBox().width > 1).length") == episodes > 5
    page = opened(night[1] / "report.html", **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.emulate_media(media="print")
    page.evaluate("document.querySelector('main').style.width = '700px'")  # A4, as it is printed
    assert page.locator("#trends").bounding_box()["height"] < 950


def test_a_part_is_dated_by_its_own_start(run, belt, tmp_path):
    dating = ("--start", 10, "--start-time", "2025-03-01T21:30+01:00")
    run("analyze", belt(), "--out", tmp_path / "part", *dating)
    assert "from 2025-03-01 21:30:10" in (tmp_path / "part/report.html").read_text()


def test_no_label_or_key_covers_a_point():
    generator = np.random.default_rng(0)
    subjects = {f"P{n}": generator.normal(300, 20, (30, 2)) for n in range(20)}
    figures = asdict(agreement(list(subjects.values()), ratios=True))
    marks = marks_of(subjects)
    assert len(set(marks.values())) == 20
    for plot in plots_of(subjects, figures, HEADLINES["tidal_volume_ml"]):
        (figure := figure_of(plot, marks)).draw_without_rendering()
        (axes,) = figure.axes
        boxes = [each.get_window_extent() for each in (axes, *axes.texts, *figure.legends)]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        assert boxes[0].height > 2 * figure.dpi


def test_a_long_waveform_is_thinned_without_losing_peaks_or_gaps():
    times_s = np.arange(30000) / 30
    totals = 50 * np.sin(3 * times_s)
    totals[777], totals[9000] = 250, np.nan
    thinned = outline({"time_s": times_s, "total": totals}, 5000)
    assert len(thinned["total"]) <= 5002
    assert np.nanmax(thinned["total"]) == 250
    assert thinned["time_s"][np.isnan(thinned["total"])] == pytest.approx(300)
    assert (np.diff(thinned["time_s"]) > 0).all()
