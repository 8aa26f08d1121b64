"""How far an event has come, at each frame's time."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_phantom.stories.story import Event, Kind, Story
from respicam_phantom.ward.motion import smooth_step, wander

ARRIVING_S = 1.5
UNEVEN_CYCLES = 0.12  # by how much a person's rhythm runs ahead of its mean rate, or behind
_STEADY = (Kind.MOBILE, Kind.TOY_SWINGS, Kind.HOSE)


def random_for(story: Story, event: Event, purpose: int) -> Generator:
    """Return the random numbers that settle one side of an event, the same at each call."""
    return np.random.default_rng([story.scene.seed, 41, story.events.index(event), purpose])


def presence(event: Event, times_s: Array) -> Array:
    """Return 0 outside the event and 1 within it, with a gentle start and end."""
    return smooth_step(np.minimum(times_s - event.start_s, event.end_s - times_s) / ARRIVING_S)


def cycles(story: Story, event: Event, times_s: Array) -> Array:
    """Return the number of periods that the event's rhythm has been through."""
    random, hertz = random_for(story, event, 0), event.rate_bpm / 60
    ahead = wander(times_s, (0.02 * hertz, 0.15 * hertz), (), random)
    return hertz * times_s + random.random() + UNEVEN_CYCLES * ahead * (event.kind not in _STEADY)


def pressing(cycles: Array) -> Array:
    """Return how hard a patting hand presses, from 0 to 1. It is in the air half of the time."""
    return np.sin(2 * np.pi * cycles).clip(0) ** 2
