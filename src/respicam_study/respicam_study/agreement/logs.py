"""A ventilator's log with a row for each breath, or a monitor's with one each second or slower."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_io.tables import units
from respicam_io.tables.cells import is_clock, is_missing, tidy
from respicam_io.tables.edf import is_edf, read_slow_signals, read_start
from respicam_io.tables.times import read_clock_times
from respicam_study.agreement.measured import ANGLES, VALUES, WAVES, Measured
from respicam_study.results.observed import Columns
from respicam_study.sheets import Sheet, has_header, read_sheet

SATURATION, HEART_RATE = "spo2_percent", "heart_rate_bpm"
# The first that fits a column's name, with its words parted by spaces, decides.
_COLUMNS = {
    SATURATION: r"s[ap]o ?2|saturation",
    HEART_RATE: r"hr|heart ?rate|pulse|pr",
    "expired_volume_ml": r"vte|vt e|tve|exp\w* (tidal )?vol\w*",
    "tidal_volume_ml": r"vti?|tvi?|(insp\w* )?tidal vol\w*",
    "rate_bpm": r"rr|f|ftot|fr|(resp\w*|breath\w*)( ?rate)?|rate",
    "ti_s": r"ti|t ?insp",
    "te_s": r"te|t ?exp",
}
INSPIRED_SHARE = 0.4  # of a breath, where a log has no Ti
AGREES = 0.15  # a row's length with its rate, if the row is a breath
STEP_S = 0.04  # of the waveform that stands for the rows


@dataclass(frozen=True)
class Log:
    """A ventilator's or monitor's log, under our names, against `time_s` from its first row."""

    columns: Columns
    start: datetime | None

    @property
    def has_breathing(self) -> bool:
        """Whether there is anything to compare breaths with."""
        return not self.columns.keys().isdisjoint(VALUES)

    @property
    def is_by_breath(self) -> bool:
        """Whether each row is a breath. A clock's rows are even, whatever the rate does."""
        steps_s, rates_bpm = np.diff(self.columns["time_s"]), self.columns.get("rate_bpm")
        if np.mean(np.abs(steps_s - np.round(np.median(steps_s))) < 0.002) > 0.9:
            return rates_bpm is not None and np.allclose(rates_bpm[1:] * steps_s, 60, rtol=0.02)
        return rates_bpm is None or np.nanmedian(np.abs(steps_s * rates_bpm[:-1] / 60 - 1)) < AGREES

    def as_breaths(self) -> Measured:
        """Return the rows as breaths, each timed at its start."""
        starts_s, nothing = self.columns["time_s"], np.full(len(self.columns["time_s"]), math.nan)
        steps_s = np.diff(starts_s)
        steps_s = np.minimum(np.append(steps_s, steps_s[-1]), 2 * np.median(steps_s))
        ti_s = np.nan_to_num(self.columns.get("ti_s", nothing) / steps_s, nan=INSPIRED_SHARE)
        peaks_s = starts_s + steps_s * ti_s.clip(0.1, 0.9)
        return self._measured(np.array([starts_s, peaks_s, starts_s + steps_s]), self.columns)

    def at_breaths(self, breaths_s: Array) -> Measured:
        """Return what it showed as each breath ended, given their starts, peaks and ends."""
        times_s = self.columns["time_s"]
        after = np.searchsorted(times_s, breaths_s[2]).clip(0, len(times_s) - 1)
        is_near = np.abs(times_s[after] - breaths_s[2]) <= np.median(np.diff(times_s))
        values = {name: column[after[is_near]] for name, column in self.columns.items()}
        return self._measured(breaths_s[:, is_near], values)

    def _measured(self, breaths_s: Array, values: Columns) -> Measured:
        if breaths_s.shape[1] < 2:
            raise InputError("The log and the recording do not overlap in time. Give --offset.")
        nothing = np.full(breaths_s.shape[1], math.nan)
        breaths = {name: values.get(name, nothing) for name in (*VALUES, *ANGLES)}
        breaths |= dict(zip(("start_s", "peak_s", "end_s"), breaths_s, strict=True))
        # Aligning and pairing go by a waveform, so the breaths are drawn as one.
        sizes = np.fmax(breaths["tidal_volume_ml"], breaths["expired_volume_ml"])
        times_s = np.arange(breaths_s[0, 0] - 1, breaths_s[2, -1] + 1, STEP_S)
        phases = np.interp(times_s, breaths_s.T.ravel(), np.tile((0, np.pi, 2 * np.pi), len(sizes)))
        own = (np.searchsorted(breaths_s[0], times_s, side="right") - 1).clip(0)
        levels = np.nan_to_num(sizes, nan=1)[own] * (1 - np.cos(phases)) / 2
        waveform = dict.fromkeys(WAVES, np.full(len(times_s), math.nan))
        waveform |= {"time_s": times_s, "segment": 0 * times_s}
        waveform["volume_ml" if np.isfinite(sizes).any() else "relative_total"] = levels
        return Measured(breaths, waveform, starts=(self.start,) if self.start else (), is_log=True)


def read_log(path: Path) -> Log | None:
    """Return a table's or an EDF's slow columns, or None if it has none that we know."""
    if not path.is_file():
        return None
    if is_edf(path):
        signals = read_slow_signals(path, lambda name: _ours(name) in (SATURATION, HEART_RATE))
        columns = {_ours(name) or name: values for name, values in signals.items()}
        return Log(columns, read_start(path)) if len(columns) > 1 else None
    if not has_header(path, _is_header):
        return None
    sheet = read_sheet(path, _is_header, "time, and VTi or RR")
    if len(sheet.rows) < 3:
        raise InputError(f"{path} has under three rows. Check that it is the right file.")
    times_s, start = _times_s(sheet, next(filter(units.names_time, sheet.names)))
    if (np.diff(times_s) <= 0).any():
        raise InputError(
            f"The times in {path} do not rise. Save them with seconds, earliest first."
        )
    columns = {"time_s": times_s - times_s[0]}
    for name in sheet.names:
        if (ours := _ours(name)) and ours not in columns:
            unit = units.volume_unit(name) if ours.endswith("_ml") else None
            factor = unit[1] if unit else units.seconds_in(name) if ours.endswith("_s") else 1
            columns[ours] = (factor or 1) * np.array(
                [_number(sheet, row, name) for row in sheet.rows]
            )
    return Log(columns, start)


def _ours(name: str) -> str | None:
    text = " ".join(units.words(name))
    if re.search(r"\b(kg|set|limit|alarm|high|low)\b", text):
        return None
    return next(
        (ours for ours, words in _COLUMNS.items() if re.match(rf"(?:{words})\b", text)), None
    )


def _is_header(names: Collection[str]) -> bool:
    return any(map(units.names_time, names)) and any(map(_ours, names))


def _times_s(sheet: Sheet, name: str) -> tuple[Array, datetime | None]:
    cells = [tidy(row.get(name, "")) for _, row in sheet.rows]
    if is_clock(cells[0]):
        with suppress(ValueError):
            return read_clock_times(cells)
        raise InputError(f"Cannot read all times in {sheet.path}. Write them like 13:05:59.")
    numbers = np.array([_number(sheet, row, name) for row in sheet.rows])
    if np.isnan(numbers).any():
        raise InputError(f"{sheet.path} has a row without a time. Fill it in, or remove the row.")
    return numbers * (units.seconds_in(name) or 1), None


def _number(sheet: Sheet, row: tuple[int, dict[str, str]], name: str) -> float:
    line, cells = row
    with sheet.at_line(line):
        cell = tidy(cells.get(name, ""))
        return math.nan if is_missing(cell) else sheet.number(cell)
