"""The heartbeat, where it is only half known."""

import math

import numpy as np

from respicam_parameters.heart import Heart


def test_a_heart_of_unknown_rate_is_not_seen_to_keep_it():
    heart = Heart()
    heart.size = 2.0  # as after beats that fell on an overtone of the breath
    beats = np.sin(2 * math.pi * 2.0 * np.arange(0, 4, 0.02))
    assert not heart.keeps_its_rate(beats, 0.02)
    heart.frequency_hz = 2.0
    assert heart.keeps_its_rate(beats, 0.02)
