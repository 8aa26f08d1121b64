"""What is kept of a recording in memory, for the figures, the scoring and the report.

Times are seconds from the input's first stamp.
"""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from operator import attrgetter

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import LONGEST_STEP_S
from respicam_core.records import (
    Activity,
    Asynchrony,
    Breath,
    FusedVitals,
    MarkerBelts,
    Notice,
    Patient,
    Pattern,
    Record,
    Scale,
    State,
    SurfaceMotion,
    WaveformSample,
)
from respicam_core.records.asynchrony import INDRAWING
from respicam_core.records.blocks import ABDOMEN, FLOW, THORAX, TIME, TOTAL, Repeats, WaveformBlock
from respicam_study.results.exclusions import Exclusions
from respicam_study.results.sink import Sink
from respicam_study.spans import Spans

Columns = dict[str, Array]

MOST_WARNINGS = 20
_OF_THE_FILE = ("table", "damaged_input")  # kinds of notice that belong to no moment
# A notice is worded for the bedside, where nobody types flags.
_FLAGS = {"implausible": " The options are --depth-unit, --camera-info, --age and --weight."}
LATEST_S = 1e12
TRACE_STEP_S = 0.06  # between kept samples: ten to a breath at 100 a minute
PATTERNS = tuple(Pattern)
BREATH_MEANS = (
    *("tidal_volume_ml", "tidal_volume_ml_kg", "expired_volume_ml"),
    *("ti_s", "te_s", "pif_ml_s", "pef_ml_s", "quality"),
)
BREATH_MEDIANS = ("ie_ratio", "ie50", "tptef_te", "rsbi_bpm_l", "rsbi_bpm_ml_kg")
WINDOW_MEDIANS = ("ribcage_contribution_percent", "laboured_breathing_index", *INDRAWING)
ANGLES = ("phase_angle_deg", "phase_magnitude_deg", "left_right_phase_deg")
_TIMES = ("stamp_s", "start_s", "peak_s", "end_s")
_KEPT: dict[type[Record], tuple[str, ...]] = {
    Breath: (
        *_TIMES,
        "segment",
        "rate_bpm",
        "net_share",
        "scatter",
        *BREATH_MEANS,
        *BREATH_MEDIANS,
    ),
    Asynchrony: ("stamp_s", "confidence", *ANGLES, *WINDOW_MEDIANS),
    SurfaceMotion: ("stamp_s", "retraction_mm"),
    MarkerBelts: ("stamp_s", "rate_bpm", "phase_angle_deg"),
    FusedVitals: ("stamp_s", "rate_bpm"),
}
_VALUES = {kind: attrgetter(*names) for kind, names in _KEPT.items()}
_SEVERAL_PATIENTS = (
    "A new patient was admitted during the recording, and the figures mix them. "
    "Analyse each with --start and --end."
)


class StateRuns:
    """The stretches that a stream spent in each state. A gap in it is no signal."""

    def __init__(self) -> None:
        self.runs: list[tuple[float, float, State]] = []  # all but the current one
        self._since_s = self._last_s = math.nan
        self._state = State.NO_SIGNAL

    def add(self, time_s: float, state: State) -> None:
        """Count the time since the last sample to this one's state."""
        step_s = time_s - self._last_s
        if step_s > LONGEST_STEP_S:
            state = State.NO_SIGNAL
        if state is not self._state or not step_s >= 0:
            self.close()
            self._since_s, self._state = self._last_s if step_s >= 0 else time_s, state
        self._last_s = time_s

    def hold(self, until_s: float) -> None:
        """Count the time up to the end of a block to its state."""
        self._last_s = until_s

    def close(self) -> None:
        """End the current run."""
        if self._last_s > self._since_s:
            self.runs.append((self._since_s, self._last_s, self._state))
        self._since_s = self._last_s

    @property
    def whole(self) -> Spans:
        """The time that the stream spans."""
        return Spans.of(self.runs)

    @property
    def measuring(self) -> Spans:
        """The time in which it was measuring."""
        return Spans.of(run for run in self.runs if run[2] is State.MEASURING)


class WaveformTrace(Sink):
    """The waveform at up to 17 samples a second, which is 2 MB an hour. NaN marks each break."""

    kinds = (WaveformSample, WaveformBlock)
    COLUMNS = ("time_s", "total", "flow", "thorax", "abdomen")
    _PLACES = np.array([TIME, TOTAL, FLOW, THORAX, ABDOMEN])

    def __init__(self, origin_s: float) -> None:
        self.states = StateRuns()
        self.is_relative = False
        self._origin_s = origin_s
        self._last_s = -LATEST_S
        self._rows = array("d")

    def add(self, record: WaveformSample | WaveformBlock) -> None:
        """Note the samples' state, and keep the values of those that are due."""
        block = WaveformBlock.of(record) if isinstance(record, WaveformSample) else record
        rows, first_s = block.rows[:, self._PLACES], block.stamp_s - self._origin_s
        rows[:, 0] -= self._origin_s
        self.states.add(first_s, block.like.state)
        self.states.hold(block.end_s - self._origin_s)
        if first_s - self._last_s > LONGEST_STEP_S + TRACE_STEP_S and self._rows:
            self._rows.extend((self._last_s + TRACE_STEP_S, *[math.nan] * 4))
        steps = np.append(self._last_s, rows[:, 0]) // TRACE_STEP_S
        if len(rows := rows[steps[1:] > steps[:-1]]):
            self._last_s = rows.item(-1, 0)
            if block.like.scale is Scale.RELATIVE:
                self.is_relative, rows[:, 2] = True, math.nan
            self._rows.frombytes(rows.tobytes())

    def close(self) -> None:
        """End the stretch that is under way."""
        self.states.close()

    def columns(self) -> Columns:
        """Return the kept samples."""
        rows = np.frombuffer(self._rows).reshape(-1, len(self.COLUMNS))
        return dict(zip(self.COLUMNS, rows.T, strict=True))


