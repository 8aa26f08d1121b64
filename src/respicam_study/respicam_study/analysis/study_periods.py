"""A study's changes from before to after, over its subjects."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from respicam_core.text import printable
from respicam_study.results.cells import read_rows, write_table
from respicam_study.scoring.periods import LABELS, PERIODS, SHOWN, change_interval

FIGURE = "periods.svg"
COLUMNS = ("period", "parameter", "value", "change", "change_low", "change_high", "subjects")
MOST_PERIODS = 8  # in the figure
# Each subject's value and change in each of their recordings, by period and parameter.
Changes = dict[tuple[str, str], dict[str, list[tuple[float, float]]]]


def gathered(results: Iterable[tuple[str, Path]]) -> Changes:
    """Return the changes in these subjects' folders of results."""
    changes: Changes = defaultdict(lambda: defaultdict(list))
    for subject, folder in results:
        for row in read_rows(folder / PERIODS) if (folder / PERIODS).exists() else ():
            if row["change"]:
                numbers = float(row["value"]), float(row["change"])
                changes[row["period"], row["parameter"]][subject].append(numbers)
    return changes


def write_study_periods(folder: Path, changes: Changes) -> None:
    """Write the table and its figure. Each subject counts once, however many recordings."""
    rows, points = [], {}
    for key, by_subject in changes.items():
        values, points[key] = np.array([np.mean(each, axis=0) for each in by_subject.values()]).T
        count, change = len(values), float(points[key].mean())
        interval = math.nan, math.nan
        if count > 1:
            interval = change_interval(
                change, [(float(points[key].var(ddof=1)) / count, count - 1)]
            )
        rows.append((*key, float(values.mean()), change, *interval, count))
    write_table(folder / PERIODS, COLUMNS, rows)

    from matplotlib.figure import Figure

    from respicam_study.journal_style import journal_style

    names = [name for name in SHOWN if any(row[1] == name for row in rows)]
    with journal_style():
        figure = Figure((2.3 * max(len(names), 1), 2.8), layout="constrained")
        for number, name in enumerate(names, 1):
            axes = figure.add_subplot(1, len(names), number, title=LABELS[name].heading)
            own = [row for row in rows if row[1] == name][:MOST_PERIODS]
            for place, (period, _, _, change, _, high, count) in enumerate(own):
                axes.plot(
                    place + np.linspace(-0.25, -0.1, count), points[period, name], ".", color="0.5"
                )
                axes.errorbar(
                    place + 0.1, change, np.nan_to_num(high - change), fmt="o", color="#0072b2"
                )
            axes.axhline(0, color="0.3", linewidth=0.7)
            axes.set_xticks(range(len(own)), [printable(row[0])[:16] for row in own], rotation=30)
            axes.set_xlim(-0.6, len(own) - 0.4)
        figure.supylabel("Change: subjects, mean and 95% interval", fontsize=8)
        figure.savefig(folder / FIGURE, metadata={"Date": None})
