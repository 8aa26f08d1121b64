"""The whole pipeline on stories in which something else moves beside, over or under the patient."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

pytest.importorskip("numba")

from respicam_bench.story_score import scored
from respicam_core.records import (
    AlarmEvent,
    BodyView,
    Change,
    Patient,
    Priority,
    State,
    View,
    Vitals,
    VolumeSample,
)
from respicam_phantom.breathing import Pause
from respicam_phantom.stories.plots import random_story
from respicam_phantom.stories.simulation import TRUNK_TAGS, StorySimulation
from respicam_phantom.stories.story import Event, Kind, Scatter, Story
from respicam_phantom.ward.company import on_parent
from respicam_phantom.ward.scene import Closeness, WardScene
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED
from respicam_study.analysis.graph import offline_pipeline

MENDED_SEED = 1_900_000  # of stories that once went wrong; the benchmark has others
SEATED = {"upright": True, "legs": ("seated",) * 2, "arms": ("on_lap",) * 2}


def scene_of(age, pauses=(), figure=None, **changes):
    scene = WardScene.of_age(age, **{"fps": 8, "seconds": 54, "seed": FIRST_UNSEEN_SEED} | changes)
    patient = replace(scene.patient, **figure or {})
    return replace(scene, patient=patient, breathing=replace(scene.breathing, pauses=pauses))


def played(story):
    simulation = StorySimulation(story)
    pipeline = offline_pipeline({"alarm": {"age": story.scene.age}})
    return simulation, list(pipeline.run(simulation.frames()))


INFANT = scene_of("9m", (Pause(26, 40),))
TWINS = replace(INFANT, companion=INFANT.patient, closeness=Closeness(gap_mm=120))
STORIES = {
    "twin": Story(TWINS, (Event(Kind.NEIGHBOUR, -10, 99, 24),)),
    "parent": Story(
        on_parent(INFANT, np.random.default_rng(0)), (Event(Kind.ON_PARENT, -10, 99, 14),)
    ),
    "hand": Story(
        scene_of("5y", (Pause(26, 40),), seconds=58), (Event(Kind.HAND_RESTS, 10, 99, 20, 2),)
    ),
    "pats": Story(INFANT, (Event(Kind.HAND_PATS, 27, 99, 70, 4),)),
    "mobile": Story(INFANT, (Event(Kind.MOBILE, -10, 99, 20, 120),), Scatter(0.002, 0.1)),
    "jerks": Story(INFANT, (Event(Kind.JERKS, 27, 99, 70, 1.5),)),
}


@pytest.mark.parametrize("name", STORIES)
def test_another_rhythm_hides_no_apnoea_and_is_not_shown_as_the_patients(name):
    score = scored(*played(STORIES[name]))
    assert (score.apnoeas, score.apnoeas_silent, score.false_apnoeas) == (1, 0, 0), score.problems
    assert not score.foreign_rate and not score.false_exchanges, score.problems
    assert score.breaths_found >= 0.75 * score.breaths_owed > 0, score.problems


def test_light_that_scatters_too_much_to_correct_blocks_the_view():
    score = scored(*played(replace(STORIES["mobile"], scatter=Scatter(0.02, 0.1))))
    assert (score.apnoeas, score.apnoeas_silent, score.breaths_in_pauses) == (1, 0, 0)


def test_the_sway_of_a_sitting_patient_is_not_taken_for_breathing():
    scene = scene_of("14y", figure=SEATED, leaning_mm=2, seconds=30, fps=5)
    simulation, records = played(Story(scene))
    samples = [each for each in records if isinstance(each, VolumeSample)][-70:]
    assert {(each.state, each.segment) for each in samples} == {
        (State.MEASURING, samples[0].segment)
    }
    times_s = np.array([each.stamp_s for each in samples]) - scene.start_epoch_s
    errors_ml = [each.volume_ml for each in samples] - simulation.truth.volume_ml(times_s)
    assert np.std(errors_ml) < 35  # the sway itself sweeps about 100


def opening(number, seconds):
    """Return the frames' records in the first seconds of a random story, and its simulation."""
    simulation = StorySimulation(random_story(MENDED_SEED + number))
    frames = islice(simulation.frames(), round(seconds * simulation.story.scene.fps))
    pipeline = offline_pipeline({"alarm": {"age": simulation.story.scene.age}})
    return simulation, list(pipeline.run(frames))


@pytest.mark.parametrize(
    "number",
    [
        pytest.param(18, id="a parent lifts the cover all round the baby"),
        pytest.param(177, id="a neighbour is later taken for a part of the trunk"),
        pytest.param(37, id="most of a parent lies beyond the picture"),
        pytest.param(109, id="only its own rhythm shows the baby under a parent's cover"),
    ],
)
def test_the_rate_is_the_patients_own(number):
    simulation, records = opening(number, 18)
    rate_bpm = [each for each in records if isinstance(each, Vitals)][-1].rate_bpm
    assert rate_bpm == pytest.approx(simulation.story.scene.breathing.rate_bpm, rel=0.12)


