import math

import numpy as np
import pytest

from respicam_core.intervals import MeanInterval, with_interval
from respicam_core.quality import evidence_above_noise, quality
from respicam_core.records import Breath, VolumeAccuracy

ACCURACY = VolumeAccuracy(stamp_s=0, low_ratio=math.exp(-0.1645), high_ratio=math.exp(0.1645))


def breath(volume_ml):
    return Breath(stamp_s=3, start_s=0, peak_s=1, end_s=2, tidal_volume_ml=volume_ml)


def test_nine_in_ten_breaths_and_means_are_held():
    random, breaths_held, means_held = np.random.default_rng(0), [], []
    for shared in random.normal(0, 0.1, 600):
        mean, volumes_ml = MeanInterval(), 100 * np.exp(shared + random.normal(0, 0.08, 9))
        for each in (with_interval(breath(ml), ACCURACY, 0.08) for ml in volumes_ml):
            breaths_held.append(each.tidal_volume_low_ml < 100 < each.tidal_volume_high_ml)
            mean.add(each)
        low_ml, high_ml = mean.around_ml(volumes_ml.mean())
        means_held.append(low_ml < 100 < high_ml)
    assert [np.mean(breaths_held), np.mean(means_held)] == pytest.approx([0.9, 0.9], abs=0.025)


def test_there_is_no_interval_without_a_camera_or_millilitres():
    assert math.isnan(with_interval(breath(100), None, 0.01).tidal_volume_low_ml)
    assert math.isnan(with_interval(breath(math.nan), ACCURACY, 0.01).scatter)
    assert np.isnan(MeanInterval().around_ml(100)).all()


def test_quality_is_evidence_times_precision():
    assert quality(0.8) == 0.8
    assert quality(0.8, 50, 100) == pytest.approx(0.4)
    assert evidence_above_noise(14, 1) == 0.5
