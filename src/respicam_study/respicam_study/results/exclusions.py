"""The stretches that no figure counts: those that a reader marked, and breaths of low quality."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Breath
from respicam_core.settings import Settings, setting
from respicam_study.results.corrections import Action, Correction, read_corrections
from respicam_study.results.sink import Sink
from respicam_study.sheets import read_stretches
from respicam_study.spans import Spans

LEFT_OUT = "left_out.csv"
NO_REASON = "no reason given"  # since an empty cell means that a breath counts
ADDED = "added"  # the source of a breath that a reader added
REPLACED = "replaced by an added breath"
LATEST_S = 1e9  # stands for a recording's end


@dataclass(frozen=True)
class ExclusionOptions(Settings):
    """What to leave out of the figures, and what to correct in them."""

    exclude: str = setting(
        "", "A table of stretches (start_s, end_s, reason) that no figure counts"
    )
    corrections: str = setting(
        "", "A table of corrections (start_s, end_s, action, value), as `review` saves it"
    )
    min_quality: float = setting(
        math.nan, "Also leave out the breaths whose quality is under this", low=0, high=1
    )


class Stretch(NamedTuple):
    """Seconds from the input's first stamp, and why they are left out or in doubt."""

    start_s: float
    end_s: float
    reason: str


def read_exclusions(path: Path) -> list[Stretch]:
    """Return the stretches of a file for --exclude."""
    return [Stretch(start, end, text or NO_REASON) for start, end, text in read_stretches(path)]


class Exclusions(Sink):
    """Says why a breath is left out, and gathers the stretches that the quality rule takes."""

    kinds = (Breath,)

    def __init__(self, options: ExclusionOptions, origin_s: float) -> None:
        self.corrections = (
            read_corrections(Path(options.corrections)) if options.corrections else []
        )
        self.excluded = read_exclusions(Path(options.exclude)) if options.exclude else []
        self.marked = self.excluded + [
            Stretch(start_s, min(end_s, LATEST_S), reason or NO_REASON)
            for start_s, end_s, _, reason in self.corrected(Action.EXCLUDE)
        ]
        self._removed = [
            *((*row[:2], row.value or NO_REASON) for row in self.corrected(Action.REMOVE_BREATH)),
            *((*row[:2], REPLACED) for row in self.corrected(Action.ADD_BREATH)),
        ]
        self._marked_s = np.array([each[:2] for each in self.marked]).reshape(-1, 2).T
        self._min_quality, self._origin_s = options.min_quality, origin_s
        self._by_rule: list[tuple[float, float]] = []

    def corrected(self, action: Action) -> list[Correction]:
        """Return the corrections of one kind."""
        return [each for each in self.corrections if each.action is action]

    def end_at(self, last_s: float) -> None:
        """Give the stretches that last until the recording's end its time."""
        self.marked = [
            each._replace(end_s=max(last_s, each.start_s)) if each.end_s == LATEST_S else each
            for each in self.marked
        ]

    def add(self, record: Breath) -> None:
        """Leave a breath out if its quality is too low."""
        if record.quality < self._min_quality:
            self._by_rule.append((record.start_s - self._origin_s, record.end_s - self._origin_s))

    @property
    def stretches(self) -> list[Stretch]:
        """All that is left out so far, in order of time."""
        by_rule = (Stretch(*span, self._rule) for span in Spans.of(self._by_rule))
        return sorted([*self.marked, *by_rule])

    def marked_between(self, start_s: float, end_s: float) -> str:
        """Return why a reader left out any time between two stamps, or an empty text."""
        if self.marked:
            starts_s, ends_s = self._marked_s + self._origin_s
            for index in np.flatnonzero((starts_s < end_s) & (ends_s > start_s))[:1]:
                return self.marked[index].reason
        return ""

    def of_breath(self, breath: Breath) -> str:
        """Return why a breath is left out, or an empty text. Any overlap leaves it out."""
        for start_s, end_s, reason in self._removed:
            is_inside = start_s - 1e-3 <= breath.peak_s - self._origin_s <= end_s + 1e-3
            if is_inside and (reason, breath.source) != (REPLACED, ADDED):
                return reason
        if reason := self.marked_between(breath.start_s, breath.end_s):
            return reason
        return self._rule if breath.quality < self._min_quality else ""

    def reasons(self, starts_s: Array, ends_s: Array) -> list[str]:
        """Return why each event or episode is left out, as it is if half of it is."""
        stretches = self.stretches
        left_out = Spans.of(stretches).covers_most(starts_s, ends_s)
        return [
            _main_reason(stretches, start_s, end_s) if is_out else ""
            for start_s, end_s, is_out in zip(starts_s, ends_s, left_out, strict=True)
        ]

    @property
    def _rule(self) -> str:
        return f"quality under {self._min_quality:g}"


def _main_reason(stretches: Iterable[Stretch], start_s: float, end_s: float) -> str:
    return max(stretches, key=lambda s: min(s.end_s, end_s) - max(s.start_s, start_s)).reason
