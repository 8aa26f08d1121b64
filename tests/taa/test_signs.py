"""Indrawing and one-sided breathing, on human-shaped patients through every stage."""

from dataclasses import replace

import pytest

from respicam_bench.signs import indrawing_of
from respicam_bench.ward_volumes import outcome_in
from respicam_core.records import Asynchrony
from respicam_phantom.sensor import Placement
from respicam_phantom.ward.scene import Dent, Expansion, Furniture, WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_study.analysis.graph import offline_pipeline


def indrawing_mm(dent, **changes):
    scene = WardScene.of_age("9m", seconds=15, fps=8, **changes)
    scene = replace(scene, patient=replace(scene.patient, expansion=Expansion(dent=dent)))
    records = offline_pipeline({"alarm": {"age": "9m"}}).run(WardSimulation(scene).frames())
    last = [each for each in records if isinstance(each, Asynchrony)][-1]
    return last.indrawing_subcostal_mm, last.indrawing_suprasternal_mm


def test_a_dent_shows_at_its_own_site_and_not_at_the_other():
    subcostal_mm, suprasternal_mm = indrawing_mm(Dent(4.0))
    assert subcostal_mm == pytest.approx(4, rel=0.4)
    assert suprasternal_mm < 1


def test_a_dent_at_the_very_top_of_the_breastbone_is_found():
    subcostal_mm, suprasternal_mm = indrawing_mm(Dent(4.0, 0.93, 0.035, 0.0, 0.15))
    assert suprasternal_mm == pytest.approx(4, rel=0.4)
    assert subcostal_mm < 1


def test_no_site_is_visible_under_a_cover():
    covered = indrawing_mm(Dent(4.0), furniture=Furniture(cover=0.95))
    assert covered == pytest.approx([float("nan")] * 2, nan_ok=True)


@pytest.mark.parametrize("left_share", [0.2, 5.0])
def test_the_interval_holds_where_one_side_lags(left_share):
    scene = WardScene.of_age("5y", placement=Placement(1000, tilt_deg=40, azimuth_deg=90))
    patient = replace(scene.patient, expansion=Expansion(left_share=left_share))
    outcome = outcome_in(replace(scene, patient=patient))
    assert outcome.mean_held
    assert outcome.top_over_bottom < 2.5


def test_a_stereo_cameras_blotches_are_no_indrawing():
    _, found = indrawing_of(1_070_166, "")  # a healthy newborn, from 56 cm
    depth_mm, limit_mm = found["suprasternal"]
    assert depth_mm < limit_mm < 2.0
