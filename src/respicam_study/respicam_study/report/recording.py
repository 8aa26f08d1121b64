"""report.html: one recording on one page."""

from __future__ import annotations

from collections import defaultdict
from datetime import UTC, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Asynchrony, Breath
from respicam_core.records.asynchrony import INDRAWING
from respicam_study.report.doubts import doubtful_stretches
from respicam_study.report.page import packed, write_page
from respicam_study.report.pictures import Album
from respicam_study.results.cells import read_columns, read_rows
from respicam_study.results.corrections import counted_text
from respicam_study.results.exclusions import Exclusions, Stretch
from respicam_study.results.folder import json_ready
from respicam_study.results.observed import Columns, Observed, WaveformTrace, rows_where
from respicam_study.results.summary import clock_start, dated_start
from respicam_study.results.wording import DETAILS, HEADLINES, KINDS, indrawing_texts, interval_text
from respicam_study.scoring.episodes import NOT_AN_INDEX
from respicam_study.scoring.night import EPISODES, HOURS
from respicam_study.scoring.periods import period_table
from respicam_study.spans import Spans

MOST_WAVEFORM_ROWS = 300_000  # 6 MB of page, and eight rows a second in a night of ten hours
MOST_PICTURES = 1500  # another 8 MB
_BREATH_COLUMNS = (
    *("start_s", "peak_s", "end_s", "rate_bpm", "tidal_volume_ml", "ti_s", "te_s"),
    *("tidal_volume_low_ml", "tidal_volume_high_ml", "pif_ml_s", "pef_ml_s", "quality"),
)


def write_report(
    folder: Path,
    summary: dict[str, Any],
    observed: Observed,
    trace: WaveformTrace,
    exclusions: Exclusions,
    pictures: Album,
    shares_script: bool,
) -> None:
    """Write the page into a folder that already holds the tables."""
    waveform, breaths, windows = (
        trace.columns(),
        observed.columns(Breath),
        observed.columns(Asynchrony),
    )
    tables = {
        "waveform": outline(waveform, MOST_WAVEFORM_ROWS),
        "breaths": read_columns(folder / "breaths.csv", *_BREATH_COLUMNS)
        | {"excluded": breaths["excluded"]},
        "phase": {
            "time_s": windows["stamp_s"],
            **{n: windows[n] for n in ("phase_angle_deg", *INDRAWING[::2])},
        },
        "loop": dict(zip(("abdomen", "thorax"), map(np.array, observed.loop), strict=True)),
    }
    start, dated = clock_start(summary), dated_start(summary)
    skipped = timedelta(seconds=round(min(trace.states.whole.starts_s, default=0.0)))  # by --start
    write_page(
        folder / "report.html",
        "report.html",
        summary=json_ready(summary),
        interval=interval_text(json_ready(summary)),
        indrawing=indrawing_texts(json_ready(summary)),
        periods=period_table(folder),
        headlines=HEADLINES,
        details=DETAILS,
        kinds=KINDS,
        not_an_index=NOT_AN_INDEX,
        picture=pictures.large,
        start=dated and dated + skipped,
        shares_script=shares_script,
        left_out=_seconds_by_reason(exclusions.stretches, observed.watch.whole),
        corrected=counted_text(each.action for each in exclusions.corrections),
        thinned=len(waveform["time_s"]) > MOST_WAVEFORM_ROWS,
        report={
            "data": {name: _packed(table) for name, table in tables.items()},
            "events": list(read_rows(folder / "events.csv")),
            "hours": list(read_rows(folder / HOURS)),
            "review": _review(folder, observed, pictures),
            "leftOut": exclusions.stretches,
            "kinds": KINDS,
            "relative": trace.is_relative,
            # The clock's reading, counted as if it were UTC.
            "clockS": start and start.replace(tzinfo=UTC).timestamp(),
            "clockIsUtc": not summary["start_local"],
        },
    )


def outline(waveform: Columns, most_rows: int) -> Columns:
    """Return at most about so many rows: of each run, those with the lowest and highest total.

    A gap wins both, so that no line is drawn across it.
    """
    totals = waveform["total"]
    if len(totals) <= most_rows:
        return waveform
    run = -(-2 * len(totals) // most_rows)
    firsts = np.arange(0, len(totals) - run + 1, run)
    runs = totals[: run * len(firsts)].reshape(-1, run)
    extremes = np.concatenate([firsts + runs.argmin(axis=1), firsts + runs.argmax(axis=1)])
    return rows_where(waveform, np.unique([0, *extremes, len(totals) - 1]))


def _packed(table: Columns) -> dict[str, str]:
    """Return the columns in base64. One with no value in it is left for the page to fill."""
    return {
        name: packed(_centred(name, values))["bdata"] if np.isfinite(values).any() else ""
        for name, values in table.items()
    }


def _centred(name: str, values: Array) -> Array:
    """Single precision would lose a converter's swing of tens on top of millions."""
    if name in ("total", "thorax", "abdomen") and abs(
        level := np.nanmean(values)
    ) > 1e3 * np.nanstd(values):
        return values - level
    return values


def _review(folder: Path, observed: Observed, pictures: Album) -> list[dict[str, Any]]:
    """Return each episode and each doubtful stretch, with its picture, in order of time."""
    items: list[dict[str, Any]] = [
        {
            "start_s": float(row["start_s"]),
            "end_s": float(row["end_s"]),
            "kind": row["kind"],
            "title": KINDS[row["kind"]],
            "excluded": row["excluded"],
        }
        for row in read_rows(folder / EPISODES)
    ]
    items += [
        {"start_s": start_s, "end_s": end_s, "kind": "doubtful", "title": cause, "excluded": ""}
        for start_s, end_s, cause in doubtful_stretches(observed)
    ]
    for item in items[:MOST_PICTURES]:
        item["picture"] = pictures.of_stretch(item["start_s"], item["end_s"])
    return sorted(items, key=lambda item: item["start_s"])


def _seconds_by_reason(stretches: list[Stretch], whole: Spans) -> dict[str, tuple[int, float]]:
    by_reason = defaultdict(list)
    for stretch in stretches:
        by_reason[stretch.reason].append(stretch)
    return {why: (len(each), (Spans.of(each) & whole).total_s) for why, each in by_reason.items()}
