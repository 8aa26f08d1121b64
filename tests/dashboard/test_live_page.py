"""A real browser on the real graph."""

import json
import re
from urllib.request import urlopen

import pytest

from dashboard.served import DASHES, RATE, button, open_view, served, status_of
from respicam_bench.browser import free_port
from respicam_core.records import (
    Alarm,
    AlarmState,
    Presence,
    Priority,
    RegionPicture,
    State,
    TorsoFrame,
    View,
    Vitals,
)
from respicam_core.topics import LISTENERS_TOPIC, TOPICS, Delivery

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.ros
TIDAL_VOLUME = '[data-numeric="tidal-volume"] .value'
APNOEA_S = 5.0


def test_the_demo_from_first_breath_to_a_killed_server(ros, page):
    from respicam_bringup.graph import bed_graph
    from respicam_bringup.options import DemoOptions

    port = free_port()
    phantom = {"binning": 2, "fps": 15.0, "rate_bpm": 40.0}
    settings = {"phantom": phantom, "alarm": {"apnoea_s": APNOEA_S, "rate_high_bpm": 60.0}}
    runner = ros.start(*bed_graph(DemoOptions(port=port), settings))
    probe = ros.probe()
    page.goto(url := served(probe, port))
    title = page.locator("#alarm-title")
    expect(page.locator(RATE)).to_have_text(re.compile("^(3[89]|4[012])$"))
    expect(page.locator("#picture canvas")).to_be_visible()
    expect(page.locator("#flow-volume canvas")).to_have_attribute("data-loops", "3")

    assert page.locator("#network").is_hidden()

    whole_ml = float(page.text_content(TIDAL_VOLUME))

    button(page, "Apnoea").click()
    expect(title).to_have_text("Apnoea !!!")
    expect(page.locator("#alarm-bar")).to_have_attribute("data-flashing", "true")
    button(page, "Acknowledge").press("Enter")
    expect(page.locator("#alarm-detail")).to_contain_text("Acknowledged")
    expect(page.locator("#alarm-bar")).to_have_attribute("data-flashing", "false")
    button(page, "Apnoea").click()

    assert status_of(f"{url}api/health") == 200
    check_the_chest(page, probe)
    check_marks(page)
    check_limits(page)
    check_limits_changed_elsewhere(page, probe)
    check_drawing_the_region(page)
    check_a_region_off_the_chest(page, probe)
    check_a_new_patient(page, whole_ml)
    check_an_empty_bed(page, probe)

    button(page, "Pause audio").click()
    expect(page.locator("#pause-audio")).to_contain_text("Paused")
    open_view(page, "Settings")
    button(page, "5 min").click()
    expect(title).to_have_text("Standby")
    probe.wait_for(lambda: len(trend_stamps(url)) >= 2, 60)
    before = trend_stamps(url)
    server = next(each for each in runner.children if each.process.executable == "dashboard")
    server.popen.kill()
    expect(title).to_have_text("Connection lost !!!")
    assert set(page.locator(".numeric .value").all_text_contents()) == {DASHES}
    served(probe, port)  # it respawns
    expect(title).to_have_text("Standby")
    expect(page.locator("#patient-facts")).to_have_text("4y · 16.5 kg")
    probe.wait_for(lambda: trend_stamps(url)[: len(before)] == before)
    open_view(page, "Trends")
    expect(page.locator("#trend-chart .trace").first).to_be_attached()


def trend_stamps(url):
    with urlopen(f"{url}api/trends", timeout=30) as response:
        return json.load(response)["stamp_s"]


def check_the_chest(page, probe):
    def watchers():
        subscriptions = probe.node.get_subscriptions_info_by_topic(TOPICS[TorsoFrame].name)
        return {each.node_name for each in subscriptions}

    assert "dashboard" not in watchers()
    open_view(page, "Chest")
    expect(page.locator("#chest-card canvas")).to_be_visible()
    expect(page.locator("#picture canvas")).to_be_visible()
    expect(page.locator("#taken-size")).to_have_text(re.compile(r"\d\d cm long, \d\d cm wide"))
    open_view(page, "Events")
    probe.wait_for(lambda: "dashboard" not in watchers())


