"""A scored recording in figures: for the whole of it, and hour by hour."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from respicam_study.results.cells import write_table
from respicam_study.results.observed import Columns, rows_where
from respicam_study.results.summary import known_median
from respicam_study.scoring.episodes import Episode, EpisodeKind, Scoring
from respicam_study.spans import Spans

EPISODES, HOURS = "episodes.csv", "hours.csv"
HOUR_S = 3600.0
EPISODE_COLUMNS = (*Episode._fields, "excluded")
HOUR_COLUMNS = (
    *("start_s", "end_s", "scored_s", "breaths", "rate_bpm", "tidal_volume_ml"),
    *(*EpisodeKind, "episodes_per_hour", "periodic_breathing_s"),
)
FIGURES = (
    *("scored_s", "episodes_per_hour", *(f"{kind}_per_hour" for kind in EpisodeKind)),
    *("periodic_breathing_s", "periodic_breathing_percent"),
)


@dataclass(frozen=True)
class ScoredNight:
    """A scoring, with the time that counts: that which was measured and is not left out."""

    scoring: Scoring
    reasons: Sequence[str]  # why each episode is left out; empty for those that count
    scored: Spans
    breaths: Columns
    kinds: Sequence[EpisodeKind]  # that this input can show
    seconds_past_hour: float = 0.0  # on the clock, at the input's first stamp

    def figures(self) -> dict[str, Any]:
        """Return the counts and rates. Those of a kind that the input cannot show are None."""
        hours = self.scored.total_s / HOUR_S or math.nan
        counts = self._counts(self._counted)
        periodic_s = (self.scoring.periodic & self.scored).total_s
        return {
            "scored_s": self.scored.total_s,
            "episodes": counts,
            "episodes_per_hour": len(self._counted) / hours,
            **{f"{kind}_per_hour": None if n is None else n / hours for kind, n in counts.items()},
            "periodic_breathing_s": periodic_s if self.scored else None,
            "periodic_breathing_percent": 100 * periodic_s / HOUR_S / hours,
        }

    def hours(self) -> list[dict[str, Any]]:
        """Return a row for each hour of the clock in which anything was scored."""
        shift_s, rows = self.seconds_past_hour, []
        numbers = {
            number
            for start_s, end_s in self.scored
            for number in range(
                int((start_s + shift_s) // HOUR_S), math.ceil((end_s + shift_s) / HOUR_S)
            )
        }
        for start_s in (HOUR_S * number - shift_s for number in sorted(numbers)):
            rows.append(self._hour(max(start_s, 0.0), start_s + HOUR_S))
        return rows

    def write(self, folder: Path) -> None:
        """Write episodes.csv and hours.csv."""
        episodes = zip(self.scoring.episodes, self.reasons, strict=True)
        rows = [(*episode, reason) for episode, reason in episodes]
        write_table(folder / EPISODES, EPISODE_COLUMNS, rows)
        hours = ([row[name] for name in HOUR_COLUMNS] for row in self.hours())
        write_table(folder / HOURS, HOUR_COLUMNS, hours)

    @property
    def _counted(self) -> list[Episode]:
        return [
            e for e, reason in zip(self.scoring.episodes, self.reasons, strict=True) if not reason
        ]

    def _counts(self, episodes: list[Episode]) -> dict[str, int | None]:
        kinds = [episode.kind for episode in episodes]
        return {kind: kinds.count(kind) if kind in self.kinds else None for kind in EpisodeKind}

    def _hour(self, start_s: float, end_s: float) -> dict[str, Any]:
        scored = self.scored & Spans([start_s], [end_s])
        breaths = rows_where(
            self.breaths, slice(*np.searchsorted(self.breaths["start_s"], (start_s, end_s)))
        )
        breaths = rows_where(breaths, ~breaths["excluded"])
        episodes = [each for each in self._counted if start_s <= each.start_s < end_s]
        return {
            "start_s": start_s,
            "end_s": end_s,
            "scored_s": scored.total_s,
            "breaths": len(breaths["start_s"]),
            **{name: known_median(breaths[name]) for name in ("rate_bpm", "tidal_volume_ml")},
            **self._counts(episodes),
            "episodes_per_hour": HOUR_S * len(episodes) / (scored.total_s or math.nan),
            "periodic_breathing_s": (self.scoring.periodic & scored).total_s,
        }