def course(number, since_s, until_s):
    """Return the volume and the truth in a stretch of a random story, and all the records."""
    simulation, records = opening(number, until_s)
    epoch_s = simulation.story.scene.start_epoch_s
    samples = [r for r in records if isinstance(r, VolumeSample) and r.stamp_s > epoch_s + since_s]
    true_ml = simulation.truth.volume_ml([each.stamp_s - epoch_s for each in samples])
    return np.array([each.volume_ml for each in samples]), true_ml, records


@pytest.mark.parametrize(
    "number",
    [
        pytest.param(
            90, id="face down on a parent, the baby's breath looks like the parent's lift"
        ),
        pytest.param(85, id="the body model takes twins for one"),
        pytest.param(62, id="a rail hides a part of the trunk, and the breath lies beside it"),
    ],
)
def test_the_waveform_is_the_patients_own(number):
    volumes_ml, true_ml, _ = course(number, 14, 20)
    assert np.corrcoef(volumes_ml, true_ml)[0, 1] > 0.9


def test_a_patient_whom_only_breathing_shows_is_preferred_to_a_neighbour_further_aside():
    volumes_ml, true_ml, records = course(422, 16, 21)
    assert np.corrcoef(volumes_ml, true_ml)[0, 1] > 0.9
    raised = [e.alarm for e in records if isinstance(e, AlarmEvent) and e.change is Change.RAISED]
    assert [each.kind for each in raised if each.priority is not Priority.INFO] == [
        "another_patient"
    ]
    assert [each for each in records if isinstance(each, Patient)][-1].age == "4d"


def test_a_swaying_trunk_is_not_taken_for_two_people():
    _, records = opening(398, 15)
    lengths_mm = [each.length_mm for each in records if isinstance(each, BodyView)]
    assert lengths_mm[-1] == pytest.approx(lengths_mm[0], rel=0.1)


def test_an_exchange_is_noticed_though_the_first_trunk_reached_beyond_the_picture():
    _, records = opening(434, 42)
    raised = [e.alarm for e in records if isinstance(e, AlarmEvent) and e.change is Change.RAISED]
    assert "another_patient" in [each.kind for each in raised]


def test_breaths_after_an_apnoea_keep_their_size_though_the_pattern_was_learnt_in_a_stir():
    volumes_ml, true_ml, _ = course(110, 96, 103)
    assert np.polyfit(true_ml, volumes_ml, 1)[0] == pytest.approx(1, abs=0.3)


def test_a_chair_that_stays_still_does_not_make_breaths_of_a_sway():
    simulation, records = opening(173, 50)
    since_s = simulation.story.scene.start_epoch_s + 40
    paused = [r.volume_ml for r in records if isinstance(r, VolumeSample) and r.stamp_s > since_s]
    assert np.std(paused) < 0.3 * simulation.story.scene.breathing.tidal_volume_ml


def test_a_smaller_patient_is_another_one_and_has_no_apnoea():
    scene = scene_of("5y", seconds=60)
    smaller = scene_of("9m")
    after = replace(scene, age="9m", patient=smaller.patient, breathing=smaller.breathing)
    simulation, records = played(Story(scene, (Event(Kind.EXCHANGED, 16, 28, afterwards=after),)))
    score = scored(simulation, records)
    assert score.exchange_noticed and not score.false_apnoeas, score.problems
    assert score.breaths_found >= 0.9 * score.breaths_owed > 0, score.problems
    raised = [e.alarm for e in records if isinstance(e, AlarmEvent) and e.change is Change.RAISED]
    (alarm,) = [each for each in raised if each.kind == "another_patient"]
    assert alarm.priority is Priority.MEDIUM and "new patient's details" in alarm.message
    assert np.isnan([each for each in records if isinstance(each, Patient)][-1].age_days)


def test_a_toy_that_keeps_swinging_across_the_chest_blocks_the_view_only_as_it_comes():
    story = Story(scene_of("9m", seconds=28), (Event(Kind.TOY_SWINGS, 8, 99, 40, 85),))
    simulation, records = played(story)
    late = [each for each in records if isinstance(each, View)][-50:]
    assert {(each.state, each.stirring) for each in late} == {(State.MEASURING, True)}
    assert not scored(simulation, records).foreign_rate


def test_an_emptied_bed_is_named_within_20_s_also_with_a_drawn_region():
    scene = scene_of("9m", seconds=38)
    simulation = StorySimulation(Story(scene, (Event(Kind.LIFTED_OUT, 12, 99, afterwards=scene),)))
    y, x = np.nonzero(np.isin(simulation.tags(0), TRUNK_TAGS))
    region = {"region_px": f"{x.min()},{y.min()},{x.max()},{y.max()}"}
    pipeline = offline_pipeline({"alarm": {"age": "9m"}, "roi_detector": region})
    events = [each for each in pipeline.run(simulation.frames()) if isinstance(each, AlarmEvent)]
    raised_s = {e.alarm.kind: e.stamp_s for e in events if e.change is Change.RAISED}
    assert raised_s["no_patient"] - scene.start_epoch_s < 12 + 20 + 1
    assert "apnoea" not in raised_s
