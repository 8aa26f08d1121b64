"""Where the estimator breaks. All data is simulated.

A newborn (48 a minute) and an adult (15) breathe for 40 s, as a volume at 15 samples a second with
1% noise, in three trials each. One trouble grows step by step, and the figure is the last step up
to which every trial holds. In an apnoea, the apnoea alarm must come within 2.5 s of its limit and
stay to the end, 70 s in; or, in the second figure, any alarm must sound from 5 s past the limit.
Breathing must raise no apnoea. Sizes are shares of a breath, from trough to crest. The heart beats
at 140 or 70 a minute, and slows to 60 or 45. Jerks have half a breath's size, and come every 4 s.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product, takewhile
from typing import NamedTuple

import numpy as np

from respicam_bench.alarms import LATEST_S, alarms_in
from respicam_bench.figure import Figure
from respicam_core.arrays import Array
from respicam_core.records import Alarm, Priority, State, VolumeSample
from respicam_core.records.blocks import VolumeBlock
from respicam_io.recording import Content
from respicam_study.spans import Spans

RATE_HZ, CHANGE_S, END_S = 15, 40.0, 110.0
TIMES_S = np.arange(0, END_S, 1 / RATE_HZ)
AFTER = TIMES_S >= CHANGE_S


class Subject(NamedTuple):
    """Somebody who breathes evenly, in a whole number of breaths up to CHANGE_S."""

    age: str
    limit_s: float
    tidal_ml: float
    rate_bpm: float
    hearts_bpm: tuple[float, float]  # at rest, and late in an apnoea


SUBJECTS = Subject("10d", 20, 20, 48, (140, 60)), Subject("30y", 10, 500, 15, (70, 45))
Trouble = Callable[[Subject, float, np.random.Generator], Array]


def wave(rates_bpm: Array | float) -> Array:
    """Return a wave from 0 to 1 and back, at a rate that may change."""
    return (1 - np.cos(2 * np.pi * np.cumsum(rates_bpm + 0 * TIMES_S) / 60 / RATE_HZ)) / 2


def stopping(subject: Subject) -> Array:
    """Return breaths that stop at CHANGE_S."""
    return wave(subject.rate_bpm) * ~AFTER


def slowing_heart(subject: Subject, size: float, random: np.random.Generator) -> Array:
    """Return an apnoea with a heartbeat of this size on it."""
    rates_bpm = np.interp(TIMES_S - CHANGE_S, (3, 15), subject.hearts_bpm)
    return stopping(subject) + size * wave(rates_bpm * random.uniform(1, 1.1))


def jerks(subject: Subject, width_s: float, random: np.random.Generator) -> Array:
    """Return an apnoea with jerks that are this wide at half their height."""
    offsets_s = (TIMES_S - CHANGE_S + random.uniform(0, 1)) % 4 - 2.5
    return stopping(subject) + AFTER * 0.5 ** (1 + (2 * offsets_s / width_s) ** 2)


def noise(subject: Subject, rms: float, random: np.random.Generator) -> Array:
    """Return an apnoea with this much more noise on each sample."""
    return stopping(subject) + random.normal(0, rms, len(TIMES_S))


def shallower(subject: Subject, depth: float, _: np.random.Generator) -> Array:
    """Return breaths that fall to this depth at once."""
    return wave(subject.rate_bpm) * np.where(AFTER, depth, 1)


def figures() -> Iterator[Figure]:
    """Yield, for each trouble and subject, how far it can go."""
    troubles = (
        ("Heartbeat's size", slowing_heart, np.arange(0.2, 4.1, 0.2)),
        ("Jerk's width at half height, s", jerks, np.arange(0.1, 2.05, 0.1)),
        ("Noise on a sample, rms", noise, np.arange(0.05, 1.01, 0.05)),
    )
    for (name, trouble, steps), subject in product(troubles, SUBJECTS):
        for outcome, holds in (("apnoea alarm", is_named), ("any alarm", is_sounded)):
            last = _last_holding(subject, trouble, steps.tolist(), holds)
            yield Figure(f"{name}, age {subject.age}: {outcome} up to", last)
    for subject in SUBJECTS:
        last = _last_holding(subject, shallower, np.arange(0.5, 0, -0.025).tolist(), is_no_apnoea)
        yield Figure(f"Sudden fall in depth, age {subject.age}: no apnoea down to", last)


def alarms_of(subject: Subject, depths: Array, random: np.random.Generator) -> list[Alarm]:
    """Return the alarms for a waveform that is given in breaths' depths."""
    rows = np.full((len(TIMES_S), 6), math.nan)
    rows[:, 0] = TIMES_S
    rows[:, 1] = subject.tidal_ml * (depths + random.normal(0, 0.01, len(TIMES_S)))
    block = VolumeBlock.of(VolumeSample(stamp_s=0.0, state=State.MEASURING), rows)
    return alarms_in([block], subject.age, Content.TABLE).raised


def is_named(subject: Subject, alarms: Sequence[Alarm]) -> bool:
    """Return whether the apnoea alarm came on time and stayed."""
    due_s = CHANGE_S + subject.limit_s
    timely = (each for each in alarms if abs(each.raised_s - due_s) <= LATEST_S)
    return any(each.kind == "apnoea" and math.isnan(each.end_s) for each in timely)


def is_sounded(subject: Subject, alarms: Sequence[Alarm]) -> bool:
    """Return whether some alarm sounded throughout the apnoea, from soon after its limit."""
    sounding = (each for each in alarms if each.priority is not Priority.INFO)
    spans = Spans.of((each.raised_s, min(END_S, each.end_s)) for each in sounding)
    return not Spans.of([(CHANGE_S + subject.limit_s + 2 * LATEST_S, END_S)]) - spans


def is_no_apnoea(_: Subject, alarms: Sequence[Alarm]) -> bool:
    """Return whether no apnoea was raised."""
    return all(each.kind != "apnoea" for each in alarms)


def _last_holding(
    subject: Subject,
    trouble: Trouble,
    steps: list[float],
    holds: Callable[[Subject, Sequence[Alarm]], bool],
) -> float:
    def all_hold(step: float) -> bool:
        randoms = map(np.random.default_rng, range(3))
        return all(
            holds(subject, alarms_of(subject, trouble(subject, step, r), r)) for r in randoms
        )

    return [math.nan, *takewhile(all_hold, steps)][-1]
