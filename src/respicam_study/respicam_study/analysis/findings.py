"""All that is concluded from a recording once its last record has passed."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from respicam_core.age import age_in_days
from respicam_core.records import Breath
from respicam_study.results.corrections import Action
from respicam_study.results.exclusions import Exclusions
from respicam_study.results.observed import Observed, WaveformTrace, watched_time
from respicam_study.results.summary import summary_figures
from respicam_study.scoring.episodes import EpisodeKind, overridden, score
from respicam_study.scoring.night import ScoredNight
from respicam_study.spans import Spans

ANY_PERIOD_S = 5.0  # where no rate is known: two missed breaths are then an adult's 10 s


@dataclass(frozen=True)
class Findings:
    """The summary's measured figures, and the scoring behind some of them."""

    figures: dict[str, Any]
    night: ScoredNight


def conclude(
    observed: Observed,
    trace: WaveformTrace,
    exclusions: Exclusions,
    *,
    age: str,
    window_s: float,
    start: datetime | None,
) -> Findings:
    """Return the findings."""
    left_out = Spans.of(exclusions.stretches)
    breaths, waveform = observed.columns(Breath), trace.columns()
    watched = watched_time(observed.watch.measuring, breaths)
    whole = max(trace.states.whole, observed.watch.whole, key=lambda spans: spans.total_s)
    figures = summary_figures(observed, whole, watched, left_out, window_s)
    period_s = 60 / figures["rate_bpm"] if figures["rate_source"] else ANY_PERIOD_S
    scoring = score(breaths, waveform, observed.pauses, age_in_days(age), period_s)
    last_s = max(whole.ends_s, default=0.0)
    scoring = overridden(scoring, exclusions.corrected(Action.EPISODE), last_s)
    found = {each.kind for each in scoring.episodes}
    starts_s, ends_s = np.array([each[:2] for each in scoring.episodes]).reshape(-1, 2).T
    shown = {
        EpisodeKind.CENTRAL_APNOEA: bool(observed.watch.measuring),
        EpisodeKind.OBSTRUCTION_SUSPECTED: bool(np.isfinite(breaths["net_share"]).any()),
        EpisodeKind.HYPOPNOEA: bool(len(breaths["start_s"])),
    }
    night = ScoredNight(
        scoring,
        reasons=exclusions.reasons(starts_s, ends_s),
        scored=watched - left_out,
        breaths=breaths,
        kinds=[kind for kind in EpisodeKind if shown[kind] or kind in found],
        seconds_past_hour=60.0 * start.minute + start.second if start else 0.0,
    )
    return Findings(figures | night.figures(), night)
