from dataclasses import replace

import numpy as np
import pytest

from respicam_core.records import Notice, SecondTorsoFrame, State, TorsoFrame
from respicam_volume.fusion import register
from respicam_volume.integrator import VolumeIntegrator


@pytest.fixture
def opposite(film):
    # One lung does more, so symmetry alone would be wrong.
    return film(45, 90, second=(45, -90), left_share=0.7)


def changed(torsos, kind, change, start_s=0, end_s=99):
    records = (change(t) if type(t) is kind and start_s <= t.stamp_s < end_s else t for t in torsos)
    return [record for record in records if record]


def upside_down(torso):
    labels = np.where(torso.labels, 5 - torso.labels, 0).astype(np.uint8)
    return replace(
        torso, labels=labels, head_axis=tuple(-np.array(torso.head_axis)), head_known=False
    )


def test_two_side_views_see_what_one_can_only_guess(opposite):
    alone = opposite.samples(changed(opposite.torsos, SecondTorsoFrame, lambda _: None))
    both = opposite.samples()
    assert opposite.gain(alone) > 1.1
    assert opposite.gain(both) == pytest.approx(1, abs=0.04)
    assert both[-1].inferred_share < 0.1


def test_no_area_counts_twice(film):
    overlapping = film(0, 0, second=(15, 40))
    assert overlapping.gain(overlapping.samples()) == pytest.approx(1, abs=0.04)


def test_registration_finds_which_end_is_which(opposite):
    second, main = opposite.torsos[:2]
    pose = register(
        VolumeIntegrator(main, "swept").survey,
        VolumeIntegrator(upside_down(second), "swept").survey,
        False,
    )
    assert pose.rotation @ second.head_axis == pytest.approx(main.head_axis, abs=0.03)
    assert pose(np.array(second.origin_mm)) == pytest.approx(main.origin_mm, abs=8)


def test_the_cameras_need_not_be_synchronised(opposite):
    torsos = [t for i, t in enumerate(opposite.torsos) if i % 4 in (0, 3)]  # they take turns
    samples = opposite.samples(torsos, infer_hidden=False)  # this phantom hides nothing
    assert opposite.gain(samples) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("kind", [TorsoFrame, SecondTorsoFrame])
@pytest.mark.parametrize("loss", [lambda _: None, lambda t: replace(t, state=State.OCCLUDED)])
def test_the_waveform_outlasts_the_loss_of_either_camera(film, kind, loss):
    both = film(0, 0, second=(15, 40))
    torsos = changed(both.torsos, SecondTorsoFrame, upside_down)
    samples = both.samples(changed(torsos, kind, loss, 4.3, 8))
    assert {(sample.state, sample.segment) for sample in samples[1:]} == {(State.MEASURING, 1)}
    assert 0 < min(steps_s := np.diff([sample.stamp_s for sample in samples])) < max(steps_s) < 0.7
    assert np.ptp(both.errors(samples)) < 0.08
    assert both.gain(samples, "thorax_ml", [0, 1]) == pytest.approx(1, abs=0.08)


def test_clocks_that_disagree_leave_the_main_camera_alone_and_say_so(opposite):
    late = changed(opposite.torsos, SecondTorsoFrame, lambda t: replace(t, stamp_s=t.stamp_s + 30))
    assert "cameras_not_fused" in [each.kind for each in opposite.run(late) if type(each) is Notice]
    assert max(sample.stamp_s for sample in opposite.samples(late)) < 12
