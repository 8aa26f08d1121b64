"""The CSV files. Times count from the input's first stamp."""

from __future__ import annotations

import csv
import math
from collections import Counter
from operator import attrgetter
from pathlib import Path
from typing import Any, ClassVar

from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.records import (
    Alarm,
    AlarmEvent,
    Asynchrony,
    Breath,
    Scale,
    State,
    WaveformSample,
)
from respicam_study.results.cells import cell, open_table, time_cell
from respicam_study.results.sink import Sink


class Table(Sink):
    """One row a record: its times, then its other fields under their own names."""

    file_name: ClassVar[str]
    times: ClassVar[dict[str, str]] = {"time_s": "stamp_s"}  # column, and the field that fills it
    fields: ClassVar[tuple[str, ...]]
    _digits = 6

    def __init__(self, folder: Path, origin_s: float) -> None:
        self._origin_s = origin_s
        self._values = attrgetter(*self.fields)
        self._file = open_table(folder / self.file_name)
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._writer.writerow([*self.times, *self.fields])

    def add(self, record: Any) -> None:
        times = [time_cell(getattr(record, name) - self._origin_s) for name in self.times.values()]
        self._writer.writerow([*times, *[cell(v, self._digits) for v in self._values(record)]])

    def close(self) -> None:
        self._file.close()


class BreathTable(Table):
    kinds = (Breath,)
    file_name = "breaths.csv"
    times: ClassVar = {name: name for name in ("start_s", "peak_s", "end_s")}
    fields = (
        *("tidal_volume_ml", "expired_volume_ml", "ti_s", "te_s", "rate_bpm"),
        *("pif_ml_s", "pef_ml_s", "ie_ratio", "tidal_volume_ml_kg", "expired_volume_ml_kg"),
        *("thorax_ml", "abdomen_ml", "net_share", "ie50", "tptef_te"),
        *("rsbi_bpm_l", "rsbi_bpm_ml_kg", "quality", "source", "scale", "segment"),
    )


class WaveformTable(Table):
    kinds = (WaveformSample,)
    file_name = "waveform.csv"
    fields = (
        *("volume_ml", "flow_ml_s", "thorax_ml", "abdomen_ml", "state", "quality", "segment"),
        *("relative_total", "relative_thorax", "relative_abdomen"),
    )
    _last_stamp_s = math.nan

    def add(self, record: WaveformSample) -> None:
        if record.stamp_s - self._last_stamp_s > LONGEST_STEP_S:
            # Without a row of its own, a plot would draw a line across the gap.
            super().add(WaveformSample(stamp_s=self._last_stamp_s + 0.5, state=State.NO_SIGNAL))
        self._last_stamp_s = record.stamp_s
        # A converter's raw counts may swing by tens on top of millions.
        self._digits = 10 if record.scale is Scale.RELATIVE else Table._digits
        super().add(record)


class AsynchronyTable(Table):
    kinds = (Asynchrony,)
    file_name = "asynchrony.csv"
    fields = (
        *("phase_angle_deg", "phase_magnitude_deg", "confidence", "pattern", "rate_bpm"),
        *("left_right_phase_deg", "ribcage_contribution_percent", "laboured_breathing_index"),
        *("retraction_mm", "source", "method", "state"),
    )


class EventTable(Table):
    """One row an occurrence, as it last stood. `end_s` is empty if it outlasts the recording."""

    kinds = (AlarmEvent,)
    file_name = "events.csv"
    times: ClassVar = {name: name for name in ("start_s", "raised_s", "end_s")}
    fields = ("kind", "priority", "technical", "message")

    def __init__(self, folder: Path, origin_s: float) -> None:
        super().__init__(folder, origin_s)
        self._occurrences: dict[tuple[str, float, str], Alarm] = {}

    def add(self, record: AlarmEvent) -> None:
        alarm = record.alarm
        note = alarm.message if record.change == "noted" else ""  # notes can share a stamp
        self._occurrences[alarm.kind, alarm.raised_s, note] = alarm

    def counts(self) -> dict[str, int]:
        return dict(Counter(alarm.kind for alarm in self._occurrences.values()))

    def close(self) -> None:
        for alarm in self._occurrences.values():
            super().add(alarm)
        super().close()
