"""What is true in a story: who is in the bed, how they breathe, and what else has a rhythm."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from respicam_core.arrays import Array
from respicam_phantom.stories.story import LIFTINGS, Kind, Story
from respicam_phantom.ward.scene import Span
from respicam_phantom.ward.simulation import CURTAIN_BPM
from respicam_phantom.waveform import TrueBreath, Waveform

_PASS_TWICE = (Kind.HAND_STROKES, Kind.TOY_SWINGS, Kind.HOSE)  # over one spot, in each period


class Stay(NamedTuple):
    """A time for which a patient lies in the bed, from being laid down to being picked up."""

    patient: int  # 0, and 1 after an exchange
    age: str
    start_s: float
    end_s: float


class Rhythm(NamedTuple):
    """Something other than the patient's breathing that repeats."""

    source: str
    rate_bpm: float
    start_s: float
    end_s: float


class StoryTruth(Waveform):
    """The breathing of whoever is the patient. Volumes are NaN while nobody is."""

    def __init__(self, story: Story) -> None:
        scene = story.scene
        super().__init__(scene.breathing, scene.seconds, scene.seed)
        self._story = story
        self.waveforms = [Waveform(scene.breathing, scene.seconds, scene.seed)]  # by patient
        self.stays = [Stay(0, scene.age, 0.0, scene.seconds)]
        for event in story.events:
            if event.kind in LIFTINGS and (after := event.afterwards):
                if event.kind is Kind.EXCHANGED:
                    self.waveforms.append(Waveform(after.breathing, scene.seconds, scene.seed))
                self.stays[-1] = self.stays[-1]._replace(end_s=event.start_s)
                patient = len(self.waveforms) - 1
                self.stays.append(Stay(patient, after.age, event.end_s, scene.seconds))
        self.pauses = [
            (max(start_s, stay.start_s), min(end_s, stay.end_s))
            for stay in self.stays
            for start_s, end_s in self.waveforms[stay.patient].pauses
            if start_s < stay.end_s and stay.start_s < end_s
        ]

    def compartments_ml(self, time_s: ArrayLike) -> Array:
        """Volumes above rest, (..., 4), of the patient who is in the bed."""
        times_s = np.asarray(time_s, np.float64)
        volumes_ml = np.full((*times_s.shape, 4), np.nan)
        for stay in self.stays:
            there = (stay.start_s <= times_s) & (times_s <= stay.end_s)
            volumes_ml[there] = self.waveforms[stay.patient].compartments_ml(times_s[there])
        return volumes_ml

    @cached_property
    def breaths(self) -> list[TrueBreath]:
        """Those that lie whole within a stay."""
        return [
            breath
            for stay in self.stays
            for breath in self.waveforms[stay.patient].breaths
            if stay.start_s <= breath.start_s and breath.end_s <= stay.end_s
        ]

    @property
    def unrest(self) -> list[Span]:
        """When the patient jerks, turns, is covered or uncovered, or is lifted or away."""
        events = self._story.events
        return [(e.start_s, e.end_s) for e in events if e.afterwards or e.kind is Kind.JERKS]

    @property
    def rhythms(self) -> list[Rhythm]:
        """The rates that somebody could take for the patient's."""
        rhythms = [
            Rhythm(str(event.kind), times * event.rate_bpm, event.start_s, event.end_s)
            for event in self._story.events
            for times in ((1, 2) if event.kind in _PASS_TWICE else (1,))
            if event.rate_bpm
        ]
        if self._story.scene.furniture.curtain:
            rhythms.append(Rhythm("curtain", CURTAIN_BPM, 0.0, self.seconds))
        return rhythms
