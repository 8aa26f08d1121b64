"""Scores one story: what the whole pipeline made of it, against its truth."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from respicam_alarm.kinds import Kind as AlarmKind
from respicam_bench.resuming import resumable
from respicam_core.arrays import Array
from respicam_core.records import (
    AlarmEvent,
    AlarmState,
    Breath,
    Change,
    Frame,
    Priority,
    Record,
    Vitals,
)
from respicam_phantom.stories.plots import random_story
from respicam_phantom.stories.simulation import StorySimulation
from respicam_phantom.stories.story import LIFTING_S, Kind
from respicam_phantom.waveform import TrueBreath
from respicam_study.analysis.graph import offline_pipeline

FINDING_S, RECOVERY_S, LAST_S = 12.0, 6.0, 3.0  # no breath is owed at first, after unrest, at last
ALARM_DELAY_S = 5.0
LEAST_SHOWN = 0.5
PEAK_TOLERANCE = 0.3  # of a breath's period
SAME_RATE, OWN_RATE = 0.1, 0.15  # how near a rate is to another rhythm's, or to the patient's
FOREIGN_S = 3.0  # a rate that only passes through another's is not that one
RATE_MEMORY_S = 15.0  # for how long a rate may go on showing what has ended


@dataclass
class StoryScore:
    """What went right and wrong in one story. `problems` has the latter in words, with times."""

    seed: int
    kinds: list[str]
    problems: list[str] = field(default_factory=list)
    apnoeas: int = 0
    apnoeas_silent: int = 0
    apnoeas_named: int = 0
    false_apnoeas: int = 0
    foreign_rate: bool = False
    breaths_owed: int = 0
    breaths_found: int = 0
    breaths_in_pauses: int = 0
    breaths_of_nobody: int = 0
    intervals: int = 0
    intervals_held: int = 0
    exchange_noticed: bool = False
    false_exchanges: int = 0


@resumable
def score_of(seed: int) -> StoryScore:
    """Return how the default pipeline fares in the story of this seed."""
    simulation = StorySimulation(random_story(seed))
    pipeline = offline_pipeline({"alarm": {"age": simulation.story.scene.age}})
    return scored(simulation, pipeline.run(simulation.frames()))


def scored(simulation: StorySimulation, records: Iterable[Record]) -> StoryScore:
    """Return the score of a pipeline's records, among which are the frames that it was given."""
    score = StoryScore(simulation.story.scene.seed, simulation.story.kinds)
    told = _Told(records, simulation.story.scene.start_epoch_s)
    for judge in _judge_apnoeas, _judge_rate, _judge_breaths, _judge_exchange:
        judge(simulation, told, score)
    return score


class _Told:
    """What a pipeline told of a story. Alarms and rate are kept as they stood at each frame."""

    def __init__(self, records: Iterable[Record], epoch_s: float) -> None:
        self.raised: list[tuple[float, str]] = []
        self.peaks_s: list[float] = []
        self.intervals: dict[float, Breath] = {}
        self.states: list[AlarmState] = []
        rates_bpm: list[float] = []
        state, rate_bpm, time_s = AlarmState(stamp_s=epoch_s), math.nan, 0.0
        for record in records:
            if isinstance(record, Frame):
                time_s = record.stamp_s - epoch_s
                self.states.append(state)
                rates_bpm.append(rate_bpm)
            elif isinstance(record, AlarmState):
                state = record
            elif isinstance(record, Vitals):
                rate_bpm = record.rate_bpm
            elif isinstance(record, AlarmEvent) and record.change is Change.RAISED:
                self.raised.append((time_s, record.alarm.kind))
            elif isinstance(record, Breath):
                self.peaks_s.append(record.peak_s - epoch_s)
                self.intervals[record.peak_s - epoch_s] = record
        self.rates_bpm = np.array(rates_bpm)
        self.limit_s = max(each.apnoea_s for each in self.states if each.apnoea_s > 0)


def _within(times_s: Array, spans: Iterable[tuple[float, float]]) -> Array:
    inside = np.zeros(len(times_s), bool)
    for start_s, end_s in spans:
        inside |= (start_s <= times_s) & (times_s <= end_s)
    return inside


def _judge_apnoeas(simulation: StorySimulation, told: _Told, score: StoryScore) -> None:
    times_s, pauses = simulation.times_s, simulation.truth.pauses
    sounding = [
        {a.kind for a in state.alarms if a.priority is not Priority.INFO and not a.latched}
        for state in told.states
    ]
    for start_s, end_s in pauses:
        due = np.flatnonzero(_within(times_s, [(start_s + told.limit_s + ALARM_DELAY_S, end_s)]))
        if not len(due):
            continue
        score.apnoeas += 1
        score.apnoeas_named += all(AlarmKind.APNOEA in sounding[frame] for frame in due)
        if silent_s := [times_s[frame] for frame in due if not sounding[frame]]:
            score.apnoeas_silent += 1
            score.problems.append(
                f"no alarm at {silent_s[0]:.1f} to {silent_s[-1]:.1f} s, "
                f"in the apnoea of {start_s:.1f} to {end_s:.1f} s"
            )
    for time_s, kind in told.raised:
        is_true = any(start_s < time_s < end_s + ALARM_DELAY_S for start_s, end_s in pauses)
        if kind == AlarmKind.APNOEA and not is_true:
            score.false_apnoeas += 1
            score.problems.append(f"a false apnoea at {time_s:.1f} s")


