import numpy as np
import pytest

from respicam_parameters.cycles import Cycle
from respicam_parameters.depths import RecentDepths
from respicam_parameters.vertex import Vertex


def steadied(depths, noise_sd):
    recent = RecentDepths()
    cycles = (Cycle(Vertex(0, 5), Vertex(1, 5 + depth), Vertex(2, 5), False) for depth in depths)
    return np.array([recent.steadied(cycle, noise_sd).peak.level - 5 for cycle in cycles])


def test_noisy_breaths_come_nearer_the_truth_and_their_mean_stays():
    random = np.random.default_rng(0)
    true = random.normal(10, 0.8, 500)
    read = true + random.normal(0, 1, 500)
    ours = steadied(read, 1.0)
    assert np.std(ours - true) < 0.8 * np.std(read - true)
    assert ours.mean() == pytest.approx(read.mean(), rel=0.01)


@pytest.mark.parametrize("depth", [3, 25])
def test_a_sigh_or_a_shallow_breath_moves_by_no_more_than_the_noise(depth):
    assert steadied([10] * 8 + [depth], 0.5)[-1] == pytest.approx(depth, abs=0.5)


def test_without_noise_nothing_changes():
    assert steadied([10, 12, 7], 0.0).tolist() == [10, 12, 7]
