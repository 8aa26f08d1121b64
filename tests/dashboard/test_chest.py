"""The chest in 3D: the surface that the server makes, and what a real browser draws of it."""

import json
from dataclasses import replace

import numpy as np
import pytest

from dashboard.served import button, saved_picture, serve, wait_until
from respicam_core.camera import CameraModel
from respicam_core.records import (
    Asynchrony,
    Compartment,
    ReplayPhase,
    ReplayState,
    State,
    TorsoFrame,
    View,
    Vitals,
)
from respicam_dashboard.chest import Chest
from respicam_dashboard.pictures import Pictures

CAMERA = CameraModel(60, 80, 200.0, 200.0, 29.5, 39.5)
ROW, COLUMN = np.mgrid[:80, :60]
INSIDE = (abs(ROW - 39.5) < 30) & (abs(COLUMN - 29.5) < 20)
# The head is at the top of the picture, so the patient's left is on its right.
LABELS = (INSIDE * (1 + (COLUMN < 30) + 2 * (ROW >= 40))).astype(np.uint8)
NOTE_LABELS = """
window.labels = [];
const { prototype } = CanvasRenderingContext2D, { fillText } = prototype;
prototype.fillText = function (...all) { labels.push(all[0]); fillText.apply(this, all); };
"""


def torso(stamp_s, thorax_mm_s, abdomen_mm_s, noise_mm=0.0):
    """A rounded trunk on a mattress 1 m away, whose halves rise at these speeds."""
    height_mm = 80 * np.sqrt(np.clip(1 - ((COLUMN - 29.5) / 26) ** 2, 0, 1))
    height_mm = height_mm + stamp_s * np.where(ROW < 40, thorax_mm_s, abdomen_mm_s)
    noise = np.random.default_rng(round(1000 * stamp_s)).normal(0, noise_mm, ROW.shape)
    return TorsoFrame(
        stamp_s=stamp_s,
        state=State.MEASURING,
        camera=CAMERA,
        depth_mm=(1000 - height_mm + noise).astype(np.float32),
        labels=LABELS,
        head_known=True,
        origin_mm=(0.0, 0.0, 1000.0),
        head_axis=(0.0, -1.0, 0.0),
        up_axis=(0.0, 0.0, -1.0),
    )


def surface_of(frames):
    chest = Chest()
    body = [surface for surface in map(chest.take, frames) if surface][-1].body
    surface = json.loads(body, parse_constant=pytest.fail)
    shape = surface["rows"], surface["columns"]
    for name in ("speed_mm_s", "region_share", "points_mm"):
        surface[name] = np.array(surface[name], float).reshape(*shape, -1).squeeze()
    return surface


@pytest.mark.parametrize("fps", [5, 30])
def test_the_surface_has_the_bodys_axes_and_each_parts_speed(fps):
    surface = surface_of(torso(index / fps, -3.0, 6.0) for index in range(fps))
    middles = {each["name"]: np.round(each["middle"][::-1]) for each in surface["compartments"]}
    assert list(middles) == [each.name.lower() for each in list(Compartment)[1:]]
    for name, middle in middles.items():
        node = tuple(middle.astype(int))
        left_mm, headward_mm, up_mm = surface["points_mm"][node]
        assert (left_mm > 0, headward_mm > 0) == ("left" in name, "thorax" in name)
        assert up_mm == pytest.approx(75, abs=8)
        assert surface["speed_mm_s"][node] == pytest.approx(-3 if "thorax" in name else 6, abs=0.1)


@pytest.mark.parametrize("fps", [5, 15, 30])
def test_noise_on_a_still_chest_is_not_drawn_as_motion(fps):
    surface = surface_of(torso(index / fps, 0.0, 0.0, noise_mm=2.0) for index in range(fps))
    speeds_mm_s = surface["speed_mm_s"][surface["region_share"] > 0.5]
    assert np.mean(speeds_mm_s == 0) > 0.9


def test_a_hidden_part_is_a_hole_and_a_blocked_view_has_no_motion():
    frames = [torso(index / 30, 5.0, 5.0) for index in range(15)]
    for frame in frames:
        frame.depth_mm[20:40, 20:40] = np.nan
    surface = surface_of(replace(frame, state=State.OCCLUDED) for frame in frames)
    assert np.isnan(surface["points_mm"][15, 15]).all()
    assert not surface["speed_mm_s"].any()
    assert Chest().take(TorsoFrame(stamp_s=0.0, state=State.SEARCHING)) is None


def places_of_motion(picture):
    """The middles of the inward and the outward colour, as (row, column) from the centre."""
    warmth = picture[..., 2].astype(int) - picture[..., 0]
    places = np.argwhere(warmth < -80), np.argwhere(warmth > 80)
    assert min(map(len, places)) > 2000
    return [each.mean(axis=0) - np.array(warmth.shape) / 2 for each in places]


def test_paradox_shows_in_two_colours_and_the_chest_turns(page, quiet_board):
    from playwright.sync_api import expect

    pictures, stamps_s = Pictures(), iter(np.arange(0, 1000, 0.02))
    canvas = page.locator("#chest-card canvas")

    def is_drawn():
        for _ in range(5):
            stamp_s = next(stamps_s)
            pictures.take(replace(torso(stamp_s % 2, -4.0, 4.0), stamp_s=stamp_s))
        return float(canvas.get_attribute("data-stamp-s") or 0) % 2 > 0.5 and stamp_s % 2 > 1

    def seen():
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        return places_of_motion(saved_picture(page, "#chest-card"))

    quiet_board.take(View(stamp_s=0.0, state=State.MEASURING))
    quiet_board.take(ReplayState(stamp_s=0.0, phase=ReplayPhase.PAUSED))  # which holds the picture
    sites = {"subcostal_mm": 3.2, "suprasternal_mm": 0.6}
    sites |= {"subcostal_limit_mm": 1.0, "suprasternal_limit_mm": 1.0}
    sites = {f"indrawing_{name}": mm for name, mm in sites.items()}
    quiet_board.take(Asynchrony(stamp_s=0.0, state=State.MEASURING, **sites))
    quiet_board.take(Vitals(stamp_s=0.0, state=State.MEASURING))
    page.add_init_script(NOTE_LABELS)
    with serve(quiet_board, pictures) as server:
        page.goto(f"{server.url}#chest")
        wait_until(page, is_drawn)
        assert {each for each in page.evaluate("labels") if "mm" in each} == {"Drawn in 3.2 mm"}
        expect(page.locator("#taken-size")).to_have_text("27 cm long, 18 cm wide")
        button(page, "Above").click()
        thorax, abdomen = seen()
        assert thorax[0] < -50 < 50 < abdomen[0]

        box = canvas.bounding_box()
        page.mouse.move(box["x"] + 50, box["y"] + 50)
        page.mouse.down()
        page.mouse.move(box["x"] + 250, box["y"] + 50)  # a quarter turn
        page.mouse.up()
        thorax, abdomen = seen()
        assert thorax[1] < -50 < 50 < abdomen[1]

        quiet_board.take(ReplayState(stamp_s=0.0, phase=ReplayPhase.PLAYING))
        expect(canvas).to_be_hidden()
        expect(page.locator("#chest-note")).to_have_text("No chest is being measured")
