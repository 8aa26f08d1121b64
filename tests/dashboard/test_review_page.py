"""`respicam review` in a real browser: from a night with a miss to a corrected report."""

import json
from contextlib import closing

import numpy as np
import pytest

import respicam
from dashboard.served import button
from respicam_bench.keeping import record_night
from respicam_core.records import BodyPart, MaskedFrame
from respicam_phantom.ward.scene import WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_study.analysis.graph import offline_pipeline
from respicam_study.review.api import serve_review
from respicam_study.review.tables import rows_between

expect = pytest.importorskip("playwright.sync_api").expect


def drag(page, selector, start, end):
    """Drags between two places, given as shares of an element's width and height."""
    box = page.locator(selector).bounding_box()
    for (x, y), press in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=3)
        press()


def test_a_miss_is_mended_by_a_drawn_region(page, tmp_path):
    # The age is wrong, so the monitor takes the child for someone else, and searches all night.
    simulation = WardSimulation(WardScene.of_age("5y", seconds=30, fps=8))
    monitor = offline_pipeline({"alarm": {"age": "3d"}}, watched=[MaskedFrame])
    bag, out = record_night(monitor.run(simulation.frames()), tmp_path / "nights"), tmp_path / "out"
    assert respicam.analyze(bag, out=out).summary["breaths"] == 0

    with closing(serve_review(out)) as server:
        page.goto(server.url)
        expect(page.locator("#why")).to_contain_text("Searching")
        expect(page.locator("#picture canvas")).to_be_visible()
        button(page, "Draw a region").click()
        trunk = np.isin(simulation.people_and_parts()[1], (BodyPart.THORAX, BodyPart.ABDOMEN))
        box, size = page.locator("#sketch").bounding_box(), np.array(trunk.shape[::-1])
        card = np.array([box["width"], box["height"]])
        corners = (pick(np.argwhere(trunk), axis=0)[::-1] for pick in (np.min, np.max))
        drag(page, "#sketch", *(0.5 + (c - size / 2) * min(card / size) / card for c in corners))
        button(page, "Use from here on").click()
        expect(page.locator("#status")).to_contain_text("do not hold them yet")
        button(page, "Save and analyse again").click()
        expect(page.locator("#status")).to_contain_text("The figures and the report hold these")

        page.get_by_label("Position").fill("20")
        expect(page.locator("#why")).to_contain_text("The region was drawn")
        expect(page.locator("#why")).to_contain_text("Breathing, with")
        assert page.get_attribute("#outline polygon", "points")
        page.goto(f"{server.url}report.html")
        expect(page.locator("#corrected")).to_contain_text("1 region drawn")
        page.wait_for_selector("body.drawn")
    summary, true = json.loads((out / "summary.json").read_text()), simulation.scene.breathing
    assert summary["rate_bpm"] == pytest.approx(true.rate_bpm, rel=0.05)
    assert summary["tidal_volume_ml"] == pytest.approx(true.tidal_volume_ml, rel=0.2)


def test_an_apnoea_is_explained_relabelled_and_each_correction_undone(page, respicam, tmp_path):
    bag, out = tmp_path / "bag", tmp_path / "out"
    respicam(
        "simulate", "--out", bag, "--seconds", 60, "--binning", 4, "--fps", 8, "--pause", "25:22"
    )
    respicam("analyze", "bag", "--out", "out", "--age", "5y", "--subject", "<b>x", cwd=tmp_path)
    (out / "corrections.csv").write_text("start_s,end_s,action,value,by\n1,2,exclude,cough,me\n")
    with closing(serve_review(out)) as server:
        page.goto(server.url)
        expect(page.locator("#name")).to_have_text("<b>x")
        page.get_by_label("Show only").select_option("Apnoea alarm")
        page.locator("#episodes tbody tr").click()
        expect(page.locator("#why")).to_contain_text("A pause")
        expect(page.locator("#why")).to_contain_text(" mL every ")
        expect(page.locator("#chest-card canvas")).to_be_visible()
        page.get_by_label("Show only").select_option("")
        for _ in range(2):
            page.get_by_role("button", name="Length, s").click()
        lengths_s = [
            int(each) for each in page.locator("#episodes td:nth-child(3)").all_inner_texts()
        ]
        assert lengths_s == sorted(lengths_s, reverse=True) and len(lengths_s) > 1

        page.locator("#episodes tbody tr", has_text="Central apnoea").click()
        page.get_by_label("Kind of episode").select_option("hypopnoea")
        button(page, "Relabel").click()
        expect(page.locator("#corrections li")).to_have_count(2)
        drag(page, "#waveform canvas", (0.05, 0.5), (0.1, 0.5))
        page.get_by_label("Reason").fill("=crying")
        page.keyboard.press("Enter")  # which must not choose an action
        button(page, "Leave out").click()
        expect(page.locator("#corrections li")).to_have_count(3)
        expect(page.get_by_label("Reason")).to_have_value("")
        page.locator("#corrections li", has_text="cough").get_by_text("Undo").click()
        page.reload()
        expect(page.locator("#corrections li")).to_have_count(2)
        button(page, "Save and analyse again").click()
        expect(page.locator("#episodes tbody")).to_contain_text("Hypopnoea")
    summary = json.loads((out / "summary.json").read_text())
    assert [row["value"] for row in summary["corrections"]] == ["hypopnoea", "=crying"]
    assert (summary["subject"], summary["episodes"]["central_apnoea"]) == ("<b>x", 0)
    assert "cough,me" in (out / "corrections-before-1.csv").read_text()


def test_any_stretch_of_a_table_is_found_without_reading_it_all(tmp_path):
    random = np.random.default_rng(0)
    times_s = np.cumsum(random.integers(1, 4, 300))
    lines = (f"{time_s},{'x' * random.integers(30)}\n" for time_s in times_s)
    (tmp_path / "table.csv").write_text("".join(["time_s,text\n", *lines]))
    for from_s in random.integers(-5, times_s[-1] + 5, 200):
        found = [
            int(row["time_s"]) for row in rows_between(tmp_path / "table.csv", from_s, from_s + 9)
        ]
        first = max(np.searchsorted(times_s, from_s, side="right") - 1, 0)
        assert found == [each for each in times_s[first:] if each <= from_s + 9]
