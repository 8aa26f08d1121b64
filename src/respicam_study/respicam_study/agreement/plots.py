"""What each plot of a comparison shows, whether the page draws it or a file for a paper."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_study.results.wording import Label

# Okabe and Ito's colours, which colour-blind readers tell apart. With the shapes, which also serve
# in grey, they give 35 subjects a mark of their own.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
SHAPES = "●■▲◆▼"
SIDES = {"center": 0.5, "left": 0.0, "right": 1.0}  # of the levels' labels, above the plot


class Mark(NamedTuple):
    """How one subject's points look, in every plot."""

    colour: str
    shape: str


def marks_of(subjects: Iterable[str]) -> dict[str, Mark]:
    """Return each subject's mark."""
    return dict(zip(subjects, map(Mark, cycle(COLOURS), cycle(SHAPES)), strict=False))


class Level(NamedTuple):
    """A labelled line across a plot, with its 95% confidence interval as a band."""

    text: str
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Plot:
    """One figure: each subject's points, with the line of identity or with levels."""

    name: str  # scatter, differences or ratios
    x_title: str
    y_title: str
    points: dict[str, tuple[Array, Array]]
    levels: tuple[Level, ...] = ()

    @property
    def extent(self) -> tuple[float, float]:
        """The lowest and highest value on either axis."""
        values = np.concatenate([np.ravel(each) for each in self.points.values()])
        return float(values.min()), float(values.max())


def plots_of(subjects: dict[str, Array], figures: dict[str, Any], label: Label) -> Iterator[Plot]:
    """Yield one parameter's scatter plot, and its Bland-Altman plots of differences and ratios."""
    unit = f" ({label.unit})" if label.unit else ""
    mean_title = f"{label.title}, mean of both{unit}"
    yield Plot(
        "scatter",
        f"{label.title}, reference{unit}",
        f"{label.title}, camera{unit}",
        {name: (pairs[:, 1], pairs[:, 0]) for name, pairs in subjects.items()},
    )
    yield Plot(
        "differences",
        mean_title,
        f"Camera − reference{unit}",
        {name: (pairs.mean(axis=1), pairs[:, 0] - pairs[:, 1]) for name, pairs in subjects.items()},
        _levels(figures["difference"], "Bias", "z#.3g"),
    )
    if figures["ratio"]:
        positive = {name: pairs[(pairs > 0).all(axis=1)] for name, pairs in subjects.items()}
        yield Plot(
            "ratios",
            mean_title,
            "Camera ÷ reference",
            {name: (each.mean(axis=1), each[:, 0] / each[:, 1]) for name, each in positive.items()},
            _levels(figures["ratio"], "Mean", ".3f"),
        )


def _levels(limits: dict[str, dict[str, float]], middle: str, layout: str) -> tuple[Level, ...]:
    titles = {"bias": middle, "lower": "−1.96 SD", "upper": "+1.96 SD"}
    return tuple(
        Level(
            f"{titles[name]}: " + format(each["value"], layout).replace("-", "−").rstrip("."),
            **each,
        )
        for name, each in limits.items()
    )
