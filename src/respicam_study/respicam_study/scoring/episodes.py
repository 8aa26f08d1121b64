"""Central apnoeas, suspected obstructions, hypopnoeas and periodic breathing, by the age's rules.

What a breath and a pause are is the monitor's judgement. Scoring adds what needs hindsight.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from respicam_core import physiology
from respicam_core.arrays import Array
from respicam_study.results.corrections import NO_EPISODE, Correction
from respicam_study.results.observed import Columns
from respicam_study.scoring.baseline import REDUCED_SHARE, baselines, breath_sizes
from respicam_study.spans import Spans

RHYTHM_BREATHS = 61  # whose median length is the usual one at their middle
NOT_AN_INDEX = (
    "A camera sees neither airflow, oxygen nor sleep, so this is no apnoea-hypopnoea index."
)


class EpisodeKind(StrEnum):
    """The kinds of episode."""

    CENTRAL_APNOEA = "central_apnoea"
    OBSTRUCTION_SUSPECTED = "obstruction_suspected"
    HYPOPNOEA = "hypopnoea"


class Episode(NamedTuple):
    """One scored stretch, in seconds from the input's first stamp."""

    start_s: float
    end_s: float
    kind: str


@dataclass(frozen=True)
class Scoring:
    """A recording's episodes in order of time, and its periodic breathing."""

    episodes: list[Episode]
    periodic: Spans


def score(
    breaths: Columns, trace: Columns, pauses: Spans, age_days: float, other_period_s: float
) -> Scoring:
    """Score a recording. `other_period_s` is a breath's usual length where no breath was cut."""
    period_at = _usual_period(breaths, other_period_s)

    def lasting(spans: Spans, rule: Callable[[float, float], float]) -> Spans:
        shortest_s = [rule(age_days, period_s) for period_s in period_at(spans.starts_s).tolist()]
        return spans.where(spans.lengths_s >= np.array(shortest_s))

    # The monitor's timer runs on until it is sure of the next breath; hindsight takes that back.
    moving_until_s = np.minimum(breaths["end_s"], breaths["peak_s"] + breaths["ti_s"])
    pauses -= Spans(breaths["start_s"], moving_until_s)
    pauses = pauses.where(pauses.lengths_s > physiology.SHORTEST_PAUSE_S)
    reduced, opposed = _reductions(breaths, trace, pauses)
    found = {
        EpisodeKind.CENTRAL_APNOEA: lasting(pauses, physiology.scored_apnoea_s),
        EpisodeKind.OBSTRUCTION_SUSPECTED: lasting(opposed - pauses, physiology.scored_reduction_s),
    }
    # A fall that holds an apnoea is that apnoea, even one that is too short to score at this age.
    apnoeas = (
        lasting(pauses, physiology.scored_reduction_s) | found[EpisodeKind.OBSTRUCTION_SUSPECTED]
    )
    falls = lasting(reduced, physiology.scored_reduction_s)
    found[EpisodeKind.HYPOPNOEA] = falls.where(~apnoeas.overlaps(falls.starts_s, falls.ends_s))
    episodes = (Episode(*span, kind) for kind, spans in found.items() for span in spans)
    return Scoring(sorted(episodes), _periodic(pauses))


def overridden(scoring: Scoring, corrections: Iterable[Correction], last_s: float) -> Scoring:
    """Return the scoring with each correction's kind in its stretch.

    An episode that lies mostly within one goes, and any other is cut back to it.
    """
    episodes = scoring.episodes
    for start_s, end_s, _, kind in corrections:
        stretch = Spans([start_s], [min(end_s, last_s)])
        episodes = [
            Episode(*span, each.kind)
            for each in episodes
            if not stretch.covers_most(each.start_s, each.end_s)
            for span in Spans.of([each]) - stretch
        ]
        episodes += [Episode(*span, EpisodeKind(kind)) for span in stretch if kind != NO_EPISODE]
    return Scoring(sorted(episodes), scoring.periodic)


def _usual_period(breaths: Columns, otherwise_s: float) -> Callable[[Array], Array]:
    if not len(lengths_s := breaths["end_s"] - breaths["start_s"]):
        return lambda times_s: np.full(len(times_s), otherwise_s)
    count = min(RHYTHM_BREATHS, len(lengths_s))
    padded_s = np.pad(lengths_s, (count // 2, (count - 1) // 2), "symmetric")
    usual_s = np.sort(sliding_window_view(padded_s, count))[:, count // 2]
    return lambda times_s: np.interp(times_s, breaths["start_s"], usual_s)


def _reductions(breaths: Columns, trace: Columns, pauses: Spans) -> tuple[Spans, Spans]:
    """Return where breathing is reduced in any way, and where thorax and abdomen cancel."""
    starts_s, ends_s = breaths["start_s"], breaths["end_s"]
    if not len(starts_s):
        return Spans(), Spans()
    period_s = float(np.median(ends_s - starts_s))
    sizes = breath_sizes(breaths, trace, period_s)
    opposed = breaths["net_share"] < physiology.OBSTRUCTED_NET_SHARE
    sound = np.where(opposed | breaths["excluded"], np.nan, sizes)
    reduced = opposed | (sizes <= REDUCED_SHARE * baselines(sound, breaths["segment"], period_s))
    # A breath that the monitor lost as the pattern changed does not cut an episode in two.
    full = Spans(starts_s[~reduced], ends_s[~reduced]) - pauses
    return (
        Spans.of([*Spans(starts_s[reduced], ends_s[reduced]), *pauses], 1.5 * period_s) - full,
        Spans(starts_s[opposed], ends_s[opposed], 1.5 * period_s) - full,
    )


def _periodic(pauses: Spans) -> Spans:
    runs = Spans.of(pauses, bridge_s=physiology.PERIODIC_SPACING_S)
    counts = np.diff(np.searchsorted(pauses.starts_s, np.append(runs.starts_s, np.inf)))
    return runs.where(counts >= physiology.PERIODIC_PAUSES)
