"""The CSV files. Times count from the input's first stamp."""

from __future__ import annotations

import csv
import math
from collections import Counter
from dataclasses import fields
from functools import lru_cache
from operator import attrgetter
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.records import (
    Alarm,
    AlarmEvent,
    Asynchrony,
    Breath,
    FusedVitals,
    Record,
    State,
    View,
    WaveformSample,
)
from respicam_core.records.asynchrony import INDRAWING
from respicam_core.records.blocks import WaveformBlock
from respicam_core.signal.pacing import Pacer
from respicam_study.results.cells import cell, open_table, time_cell
from respicam_study.results.exclusions import Exclusions
from respicam_study.results.sink import Sink

VERDICT_EVERY_S = 5.0
# A converter's raw counts may swing by tens on top of millions, so relative values get ten digits.
_WAVEFORM_CELLS = {"stamp_s": "%.3f"} | {
    f"relative_{name}": "%.10g" for name in ("total", "thorax", "abdomen")
}


class Table(Sink):
    """One row a record: its times, then its other fields under their own names."""

    file_name: ClassVar[str]
    times: ClassVar[dict[str, str]] = {"time_s": "stamp_s"}  # column, and the field that fills it
    fields: ClassVar[tuple[str, ...]]
    further: ClassVar[tuple[str, ...]] = ()  # columns that no field of the record fills

    def __init__(self, folder: Path, origin_s: float) -> None:
        self._origin_s = origin_s
        self._values = attrgetter(*self.fields)
        self._file = open_table(folder / self.file_name)
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._writer.writerow([*self.times, *self.fields, *self.further])

    def add(self, record: Any) -> None:
        """Write a record's row."""
        self._write(record)

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def _write(self, record: Any, *further: object) -> None:
        times = [time_cell(getattr(record, name) - self._origin_s) for name in self.times.values()]
        self._writer.writerow([*times, *map(cell, (*self._values(record), *further))])


class BreathTable(Table):
    """breaths.csv, in which a breath that is left out has the reason."""

    kinds = (Breath,)
    file_name = "breaths.csv"
    times: ClassVar = {name: name for name in ("start_s", "peak_s", "end_s")}
    fields = (
        *("tidal_volume_ml", "expired_volume_ml", "ti_s", "te_s", "rate_bpm"),
        *("pif_ml_s", "pef_ml_s", "ie_ratio", "tidal_volume_ml_kg", "expired_volume_ml_kg"),
        *("thorax_ml", "abdomen_ml", "net_share", "ie50", "tptef_te"),
        *("rsbi_bpm_l", "rsbi_bpm_ml_kg", "quality", "source", "scale", "segment"),
        *("tidal_volume_low_ml", "tidal_volume_high_ml"),
    )
    further = ("excluded",)

    def __init__(self, folder: Path, origin_s: float, exclusions: Exclusions) -> None:
        super().__init__(folder, origin_s)
        self._exclusions = exclusions

    def add(self, record: Breath) -> None:
        """Write a breath's row."""
        self._write(record, self._exclusions.of_breath(record))


class WaveformTable(Table):
    """waveform.csv. A night has a million rows, so a block's are made by one format."""

    kinds = (WaveformSample, WaveformBlock)
    file_name = "waveform.csv"
    fields = (
        *("volume_ml", "flow_ml_s", "thorax_ml", "abdomen_ml", "state", "quality", "segment"),
        *("relative_total", "relative_thorax", "relative_abdomen"),
    )
    _last_stamp_s = math.nan

    def add(self, record: WaveformSample | WaveformBlock) -> None:
        """Write the samples' rows, and mark a gap before them."""
        block = WaveformBlock.of(record) if isinstance(record, WaveformSample) else record
        if block.stamp_s - self._last_stamp_s > LONGEST_STEP_S:
            # Without a row of its own, a plot would draw a line across the gap.
            self._write(WaveformSample(stamp_s=self._last_stamp_s + 0.5, state=State.NO_SIGNAL))
        self._last_stamp_s = block.end_s
        known = tuple(np.isfinite(block.rows).any(axis=0).tolist())
        row, places = _waveform_row(block.columns, known, block.like.state, block.like.segment)
        values = block.rows[:, places]
        values[:, 0] -= self._origin_s
        rows = row * len(values) % tuple(values.ravel().tolist())
        if not np.isfinite(values).all():
            rows = rows.replace("nan", "").replace("-inf", "").replace("inf", "")
        self._file.write(rows)


