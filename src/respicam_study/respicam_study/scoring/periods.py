"""Before and after: each parameter in each period, and its change from the first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Asynchrony, Breath
from respicam_core.records.asynchrony import INDRAWING
from respicam_study.results.cells import read_rows, write_table
from respicam_study.results.observed import Observed, rows_where
from respicam_study.results.wording import DETAILS, HEADLINES
from respicam_study.sheets import read_stretches
from respicam_study.spans import Spans

PERIODS = "periods.csv"
COLUMNS = ("period", "parameter", "value", "change", "change_low", "change_high", "count")
OF_BREATHS = (
    *("rate_bpm", "tidal_volume_ml", "minute_ventilation_l_min", "ti_s", "te_s", "ie_ratio"),
    *("pif_ml_s", "pef_ml_s", "ie50", "tptef_te"),
)
OF_WINDOWS = (
    *("phase_magnitude_deg", "ribcage_contribution_percent", "laboured_breathing_index"),
    *INDRAWING[::2],
)
SHOWN = (*OF_BREATHS[:3], OF_WINDOWS[0], *INDRAWING[::2])  # in the report
LABELS = HEADLINES | DETAILS
FEWEST = 5  # values in a period, for an interval
BEFORE_MARKS = "start"
Periods = dict[str, Spans]  # by label, the first being the one to compare with


def read_periods(path: Path) -> Periods:
    """Return the periods in a file for --periods. Rows of one label are one period."""
    rows = read_stretches(path)
    return _by_label((a, b, text or f"from {a:g} s") for a, b, text in rows)


def marked_periods(events: Path) -> Periods:
    """Return the time before the first mark, and from each mark to the next; none without marks."""
    marks = [(float(e["start_s"]), e["message"]) for e in read_rows(events) if e["kind"] == "mark"]
    starts = [(0.0, BEFORE_MARKS), *sorted(marks)] if marks else []
    ends_s = [*(start_s for start_s, _ in starts[1:]), math.inf]
    return _by_label((a, b, text) for (a, text), b in zip(starts, ends_s, strict=False))


def write_periods(
    folder: Path, periods: Periods, observed: Observed, left_out: Spans, window_s: float
) -> None:
    """Write periods.csv. A breath or a window counts in a period that holds all of it."""
    breaths, windows = observed.columns(Breath), observed.columns(Asynchrony)
    breaths = rows_where(breaths, ~breaths["excluded"])
    breaths["minute_ventilation_l_min"] = breaths["rate_bpm"] * breaths["tidal_volume_ml"] / 1000
    values: dict[str, dict[str, Array]] = {}
    for label, spans in periods.items():
        is_own = ~(~spans).overlaps(breaths["start_s"], breaths["end_s"])
        is_seen = ~(~spans | left_out).overlaps(windows["stamp_s"] - window_s, windows["stamp_s"])
        values[label] = {name: breaths[name][is_own] for name in OF_BREATHS}
        values[label] |= {name: windows[name][is_seen] for name in OF_WINDOWS}
    write_table(folder / PERIODS, COLUMNS, _rows(values))


def period_table(folder: Path) -> list[list[str]]:
    """Return the titles and rows of the report's table; nothing if there are no periods."""
    rows = list(read_rows(folder / PERIODS)) if (folder / PERIODS).exists() else []
    cells: dict[str, dict[str, str]] = {}
    for row in (row for row in rows if row["parameter"] in SHOWN):
        label = LABELS[row["parameter"]]
        value, change, low, high = (row[n] and float(row[n]) for n in COLUMNS[2:6])
        text = label.show(value)
        if low != "":
            text += f"; {change:+{label.layout}} ({label.show(low)} to {label.show(high)})"
        cells.setdefault(row["period"], {})[label.heading] = text
    titles = list(dict.fromkeys(title for row in cells.values() for title in row))
    body = [[period, *(row.get(title, "–") for title in titles)] for period, row in cells.items()]
    return [["Period", *titles], *body] if body else []


def change_interval(change: float, variances: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Return the 95% interval of a sum of means, given each one's variance and its freedom."""
    from scipy.special import stdtrit

    variance = sum(each for each, _ in variances)
    freedom = variance**2 / (sum(each**2 / own for each, own in variances) or math.inf)  # Welch's
    reach = float(stdtrit(max(freedom, 1), 0.975)) * math.sqrt(variance)
    return change - reach, change + reach


def variance_of_mean(values: Array) -> tuple[float, float]:
    """Return the variance of the mean of successive values, and its degrees of freedom.

    Neighbours are alike, so it comes from the slowest waves in them (Lazarus et al. 2018).
    """
    count = len(values)
    waves = min(max(round(0.4 * count ** (2 / 3)), 2), 12)
    cosines = np.cos(np.pi * np.outer(np.arange(1, waves + 1), np.arange(count) + 0.5) / count)
    return float(2 * np.mean((cosines @ values) ** 2) / count**2), waves


def _by_label(rows: Iterable[tuple[float, float, str]]) -> Periods:
    periods: Periods = {}
    for start_s, end_s, label in rows:
        periods[label] = periods.get(label, Spans()) | Spans([start_s], [end_s])
    return periods


def _rows(values: dict[str, dict[str, Array]]) -> Iterator[list[object]]:
    first = next(iter(values.values()), {})
    for label, own in values.items():
        for name in own:
            before, after = (each[name][np.isfinite(each[name])] for each in (first, own))
            if not len(after):
                continue
            change = low = high = math.nan
            if own is not first and len(before):
                change = float(after.mean() - before.mean())
                if min(len(before), len(after)) >= FEWEST:
                    low, high = change_interval(change, [*map(variance_of_mean, (before, after))])
            yield [label, name, float(after.mean()), change, low, high, len(after)]
