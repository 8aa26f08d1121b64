import math
from dataclasses import replace

import numpy as np
import pytest

from respicam_core.pipeline import Pipeline
from respicam_core.records import (
    ABDOMEN,
    THORAX,
    Asynchrony,
    BreathCloud,
    MotionCloud,
    MotionDrawing,
    MotionPicture,
    Patient,
    State,
    SurfaceMotion,
    TorsoFrame,
    Vitals,
    VolumeSample,
)
from respicam_taa.settings import AsynchronySettings
from respicam_taa.stage import AsynchronyStage

DISPLAYS = {BreathCloud, MotionCloud, MotionDrawing, MotionPicture}


def made(kinds, records, watched=DISPLAYS):
    pipeline = Pipeline([AsynchronyStage(AsynchronySettings())], watched)
    return [each for each in pipeline.run(records) if isinstance(each, kinds)]


def with_volumes(clip, leak=0.0):
    """`leak` is the share of each compartment's volume that is counted to the other."""
    mixing = np.repeat([[1 - leak, leak], [leak, 1 - leak]], 2, axis=0)
    volumes_ml = clip.truth.compartments_ml(clip.simulation.times_s()) @ mixing
    samples = [
        VolumeSample(
            stamp_s=frame.stamp_s,
            state=State.MEASURING,
            head_known=True,
            thorax_ml=thorax,
            abdomen_ml=abdomen,
        )
        for frame, (thorax, abdomen) in zip(clip.frames, volumes_ml.tolist(), strict=True)
    ]
    rate_bpm = clip.scenario.breathing.rate_bpm
    vitals = [Vitals(stamp_s=s.stamp_s, state=s.state, rate_bpm=rate_bpm) for s in samples[::3]]
    return sorted(clip.records + vitals + samples, key=lambda each: each.stamp_s)


def test_the_border_between_the_compartments_does_not_shrink_the_phase(film):
    records = with_volumes(film(breathing={"phase_deg": 90}), leak=0.1)
    volumes_only = [each for each in records if not isinstance(each, TorsoFrame)]
    assert made(Asynchrony, volumes_only, ())[-1].phase_angle_deg < 80
    assert made(Asynchrony, records, ())[-1].phase_angle_deg == pytest.approx(90, abs=3)


def test_the_indices_carry_the_median_retraction(paradox):
    last = made(Asynchrony, with_volumes(paradox), ())[-1]
    true_mm = np.median([paradox.true_retraction_mm(each) for each in paradox.breaths])
    assert last.retraction_mm == pytest.approx(true_mm, abs=0.7)
    assert last.pattern == "paradoxical"


@pytest.mark.parametrize(("admission", "remembered"), [(3, True), (4, False)])
def test_a_new_patient_starts_afresh(paradox, admission, remembered):
    records = with_volumes(paradox)
    records.insert(-60, Patient(stamp_s=records[-60].stamp_s, admission=admission))
    last = made(Asynchrony, [Patient(stamp_s=paradox.epoch_s, admission=3), *records], ())[-1]
    assert math.isfinite(last.rate_bpm) == math.isfinite(last.retraction_mm) == remembered


def test_a_recording_that_loops_is_measured_each_time(paradox):
    assert len(made(SurfaceMotion, 2 * paradox.records, ())) == 2 * len(paradox.breaths)


@pytest.mark.parametrize("watched", [set(), {MotionCloud}, {BreathCloud, MotionPicture}])
def test_only_what_is_watched_is_made(paradox, watched):
    assert set(map(type, made(tuple(DISPLAYS), paradox.records[:60], watched))) == watched


def test_red_nears_the_camera_and_blue_recedes(paradox):
    breath, frame = paradox.breaths[1], paradox.frames[0]
    clouds = made((MotionCloud, BreathCloud), paradox.records)
    inhaling = next(
        each for each in clouds if type(each) is MotionCloud and each.stamp_s > breath.start_s + 0.4
    )
    at_peaks = [each for each in clouds if type(each) is BreathCloud]
    assert [each.stamp_s for each in at_peaks] == [each.peak_s for each in paradox.breaths]
    for cloud in inhaling, at_peaks[1]:
        columns, rows = frame.camera.project(cloud.points_mm).round().astype(int).T
        redness = cloud.colours @ [1, 0, -1]
        assert redness[np.isin(frame.labels[rows, columns], ABDOMEN)].mean() > 50
        assert redness[np.isin(frame.labels[rows, columns], THORAX)].mean() < -50
        assert cloud.frame_id == frame.frame_id


def test_the_drawing_has_arrows_outlines_and_current_vitals(paradox):
    records = [
        each
        for each in with_volumes(paradox)
        if not (isinstance(each, Vitals) and each.stamp_s > paradox.epoch_s + 1)
    ]
    drawings = made(MotionDrawing, records)
    shapes = [shape for each in drawings for shape in each.shapes]
    parts = {f"{way} {part}" for way in ("outward", "inward") for part in ("flow", "outline")}
    assert {each.name for each in shapes} == {"vitals", *parts}
    assert all(np.isfinite(each.points_mm).all() for each in shapes)
    assert drawings[10].shapes[-1].text == "rate 38/min"
    assert "paradoxical" in drawings[-1].shapes[-1].text
    assert "rate" not in drawings[-1].shapes[-1].text


def test_a_blocked_view_shows_its_state_and_no_motion(paradox):
    blocked = replace(paradox.frames[20], state=State.OCCLUDED)
    shown = made(tuple(DISPLAYS), [*paradox.frames[:16], blocked])
    (drawing,) = (each for each in shown if each.stamp_s == blocked.stamp_s)
    assert [each.text for each in drawing.shapes] == ["occluded"]
