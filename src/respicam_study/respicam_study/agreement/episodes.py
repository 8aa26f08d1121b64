"""Our episodes against those that a person scored."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_io.tables.edf import is_edf, read_annotations
from respicam_study.scoring.episodes import Episode, EpisodeKind
from respicam_study.scoring.night import HOUR_S
from respicam_study.sheets import read_stretches
from respicam_study.spans import Spans

UNSPECIFIED, NONE = "unspecified", "none"
INSTANT_S = 10.0  # an episode of which only the onset is marked lasts an adult's shortest
# The first that fits a label decides. The short ones are codes of the MIT-BIH sleep database.
_LABELS = (
    (None, re.compile(r"^(?:left out:|mark:|arousal|desat)")),
    (EpisodeKind.HYPOPNOEA, re.compile(r"hypopn|^(?:h|ha|oh|ch|hyp)$")),
    (
        EpisodeKind.OBSTRUCTION_SUSPECTED,
        re.compile(r"obstru[ck]t|(?:mixed|gemischte).*apn|apn.*mixed|^(?:oa|ma|xa?|mixed)$"),
    ),
    (EpisodeKind.CENTRAL_APNOEA, re.compile(r"[cz]entral.*apn|apn.*central|^(?:caa?|central)$")),
    (UNSPECIFIED, re.compile(r"apn[oeé]")),
)


@dataclass(frozen=True)
class Scored:
    """The breathing episodes in a file, and the labels in it that are none."""

    episodes: list[Episode]
    other_labels: Counter[str]


@dataclass(frozen=True)
class EpisodeMatch:
    """How often each kind that was scored met each kind that was found, and the reverse."""

    scored_as: Counter[tuple[str, str]]  # of the scored episodes: their kind, and ours or NONE
    found_as: Counter[tuple[str, str]]  # of ours: their kind, and the scored one or NONE
    unseen: int  # scored while the camera was not measuring, or in what is left out
    compared_s: float

    def __add__(self, other: EpisodeMatch) -> EpisodeMatch:
        return EpisodeMatch(
            self.scored_as + other.scored_as,
            self.found_as + other.found_as,
            self.unseen + other.unseen,
            self.compared_s + other.compared_s,
        )

    def figures(self) -> dict[str, Any]:
        """Return the counts and shares. An episode counts as met if one of any kind overlaps it."""
        scored, found = self.scored_as.total(), self.found_as.total()
        missed, false = (
            sum(n for (_, met), n in side.items() if met == NONE)
            for side in (self.scored_as, self.found_as)
        )
        sensitivity, precision = 1 - missed / (scored or math.nan), 1 - false / (found or math.nan)
        hours = self.compared_s / HOUR_S or math.nan
        neither = math.nan if scored + found == 0 else 0.0
        kinds = sorted({kind for kind, _ in self.scored_as})
        return {
            "compared_s": self.compared_s,
            "scored": scored,
            "found": found,
            "missed": missed,
            "false": false,
            "unseen": self.unseen,
            "sensitivity": sensitivity,
            "precision": precision,
            "f1": 2 / (1 / sensitivity + 1 / precision) if sensitivity * precision > 0 else neither,
            "scored_per_hour": scored / hours,
            "found_per_hour": found / hours,
            "by_kind": {
                kind: {ours: self.scored_as[kind, ours] for ours in (*EpisodeKind, NONE)}
                for kind in kinds
            },
            "false_by_kind": {kind: self.found_as[kind, NONE] for kind in EpisodeKind},
        }


def read_scored(path: Path) -> Scored:
    """Return the episodes in EDF+ annotations or a table, in seconds from the file's start."""
    if path.is_file() and is_edf(path):
        rows = [(at_s, at_s + long_s, text or "?") for at_s, long_s, text in read_annotations(path)]
    else:
        rows = read_stretches(path)
    episodes, others = [], Counter[str]()
    for start_s, end_s, label in rows:
        if kind := kind_of(label):
            episodes.append(
                Episode(start_s, end_s if end_s > start_s else start_s + INSTANT_S, kind)
            )
        else:
            others[label] += 1
    return Scored(sorted(set(episodes)), others)


def kind_of(label: str) -> str | None:
    """Return the kind of episode that a scorer's label names, or None if it names none."""
    text = label.strip().lower()
    return (
        next((kind for kind, words in _LABELS if words.search(text)), None) if text else UNSPECIFIED
    )


def match_episodes(
    found: Sequence[Episode], scored: Sequence[Episode], measured: Spans, shared: Spans
) -> EpisodeMatch:
    """Match two lists on one clock, in the `shared` time of which the camera `measured` a part."""
    compared = measured & shared
    seen = _mostly_within(scored, compared)
    return EpisodeMatch(
        scored_as=_met(seen, found),
        found_as=_met(_mostly_within(found, compared), scored),
        unseen=len(_mostly_within(scored, shared)) - len(seen),
        compared_s=compared.total_s,
    )


def _times_s(episodes: Sequence[Episode]) -> Array:
    return np.array([each[:2] for each in episodes]).reshape(-1, 2).T


def _mostly_within(episodes: Sequence[Episode], spans: Spans) -> list[Episode]:
    inside = spans.covers_most(*_times_s(episodes))
    return [each for each, is_inside in zip(episodes, inside, strict=True) if is_inside]


def _met(episodes: Sequence[Episode], others: Sequence[Episode]) -> Counter[tuple[str, str]]:
    """Count the episodes by their kind, and that of the other which overlaps each most."""
    starts_s, ends_s = _times_s(others)
    met = Counter[tuple[str, str]]()
    for start_s, end_s, kind in episodes:
        overlaps_s = np.minimum(ends_s, end_s) - np.maximum(starts_s, start_s)
        met[kind, others[overlaps_s.argmax()].kind if overlaps_s.max(initial=0) > 0 else NONE] += 1
    return met
