from dataclasses import replace

import cv2
import numpy as np
import pytest

from respicam_core.records import THORAX, Compartment, Notice, Patient, State, TorsoFrame


def altered(torsos, start_s, end_s, change):
    return [
        replace(each, depth_mm=change(each).astype(np.float32))
        if start_s <= each.stamp_s < end_s
        else each
        for each in torsos
    ]


def hiding(compartments):
    return lambda torso: np.where(np.isin(torso.labels, compartments), np.nan, torso.depth_mm)


@pytest.mark.parametrize(
    ("field", "parts"),
    [
        ("volume_ml", [0, 1, 2, 3]),
        ("thorax_ml", [0, 1]),
        ("abdomen_ml", [2, 3]),
        ("left_ml", [0, 2]),
        ("right_ml", [1, 3]),
    ],
)
def test_each_compartment_is_measured_in_millilitres(film, field, parts):
    overhead = film(left_share=0.4)
    tolerance = 0.03 if field == "volume_ml" else 0.08  # the phantom's compartments blend
    assert overhead.gain(overhead.samples(), field, parts) == pytest.approx(1, abs=tolerance)


@pytest.mark.parametrize(("tilt", "azimuth"), [(45, 90), (50, 225), (40, 0)])
def test_oblique_views_need_no_calibration(film, tilt, azimuth):
    oblique = film(tilt, azimuth)
    samples = oblique.samples()
    assert oblique.gain(samples) == pytest.approx(1, abs=0.05)
    assert (samples[-1].inferred_share > 0.2) == (azimuth != 0)


def test_a_midline_that_the_region_misplaces_is_found_from_the_shape(film):
    side = film(45, 90)
    sideways_mm = 15 * np.cross(side.torsos[0].head_axis, side.torsos[0].up_axis)
    torsos = [replace(t, origin_mm=tuple(t.origin_mm + sideways_mm)) for t in side.torsos]
    assert side.gain(side.samples(torsos)) == pytest.approx(side.gain(side.samples()), abs=0.02)


def test_drift_of_the_sensor_is_taken_out(film):
    overhead = film()
    drifting = [
        replace(each, depth_mm=each.depth_mm + each.stamp_s / 2, drift_mm=each.stamp_s / 2)
        for each in overhead.torsos
    ]
    assert np.ptp(overhead.errors(overhead.samples(drifting))) < 0.05


@pytest.mark.parametrize("hidden", [[Compartment.LEFT_ABDOMEN], THORAX])
def test_hidden_cells_are_bridged_by_the_pattern_and_owned_up_to(film, hidden):
    overhead = film()
    samples = overhead.samples(altered(overhead.torsos, 7.2, 10.5, hiding(hidden)))
    assert np.ptp(overhead.errors(samples)) < 0.05
    assert samples[90].inferred_share > 0.25 > samples[-1].inferred_share
    assert samples[90].quality < samples[40].quality


def test_a_patch_that_moves_by_itself_adds_no_volume(film):
    overhead = film(seconds=20)
    rows, columns = np.indices(overhead.torsos[0].labels.shape)
    row, column = np.argwhere(overhead.torsos[0].labels == 3).mean(axis=0)
    palm = np.hypot(rows - row, columns - column) < 8  # it sweeps half a breath
    torsos = altered(
        overhead.torsos, 9, 99, lambda t: t.depth_mm + 6 * np.sin(5 * t.stamp_s) * palm
    )
    assert np.ptp(overhead.errors(overhead.samples(torsos))[110:]) < 0.1


def test_something_in_front_that_the_region_missed_adds_no_volume(film):
    overhead = film()
    torsos = altered(overhead.torsos, 6, 9, lambda t: t.depth_mm - 80 * (t.labels == 1))
    assert np.ptp(overhead.errors(overhead.samples(torsos))) < 0.05


def test_a_surface_rearranged_while_hidden_makes_no_step(film):
    overhead = film()
    torsos = altered(overhead.torsos, 6, 8, hiding([1]))
    torsos = altered(torsos, 8, 99, lambda torso: torso.depth_mm - 5 * (torso.labels == 1))
    assert np.abs(np.diff(overhead.errors(overhead.samples(torsos)))).max() < 0.03


def test_flickering_cells_do_not_inflate_the_volume(film):
    noisy, random = film(noisy=True, seconds=20), np.random.default_rng(0)
    flickers = random.random(noisy.torsos[0].labels.shape) < 0.05

    def flicker(torso):
        flips_mm = random.choice([np.nan, np.nan, -12, 12], flickers.shape)
        return torso.depth_mm + np.where(flickers, flips_mm, 0)

    samples = noisy.samples(altered(noisy.torsos, 0, 99, flicker))[50:]
    assert noisy.gain(samples) == pytest.approx(1, abs=0.06)


def test_too_little_seen_gives_a_notice_and_less_still_gives_no_numbers(film):
    overhead = film()
    records = overhead.run(altered(overhead.torsos, 4, 99, hiding(THORAX)))
    assert [each.kind for each in records if isinstance(each, Notice)] == ["little_seen"]
    last = overhead.samples(altered(overhead.torsos, 4, 99, hiding([1, 2, 3, 4])))[-1]
    assert last.state is State.OCCLUDED
    assert np.isnan(last.volume_ml)


@pytest.mark.parametrize("missing", ["depth_mm", "labels", "camera"])
def test_a_frame_without_depth_or_region_has_no_numbers(film, missing):
    (sample,) = film().samples([replace(film().torsos[0], **{missing: None})])
    assert sample.state is not State.MEASURING
    assert np.isnan(sample.volume_ml)


def test_each_break_starts_a_segment(film):
    torsos = film().torsos
    records = [
        *torsos[:2],
        TorsoFrame(stamp_s=0.2, state=State.MOVING),
        torsos[3],
        torsos[30],
        replace(torsos[31], segment=1),
        replace(torsos[5], segment=1),
        Patient(stamp_s=0, admission=1),
        replace(torsos[6], segment=1),
        Patient(stamp_s=0, admission=2),
        replace(torsos[7], segment=1),
    ]
    measured = [each for each in film().samples(records) if each.state is State.MEASURING]
    assert [each.segment for each in measured] == [1, 1, 2, 3, 4, 5, 5, 6]


def test_ripple_on_still_surface_is_not_scaled_into_the_breath(film):
    made, random = film(seconds=40), np.random.default_rng(2)
    true = made.torsos[0].labels
    labels = np.where(true, true, cv2.dilate(true, np.ones((13, 13), np.uint8)))
    torsos = [replace(each, labels=labels) for each in made.torsos]
    torsos = altered(
        torsos, 0, 35, lambda each: each.depth_mm + (true == 0) * random.normal(0, 0.2)
    )
    assert made.gain(made.samples(torsos)[355:]) == pytest.approx(1, abs=0.06)


def test_a_region_that_is_drawn_anew_on_the_same_chest_breaks_no_breath(film):
    overhead = film(seconds=20)
    labels = overhead.torsos[0].labels
    wider = np.where(labels > 0, labels, cv2.dilate(labels, None))
    torsos = [
        replace(each, segment=1, labels=wider) if each.stamp_s > 14.2 else each
        for each in overhead.torsos
    ]
    samples = overhead.samples(torsos)
    assert len({each.segment for each in samples}) == 1
    assert np.ptp(overhead.errors(samples[100:])) < 0.1  # one step of 0.1 s is extrapolated