def check_marks(page):
    text = '<img src=x onerror="throw 1"> suction'
    page.get_by_label("Mark").fill(text)
    page.locator("#mark-form").evaluate("form => [form.requestSubmit(), form.requestSubmit()]")
    expect(page.get_by_label("Mark")).to_have_value("")
    page.get_by_label("Mark").fill("turned")
    page.keyboard.press("Enter")
    expect(page.locator("#event-list")).to_contain_text("turned")
    assert page.locator("#event-list li", has_text=text).count() == 1
    expect(page.locator('#event-list [data-change="acknowledged"]').first).to_be_visible()


def check_limits(page):
    page.get_by_role("link", name="Settings").click()
    expect(page.get_by_label("High rate")).to_have_value("60")
    page.get_by_label("Apnoea, s").fill("2")
    button(page, "Set limits").click()
    expect(page.locator("#limits-form output")).to_have_text(re.compile("^Apnoea .*5 to 60 s"))
    expect(page.get_by_label("Apnoea, s")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Apnoea, s").fill("5")
    page.get_by_label("Low rate").fill("70")
    button(page, "Set limits").click()
    expect(page.locator("#limits-form output")).to_contain_text("must be under the high one")
    assert "_bpm" not in page.text_content("#limits-form output")
    page.get_by_label("Low rate").fill("12")
    button(page, "Set limits").click()
    expect(page.locator('[data-numeric="rate"] .limits')).to_contain_text("12")


def check_limits_changed_elsewhere(page, probe):
    high, answer = page.get_by_label("High rate"), page.locator("#limits-form output")
    assert probe.set_parameters("alarm", rate_high_bpm=61.0).successful
    expect(high).to_have_value("61")
    button(page, "Set limits").click()
    expect(answer).to_have_text("Nothing was changed.")

    high.fill("70")
    assert probe.set_parameters("alarm", rate_high_bpm=62.0).successful
    button(page, "Set limits").click()
    expect(answer).to_contain_text("Not saved. High rate was changed elsewhere, to 62.")
    expect(page.locator('[data-numeric="rate"] .limits')).to_contain_text("62")
    button(page, "Set limits").click()
    expect(answer).to_have_text("Saved.")
    expect(page.locator('[data-numeric="rate"] .limits')).to_contain_text("70")


def check_a_region_off_the_chest(page, probe):
    page.get_by_label("Corners").fill("5,5,60,60")
    button(page, "Apply").click()
    expect(page.locator("#advice")).to_contain_text("no chest in this region")
    states = probe.collect(AlarmState)
    probe.wait_for(lambda: states and states[-1].stamp_s - states[0].stamp_s > APNOEA_S + 1)
    assert not [each for each in states[-1].alarms if each.kind == "apnoea" and not each.latched]
    assert page.text_content(TIDAL_VOLUME) == DASHES  # the image channel may still give a rate


def check_an_empty_bed(page, probe):
    views = probe.collect(View)
    assert probe.set_parameters("phantom", empty_bed=True).successful
    probe.wait_for(lambda: views and views[-1].presence is Presence.ABSENT, 60)
    assert views[-1].stamp_s - views[0].stamp_s < 20
    open_view(page, "Monitor")
    expect(page.locator("#state")).to_have_text("No patient")
    expect(page.locator("#alarm-bar")).to_contain_text("No patient")


def check_a_new_patient(page, whole_ml):
    open_view(page, "Settings")
    expect(page.get_by_label("Age", exact=True)).to_have_value("5y")
    page.get_by_label("Age", exact=True).fill("4y")
    page.get_by_label("Weight").fill("16.5")
    button(page, "New patient").click()
    button(page, "Start new patient").click()
    expect(page.locator("#patient-facts")).to_have_text("4y · 16.5 kg")
    open_view(page, "Camera")
    expect(page.get_by_label("Corners")).to_have_value("")
    expect(page.locator("#region-help")).to_contain_text(re.compile("^The region (follows|comes)"))
    expect(page.locator(TIDAL_VOLUME)).to_have_text(re.compile(r"\d"))
    assert float(page.text_content(TIDAL_VOLUME)) == pytest.approx(whole_ml, rel=0.25)


def check_drawing_the_region(page):
    page.get_by_role("link", name="Camera").click()
    expect(page.locator("#gauges")).to_contain_text(re.compile(r"Distance\d\.\d\d m"))
    button(page, "Draw").click()
    expect(page.locator("#sketch")).to_be_visible()
    box = page.locator("#sketch").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    pixel = min(box["width"] / 320, box["height"] / 288)
    page.mouse.move(x - 40 * pixel, y - 40 * pixel)
    page.mouse.down()
    page.mouse.move(x + 40 * pixel, y + 40 * pixel)
    page.mouse.up()
    corners = [int(each) for each in page.get_by_label("Corners").input_value().split(",")]
    assert corners == pytest.approx([120, 104, 200, 104, 200, 184, 120, 184], abs=1)
    button(page, "Apply").click()
    expect(page.locator("#region-help")).to_have_text("The region was drawn.")


def speak(probe, *records):
    """Publishes the records again and again, until the timer that this gives is cancelled."""
    probe.node.advertise(*map(type, records))
    return probe.node.every(0.2, lambda: probe.node.emit(records))


def shows(probe, locator, text):
    probe.wait_for(lambda: text in "".join(locator.all_text_contents()), 60)


def apnoea():
    alarm = Alarm(kind="apnoea", priority=Priority.HIGH, start_s=1.0, raised_s=11.0)
    return AlarmState(stamp_s=12.0, alarms=(alarm,))


def test_recorded_results_can_be_watched_but_not_controlled(ros, page):
    from respicam_bringup.graph import node_process

    port = free_port()
    ros.start(node_process("dashboard", port=port, network=True))
    probe = ros.probe()
    player = speak(probe, apnoea())
    page.goto(served(probe, port) + "#settings")
    shows(probe, page.locator("#alarm-title"), "Apnoea")
    shows(probe, page.locator("#limits-form output"), "alarm node is not running")
    assert page.locator("#demo").is_hidden()
    expect(page.get_by_text("Open to the network")).to_be_visible()

    def picture_is_subscribed():
        return probe.node.count_subscribers(TOPICS[RegionPicture].name)

    assert not picture_is_subscribed()
    page.get_by_role("link", name="Camera").click()
    probe.wait_for(picture_is_subscribed)
    page.get_by_label("Picture", exact=True).select_option("")
    player.cancel()
    shows(probe, page.locator("#alarm-title"), "Alarms unavailable")
    button(page, "Acknowledge").click()
    assert status_of(f"http://127.0.0.1:{port}/api/health") == 503
    expect(page.locator("#toast")).to_contain_text("this device only")
    expect(page.locator("#alarm-bar")).to_have_attribute("data-flashing", "false")
    probe.wait_for(lambda: not picture_is_subscribed())


def test_the_ward_shows_each_bed_and_alarms_for_a_silent_one(ros, page):
    from respicam_bringup.graph import node_process

    port = free_port()
    link = "http://127.0.0.1:8471/"
    settings = {"beds": "a,b", "bed_urls": f"{link},", "network": True}
    ros.start(node_process("ward_overview", port=port, **settings))
    bed_a = ros.probe("a")
    monitor = speak(bed_a, apnoea(), Vitals(stamp_s=12.0, state=State.MEASURING, rate_bpm=8.0))
    page.goto(served(bed_a, port))
    shows(bed_a, page.locator("#alarm-title"), "a: Apnoea")
    shows(bed_a, page.locator(f'[data-bed="a"] {RATE}'), "8")
    assert page.locator(f'[data-bed="b"] {RATE}').text_content() == DASHES
    assert page.locator('[data-bed="a"] a').get_attribute("href").startswith(link)
    expect(page.get_by_text("Open to the network")).to_be_visible()

    card = page.locator('[data-bed="a"]')
    shows(bed_a, card, "Nobody is listening at this bed")
    listeners = bed_a.collect_messages("std_msgs/msg/String", LISTENERS_TOPIC, Delivery.STREAM)
    button(page, "Silence here").click()  # which also lets the page sound
    bed_a.wait_for(lambda: "ward" in [each.data for each in listeners])
    ros.start(node_process("dashboard", "a", port=(bed_port := free_port())))
    with urlopen(f"{served(bed_a, bed_port)}api/events", timeout=30):
        bed_a.wait_for(lambda: "Nobody is listening" not in card.text_content(), 60)
    monitor.cancel()
    expect(page.locator("#alarm-title")).to_have_text("a: Bed silent, last seen not breathing !!!")
    expect(page.locator("#alarm-bar")).to_have_attribute("data-flashing", "true")
    expect(page.locator(f'[data-bed="a"] {RATE}')).to_have_text(DASHES)
    expect(page.locator('[data-bed="b"]')).to_contain_text("Bed not found")