@lru_cache(maxsize=16)
def _waveform_row(
    columns: tuple[str, ...], known: tuple[bool, ...], state: State, segment: int
) -> tuple[str, list[int]]:
    """Return the format of a row of waveform.csv, and the columns of a block that fill it."""
    names = "stamp_s", *WaveformTable.fields
    filled = [n for n in names if n in columns and (n == "stamp_s" or known[columns.index(n)])]
    cells = {name: _WAVEFORM_CELLS.get(name, "%.6g") for name in filled}
    cells |= {"state": state, "segment": str(segment)}
    return ",".join(cells.get(name, "") for name in names) + "\n", [*map(columns.index, filled)]


class AsynchronyTable(Table):
    """asynchrony.csv."""

    kinds = (Asynchrony,)
    file_name = "asynchrony.csv"
    fields = (
        *("phase_angle_deg", "phase_magnitude_deg", "confidence", "pattern", "rate_bpm"),
        *("left_right_phase_deg", "ribcage_contribution_percent", "laboured_breathing_index"),
        *("retraction_mm", "source", "method", "state", *INDRAWING),
    )


class VerdictTable(Table):
    """verdicts.csv: why the monitor judged as it did, at each change and every few seconds."""

    kinds = (FusedVitals,)
    file_name = "verdicts.csv"
    fields = (
        *("state", "activity", "source", "quality", "depth_activity", "depth_evidence"),
        *("image_activity", "image_evidence", "usual_period_s", "usual_tidal_volume_ml"),
    )

    def __init__(self, folder: Path, origin_s: float) -> None:
        super().__init__(folder, origin_s)
        self._turns = Pacer(VERDICT_EVERY_S)

    def add(self, record: FusedVitals) -> None:
        """Write a row, if one is due."""
        news = record.state, record.activity, record.depth_activity, record.image_activity
        if self._turns.is_due(record.stamp_s, news):
            self._write(record)


class RegionTable(Table):
    """regions.csv: the region's outline in the whole picture, at each change."""

    kinds = (View,)
    file_name = "regions.csv"
    fields = ("state", "source", "image_width", "image_height")
    further = ("outline_px",)
    _last: object = None

    def add(self, record: View) -> None:
        """Write a row, if the view has changed."""
        last, self._last = self._last, (self._values(record), record.outline_px)
        if last != self._last:
            self._write(record, " ".join(f"{max(each, 0):.1f}" for each in record.outline_px))


class EventTable(Table):
    """One row an occurrence, as it last stood. `end_s` is empty if it outlasts the recording."""

    kinds = (AlarmEvent,)
    file_name = "events.csv"
    times: ClassVar = {name: name for name in ("start_s", "raised_s", "end_s")}
    fields = ("kind", "priority", "technical", "message")
    further = ("excluded",)

    def __init__(self, folder: Path, origin_s: float, exclusions: Exclusions) -> None:
        super().__init__(folder, origin_s)
        self._exclusions = exclusions
        self._occurrences: dict[tuple[str, float, str], Alarm] = {}
        self.counts: Counter[str] = Counter()  # of each kind that is not left out, once closed

    def add(self, record: AlarmEvent) -> None:
        """Keep the latest word on an alarm or a note."""
        alarm = record.alarm
        note = alarm.message if record.change == "noted" else ""  # notes can share a stamp
        self._occurrences[alarm.kind, alarm.raised_s, note] = alarm

    def close(self) -> None:
        """Write one row for each alarm and note."""
        alarms = self._occurrences.values()
        starts_s = np.array([alarm.start_s for alarm in alarms]) - self._origin_s
        ends_s = np.array([max(alarm.raised_s, alarm.end_s) for alarm in alarms]) - self._origin_s
        for alarm, reason in zip(alarms, self._exclusions.reasons(starts_s, ends_s), strict=True):
            self._write(alarm, reason)
            if not reason:
                self.counts[alarm.kind] += 1
        super().close()


class OwnRecordTable(Sink):
    """The records of a class that a user's stage defines: a column for each field."""

    def __init__(self, path: Path, origin_s: float, kind: type[Record]) -> None:
        self.kinds = (kind,)
        self._origin_s = origin_s
        self._fields = [f.name for f in fields(kind) if f.name not in ("stamp_s", "frame_id")]
        self._file = open_table(path)
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._writer.writerow(["time_s", *self._fields])

    def add(self, record: Record) -> None:
        """Write a record's row."""
        values = (cell(getattr(record, name), digits=15) for name in self._fields)
        self._writer.writerow([time_cell(record.stamp_s - self._origin_s), *values])

    def close(self) -> None:
        """Close the file."""
        self._file.close()
