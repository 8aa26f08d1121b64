import math

import pytest

from respicam_core.records import Activity, State
from respicam_parameters.channel import Reading
from respicam_parameters.verdict import Verdict


def breathing(evidence, rate_bpm=24.0):
    return Reading(Activity.BREATHING, 0.0, evidence, {"rate_bpm": rate_bpm})


def still(evidence):
    return Reading(Activity.PAUSE, 11.0, evidence, held_s=11.0)


def verdict(depth, image, state=State.MEASURING):
    return Verdict().weigh(100.0, "", state, depth, image)[0]


@pytest.mark.parametrize(
    ("depth", "image", "activity", "source"),
    [
        pytest.param(breathing(0.6), breathing(0.9), Activity.BREATHING, "both", id="agreeing"),
        pytest.param(still(0.6), breathing(1.0), Activity.PAUSE, "depth", id="a restless image"),
        pytest.param(breathing(0.3), still(0.9), Activity.DOUBT, "depth", id="noise in depth"),
        pytest.param(breathing(0.8), still(0.9), Activity.BREATHING, "depth", id="a blind image"),
        pytest.param(breathing(0.3), still(0.3), Activity.BREATHING, "depth", id="a poor image"),
        pytest.param(still(0.2), breathing(0.9), Activity.BREATHING, "image", id="poor depth"),
    ],
)
def test_which_channel_is_believed(depth, image, activity, source):
    fused = verdict(depth, image)
    assert (fused.activity, fused.source) == (activity, source)


def test_rates_that_disagree_are_reported_and_not_averaged():
    fused = verdict(breathing(0.8), breathing(0.9, rate_bpm=48))
    assert (fused.rate_bpm, fused.channels_disagree) == (24, True)


def test_the_image_stands_in_while_depth_searches():
    fused = verdict(Reading(Activity.UNSEEN), still(0.9), State.SEARCHING)
    assert (fused.state, fused.activity, fused.since_s) == (State.MEASURING, Activity.PAUSE, 89)


def test_movement_gives_no_numbers():
    fused = verdict(Reading(Activity.MOVEMENT), breathing(0.9))
    assert (fused.state, fused.activity) == (State.MOVING, Activity.MOVEMENT)
    assert math.isnan(fused.rate_bpm)