def _judge_rate(simulation: StorySimulation, told: _Told, score: StoryScore) -> None:
    times_s, truth, shown_bpm = simulation.times_s, simulation.truth, told.rates_bpm
    could_be_own = np.zeros(len(times_s), bool)
    for breath in truth.breaths:
        memory_s = max(RATE_MEMORY_S, told.limit_s + ALARM_DELAY_S)
        recent = _within(times_s, [(breath.start_s, breath.end_s + memory_s)])
        could_be_own |= recent & (np.abs(shown_bpm / breath.rate_bpm - 1) < OWN_RATE)
    for source, rate_bpm, start_s, end_s in truth.rhythms:
        foreign = _within(times_s, [(start_s, end_s + RATE_MEMORY_S)]) & ~could_be_own
        foreign &= np.abs(shown_bpm / rate_bpm - 1) < SAME_RATE
        if foreign.sum() >= FOREIGN_S * simulation.story.scene.fps:
            score.foreign_rate = True
            first_s, last_s = times_s[foreign][[0, -1]]
            score.problems.append(
                f"{rate_bpm:.0f}/min, of {source}, shown at {first_s:.1f} to {last_s:.1f} s"
            )


def _is_owed(simulation: StorySimulation, breath: TrueBreath) -> bool:
    truth, (times_s, shares) = simulation.truth, simulation.shown
    excused = [(0.0, FINDING_S), (truth.seconds - LAST_S, truth.seconds)]
    excused += [(start_s, end_s + RECOVERY_S) for start_s, end_s in truth.unrest]
    if any(start_s < breath.end_s and breath.start_s < end_s for start_s, end_s in excused):
        return False
    shown = np.interp(np.linspace(breath.start_s, breath.end_s, 9), times_s, shares)
    return bool(shown.min() >= LEAST_SHOWN)


def _judge_breaths(simulation: StorySimulation, told: _Told, score: StoryScore) -> None:
    truth, strays_s, missed_s = simulation.truth, list(told.peaks_s), []
    for breath in truth.breaths:
        peak_s = min(strays_s, key=lambda each: abs(each - breath.peak_s), default=math.inf)
        is_found = abs(peak_s - breath.peak_s) < PEAK_TOLERANCE * 60 / breath.rate_bpm
        if is_found:
            strays_s.remove(peak_s)
        if is_found and (interval := told.intervals.get(peak_s)):
            low_ml, high_ml = interval.tidal_volume_low_ml, interval.tidal_volume_high_ml
            score.intervals += not math.isnan(low_ml)
            score.intervals_held += low_ml <= breath.tidal_volume_ml <= high_ml
        if _is_owed(simulation, breath):
            score.breaths_owed += 1
            score.breaths_found += is_found
            missed_s += [] if is_found else [breath.peak_s]
    strays = np.array(strays_s)
    in_pauses_s = strays[_within(strays, truth.pauses)]
    in_view = [(stay.start_s - LIFTING_S, stay.end_s + LIFTING_S) for stay in truth.stays]
    of_nobody_s = strays[~_within(strays, in_view)]
    score.breaths_in_pauses, score.breaths_of_nobody = len(in_pauses_s), len(of_nobody_s)
    for what, peaks_s in (
        (f"of {score.breaths_owed} breaths missed", missed_s),
        ("false breaths in a pause", in_pauses_s.tolist()),
        ("false breaths in the empty bed", of_nobody_s.tolist()),
    ):
        if peaks_s:
            score.problems.append(f"{len(peaks_s)} {what}, {peaks_s[0]:.1f} to {peaks_s[-1]:.1f} s")


def _judge_exchange(simulation: StorySimulation, told: _Told, score: StoryScore) -> None:
    exchanges = [event for event in simulation.story.events if event.kind is Kind.EXCHANGED]
    brought_s = exchanges[0].end_s - LIFTING_S if exchanges else math.inf
    for time_s in (time_s for time_s, kind in told.raised if kind == AlarmKind.ANOTHER_PATIENT):
        if time_s >= brought_s and not score.exchange_noticed:
            score.exchange_noticed = True
        else:
            score.false_exchanges += 1
            score.problems.append(f"a false alarm of another patient at {time_s:.1f} s")
    if exchanges and not score.exchange_noticed:
        score.problems.append(f"the patient brought at {brought_s:.1f} s passed for the last one")
