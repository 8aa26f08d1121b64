"""What the bedside page shows and remembers as a nurse uses it."""

import math

import pytest

from dashboard.served import alarm, button, open_view, rows_with, saved_picture, serve
from respicam_core.records import (
    AlarmState,
    FusedVitals,
    Patient,
    Priority,
    State,
    View,
    WaveformSample,
)

expect = pytest.importorskip("playwright.sync_api").expect
VOLUME_BGR = (165, 227, 75)
SMALL_CONTROLS = """[...document.querySelectorAll("button, select, input, nav a")]
  .filter((each) => each.offsetParent && Math.min(each.offsetWidth, each.offsetHeight) < 44)
  .map((each) => each.outerHTML)"""


@pytest.fixture
def bedside(page, quiet_board):
    """The page's address, for a bed with a patient and a drawn region."""
    settings = {"age": "5y", "weight_kg": 18, "subject": "P01", "region_px": "1,2,30,40"}
    page.route("**/api/settings/*", lambda asked: asked.fulfill(json=settings))
    quiet_board.take(Patient(stamp_s=0.0, subject="P01"))
    quiet_board.take(View(stamp_s=30.0, state=State.MEASURING, image_width=640, image_height=576))
    with serve(quiet_board) as server:
        yield server.url


def test_a_new_patient_inherits_nothing_unseen(page, bedside, quiet_board):
    page.goto(f"{bedside}#events")
    page.get_by_label("Mark", exact=True).fill("half a mar")
    open_view(page, "Settings")
    expect(page.get_by_label("Weight")).to_have_value("18")
    page.get_by_label("Age", exact=True).fill("3m")
    button(page, "New patient").click()
    details = page.locator("#admission-details")
    expect(details).to_contain_text("Age: 3m · Weight: 18 (as for the last patient)")
    quiet_board.take(Patient(stamp_s=60.0, admission=1))
    expect(page.get_by_label("Mark", exact=True)).to_have_value("")


def test_corners_that_were_not_applied_are_gone_on_coming_back(page, bedside):
    page.goto(f"{bedside}#camera")
    expect(corners := page.get_by_label("Corners")).to_have_value("1,2,30,40")
    corners.fill("5,5,9,9")
    open_view(page, "Monitor")
    open_view(page, "Camera")
    expect(corners).to_have_value("1,2,30,40")


def test_a_picture_that_is_off_stays_off(page, bedside):
    page.goto(bedside)
    page.get_by_label("Picture", exact=True).select_option("Off")
    page.reload()
    expect(page.locator("#picture-note")).to_have_text("The picture is off")


def test_a_page_that_opens_in_an_apnoea_draws_it_flat(page, bedside, quiet_board):
    for index in range(300):
        noise_ml = 2 * math.sin(index**2)
        quiet_board.take(
            WaveformSample(stamp_s=index / 10, state=State.MEASURING, volume_ml=noise_ml)
        )
    quiet_board.take(FusedVitals(stamp_s=30.0, state=State.MEASURING, usual_tidal_volume_ml=300.0))
    page.goto(bedside)
    expect(page.locator("#curves canvas")).to_have_attribute("data-stamp-s", "29.9")
    assert rows_with(saved_picture(page, "#curves"), VOLUME_BGR) < 25  # its name takes a dozen


def test_a_title_never_says_that_what_went_on_has_ended(page, bedside, quiet_board):
    before = alarm("apnoea_before_restart", Priority.MEDIUM, latched=True, end_s=2.0)
    quiet_board.take(AlarmState(stamp_s=30.0, alarms=(before,)))
    page.goto(bedside)
    expect(page.locator("#alarm-title")).to_have_text("Apnoea before restart !!")


def test_a_phone_has_whole_texts_large_targets_and_the_picture_in_view(page, bedside, quiet_board):
    page.set_viewport_size({"width": 360, "height": 740})
    message = "The chest shows again, but no breath has been seen since before it was lost."
    alarms = alarm("view_blocked", Priority.HIGH, message=message), alarm("no_rate", Priority.LOW)
    quiet_board.take(AlarmState(stamp_s=30.0, alarms=alarms))
    for view in ("monitor", "chest", "events", "settings", "camera"):
        page.goto(f"{bedside}#{view}")
        expect(page.locator("body")).to_have_attribute("data-view", view)
        assert page.evaluate(SMALL_CONTROLS) == []
    for part in ("#alarm-detail", "#alarm-others"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    assert page.locator("#alarm-detail").evaluate("text => text.scrollWidth <= text.clientWidth")
    button(page, "Draw").click()
    header, picture = (page.locator(each).bounding_box() for each in ("header", "#picture .chart"))
    assert (
        header["height"]
        <= picture["y"]
        <= page.locator("nav").bounding_box()["y"] - picture["height"]
    )