class Observed(Sink):
    """The numbers of each breath and window, the monitor's pauses, the patient and the warnings."""

    kinds = (*_KEPT, Patient, Notice, Repeats)

    def __init__(self, origin_s: float, exclusions: Exclusions) -> None:
        self.watch = StateRuns()  # of the vitals that the alarms act on
        self.patient = Patient(stamp_s=origin_s)
        self.scale: Scale | None = None  # of the last breath
        self.loop: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())  # abdomen and thorax
        self.warnings: dict[str, str] = {}  # by their message, so that each comes once
        self._origin_s, self._exclusions = origin_s, exclusions
        self._rows: dict[type[Record], array[float]] = defaultdict(lambda: array("d"))
        self._excluded, self._patterns = array("b"), array("b")
        self._pauses: list[list[float]] = []

    def add(self, record: Record) -> None:
        """Keep what the figures need of a record."""
        match record:
            case Repeats():
                self.watch.hold(record.end_s - self._origin_s)
                return
            case FusedVitals():
                self._add_vitals(record)
                if self._excluded:  # there are breaths, which give a better rate
                    return
            case Breath():
                self.scale = record.scale
                self._excluded.append(bool(self._exclusions.of_breath(record)))
            case Asynchrony():
                self._patterns.append(PATTERNS.index(record.pattern))
                is_known = record.loop_thorax and record.pattern is not Pattern.UNKNOWN
                if is_known and not self._has_left_out_loop(record):
                    self.loop = record.loop_abdomen, record.loop_thorax
            case Patient():
                if record.admission != self.patient.admission and self._excluded:
                    self.warnings[_SEVERAL_PATIENTS] = _SEVERAL_PATIENTS
                self.patient = record
                return
            case Notice():
                if len(self.warnings) < MOST_WARNINGS:
                    self.warnings.setdefault(record.message, self._warning(record))
                return
        self._rows[type(record)].extend(_VALUES[type(record)](record))

    def _has_left_out_loop(self, window: Asynchrony) -> bool:
        since_s = window.stamp_s - 2 * 60 / window.rate_bpm  # the last whole cycle lies in two
        return bool(self._exclusions.marked_between(since_s, window.stamp_s))

    def _warning(self, notice: Notice) -> str:
        if notice.kind in _OF_THE_FILE:
            return notice.message
        at_s = max(notice.stamp_s - self._origin_s, 0)
        return f"At {at_s:.0f} s the monitor said: {notice.message}{_FLAGS.get(notice.kind, '')}"

    def close(self) -> None:
        """End the stretch that is under way."""
        self.watch.close()

    def columns(self, kind: type[Record]) -> Columns:
        """Return what was kept of one kind of record, those that are left out included."""
        table = np.array(self._rows[kind]).reshape(-1, len(_KEPT[kind]))
        columns = dict(zip(_KEPT[kind], table.T, strict=True))
        for name in columns.keys() & _TIMES:
            columns[name] -= self._origin_s
        if kind is Breath:
            columns["excluded"] = np.array(self._excluded, bool)
        elif kind is Asynchrony:
            columns["pattern"] = np.array(self._patterns)
        return columns

    @property
    def pauses(self) -> Spans:
        """The stretches that the monitor called a pause."""
        return Spans.of(self._pauses)

    def _add_vitals(self, vitals: FusedVitals) -> None:
        time_s = vitals.stamp_s - self._origin_s
        self.watch.add(time_s, vitals.state)
        if vitals.activity is Activity.PAUSE:
            since_s = time_s - vitals.still_s
            if self._pauses and since_s < self._pauses[-1][1]:
                self._pauses[-1][1] = time_s
            else:
                self._pauses.append([since_s, time_s])


def watched_time(judged: Spans, breaths: Columns) -> Spans:
    """Return the time that figures count: when the monitor judged, or later found a breath."""
    return judged | Spans(breaths["start_s"], breaths["end_s"])


def rows_where(columns: Columns, chosen: Array | slice) -> Columns:
    """Return the chosen rows of each column."""
    return {name: values[chosen] for name, values in columns.items()}
