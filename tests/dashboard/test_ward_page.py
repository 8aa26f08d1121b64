"""A real browser on the ward's real server, which is fed records without ROS."""

from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest

from dashboard.served import TOKEN, alarm, button, log_in, open_view, serve
from respicam_core.records import AlarmState, Priority
from respicam_dashboard.settings import DashboardSettings
from respicam_dashboard.ward.board import WardBoard
from respicam_dashboard.web.server import Server

expect = pytest.importorskip("playwright.sync_api").expect
CLEAR = AlarmState(stamp_s=30.0, all_clear=True)


@contextmanager
def ward_with(links, **settings):
    """A ward whose clock rests a minute after its start, and the server of its page."""
    times_s = [0.0]
    ward = WardBoard(links, lambda: times_s[-1])
    times_s.append(60.0)
    with closing(Server(DashboardSettings(port=0, **settings), "ward.html", ward)) as server:
        yield ward, server


def test_a_running_apnoea_comes_first_even_once_it_is_answered(page):
    def show(bed, **values):
        apnoea = alarm("apnoea", Priority.HIGH, **values)
        ward.beds[bed].take(AlarmState(stamp_s=30.0, alarms=(apnoea,)))

    title, detail = page.locator("#alarm-title"), page.locator("#alarm-detail")
    with ward_with(dict.fromkeys(("missing", "ended", "running"), "")) as (ward, server):
        show("ended", latched=True, end_s=20.0)
        show("running")
        page.goto(server.url)
        expect(title).to_have_text("running: Apnoea !!!")
        button(page, "Silence here").click()
        expect(detail).to_have_text("Silenced here")
        show("running", acknowledged=True)
        expect(detail).to_have_text("Acknowledged")
        ward.beds["missing"].take(AlarmState(stamp_s=30.0, alarms=(alarm("x", Priority.HIGH),)))
        expect(page.locator("#alarm-bar")).to_have_attribute("data-flashing", "true")
        expect(title).to_have_text("running: Apnoea !!!")


def test_a_bed_on_standby_says_so_on_its_card_and_in_the_bar(page):
    with ward_with({"a": "", "b": ""}) as (ward, server):
        ward.beds["a"].take(CLEAR)
        ward.beds["b"].take(AlarmState(stamp_s=30.0, standby_s=240.0))
        page.goto(server.url)
        expect(page.locator("#alarm-title")).to_have_text("Standby: b")
        expect(page.locator('[data-bed="b"]')).to_contain_text("Standby 4:00, alarms off")
        assert "No alarms" not in page.text_content('[data-bed="b"]')


def test_cards_link_by_the_name_that_the_browser_used_and_a_bed_links_back(page, quiet_board):
    name = "ward.localhost"  # browsers resolve it themselves, and the page takes it for any name
    with serve(quiet_board, token=f"{TOKEN} of the bed", host_names=name) as bed:
        links = {"near": f"http://0.0.0.0:{urlsplit(bed.url).port}/", "private": bed.url}
        with ward_with(links, token=TOKEN, host_names=name) as (_, server):
            page.goto(overview := server.url.replace("127.0.0.1", name))
            log_in(page, TOKEN)
            private = page.locator('[data-bed="private"]')
            expect(private).to_contain_text("Its page opens only on its own computer")
            assert private.locator("a").get_attribute("href") is None
            open_view(page, "near")
            log_in(page, f"{TOKEN} of the bed")
            expect(page.locator("#alarm-title")).to_have_text("No alarms")
            assert urlsplit(page.url).hostname == name
            open_view(page, "Trends")
            open_view(page, "Ward")
            expect(page).to_have_url(overview)


def test_a_busy_ward_hides_no_alarm_no_standby_and_no_last_sight(page):
    times_s, names = [0.0], [f"bed{n}" for n in range(10)]
    ward = WardBoard(dict.fromkeys(names, ""), lambda: times_s[-1])
    ward.beds["bed0"].take(AlarmState(stamp_s=1.0, alarms=(alarm("apnoea", Priority.HIGH),)))
    times_s.append(60.0)
    ward.beds["bed1"].take(AlarmState(stamp_s=30.0, standby_s=240.0))
    for name in names[2:]:
        answered = alarm("obstruction_suspected", Priority.HIGH, acknowledged=name == "bed2")
        ward.beds[name].take(AlarmState(stamp_s=30.0, alarms=(answered,)))
    with closing(Server(DashboardSettings(port=0), "ward.html", ward)) as server:
        page.goto(server.url)
        title, chips = page.locator("#alarm-title"), page.locator("#alarm-others .chip")
        expect(title).to_have_text("bed0: Bed silent, last seen not breathing !!!")
        expect(page.locator('[data-bed="bed2"]')).to_contain_text("acknowledged")
        expect(chips).to_have_count(9)
        expect(chips.last).to_have_text("Standby: bed1")
        for chip in chips.all():
            expect(chip).to_be_in_viewport(ratio=0.99)
