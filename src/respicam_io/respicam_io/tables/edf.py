"""EDF, EDF+, BDF and BDF+ files, as sleep laboratories write them.

A night of all channels can be gigabytes, and edfio loads a BDF whole. So it is given the header
with a few data records at a time.
"""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_io.base import UNKNOWN_DATE
from respicam_io.settings import ReadSettings
from respicam_io.tables.layout import Column
from respicam_io.tables.sampled import SampledSource, samples_per_mean
from respicam_io.tables.source import Warn
from respicam_io.tables.time_axis import check_step

_EDF_MAGIC, _BDF_MAGIC = b"0       ", b"\xffBIOSEMI"
_HEADER_BYTES = 256  # once for the file, and once for each signal
_SIGNAL_COUNT = slice(252, 256)
_BEFORE_SAMPLE_COUNTS = 216  # bytes of each signal's header; its samples to a record follow in 8
_RECORD_LENGTH, _LIMITS = slice(244, 252), (104, 136)  # the second within each signal's header
_NOTES = b"DF Annotations"
_PIECE_BYTES = 2**21
LARGEST_RECORD_BYTES = 2**28  # the standard recommends 61,440 at most


class Annotation(NamedTuple):
    """An event in an EDF+ file. Its onset counts from the file's first sample."""

    onset_s: float
    duration_s: float  # 0 for an instant
    text: str


def is_edf(path: Path) -> bool:
    """Return whether a file is EDF or BDF, whatever its name."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    is_one_line = b"\n" not in head and head[_SIGNAL_COUNT].strip(b" \0").isdigit()
    return head.startswith(_BDF_MAGIC) or (head.startswith(_EDF_MAGIC) and is_one_line)


def read_annotations(path: Path) -> list[Annotation]:
    """Return the annotations of an EDF+ or BDF+ file, which need hold no signals, by onset."""
    try:
        with _as_input_error():
            return sorted(
                Annotation(start_s + each.onset, each.duration or 0.0, each.text)
                for start_s, piece in _EdfFile(path).pieces()
                for each in piece.annotations
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_slow_signals(path: Path, is_wanted: Callable[[str], bool]) -> dict[str, Array]:
    """Return `time_s` and the signals with wanted labels, at each data record's start."""
    file, columns = _EdfFile(path), defaultdict(list)
    wanted = {s.label: at for at, s in enumerate(file.first.signals) if is_wanted(s.label)}
    for start_s, piece in file.pieces() if wanted else ():
        with _as_input_error():
            record_s = piece.data_record_duration
            columns["time_s"].append(
                start_s + record_s * np.arange(round(piece.duration / record_s))
            )
            for label, at in wanted.items():
                columns[label].append(
                    piece.signals[at].data[:: piece.signals[at].samples_per_data_record]
                )
    return {name: np.concatenate(pieces) for name, pieces in columns.items()}


def has_signals(path: Path) -> bool:
    """Return whether an EDF or BDF file holds signals, and not annotations alone."""
    return bool(_EdfFile(path).first.signals)


def read_start(path: Path) -> datetime:
    """Return when an EDF or BDF file begins, on the recorder's own clock."""
    return _EdfFile(path).start


class EdfSource(SampledSource):
    """The chosen signals of an EDF or BDF file. The breaks of an EDF+D file become gaps."""

    def __init__(self, path: Path, settings: ReadSettings) -> None:
        self._file = file = _EdfFile(path)
        with _as_input_error():
            signals = file.first.signals
            columns = [
                Column(index, each.label.strip("\0 "), unit=each.physical_dimension.strip("\0 "))
                for index, each in enumerate(signals)
            ]
            self._chosen = self.choose_signals(columns, settings)
            self._rates_hz = [float(signals[index].sampling_frequency) for index in self._chosen]
            check_step(1 / min(self._rates_hz), "Choose a breathing signal with --column.")
            for each in (signals[index] for index in self._chosen):
                if each.physical_min == each.physical_max or each.digital_min == each.digital_max:
                    raise InputError(f"{each.label!r} has no range in the header. Export it again.")
        self.step_s = samples_per_mean(max(self._rates_hz)) / max(self._rates_hz)
        self.start_local = file.start
        if not file.has_breaks:
            self.duration_s = file.records * file.first.data_record_duration

    def blocks(self, warn: Warn) -> Iterator[Array]:
        """Yield the times and the chosen signals, some rows at a time."""
        file = self._file
        if file.records < file.stated_records:
            warn(f"The file is cut off after {file.records} of {file.stated_records} data records.")
        for start_s, piece in file.pieces():
            self.progress = file.progress
            with _as_input_error():
                signals = [piece.signals[index].data for index in self._chosen]
            yield self.block(start_s, signals, self._rates_hz)


class _EdfFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.progress = 0.0
        with path.open("rb") as file, _as_input_error():
            header = file.read(_HEADER_BYTES)
            count = int(header[_SIGNAL_COUNT].strip(b" \0"))
            header += file.read(_HEADER_BYTES * max(count, 0))
            self._is_bdf = header.startswith(_BDF_MAGIC)
            header = _with_decimal_points(header, count)
            sizes = header[_HEADER_BYTES + _BEFORE_SAMPLE_COUNTS * count :]
            samples = (int(sizes[8 * at : 8 * at + 8].strip(b" \0")) for at in range(count))
            ends = [0, *accumulate(each * (3 if self._is_bdf else 2) for each in samples)]
            labels = (header[_HEADER_BYTES + 16 * at :][:16] for at in range(count))
            self._notes = [
                slice(*ends[at : at + 2]) for at, name in enumerate(labels) if _NOTES in name
            ]
            self._header, self._record_bytes = header, ends[-1]
            self.records = (path.stat().st_size - len(header)) // self._record_bytes
            if self.records < 1 or self._record_bytes > LARGEST_RECORD_BYTES:
                raise ValueError("it holds no data record that can be read")
            self.stated_records = int(header[236:244].strip(b" \0"))
            if self.stated_records > 0:  # -1 while it is being recorded
                self.records = min(self.records, self.stated_records)
            self.first = self._parsed(first := file.read(self._record_bytes))
            self.has_breaks = self.first.reserved.startswith(("EDF+D", "BDF+D"))
            self._first_s = self._onset_s(first) if self.has_breaks else 0.0
            self.start = datetime.combine(UNKNOWN_DATE, self.first.starttime)
            with suppress(ValueError):  # the date may have been made anonymous
                self.start = datetime.combine(self.first.startdate, self.first.starttime)

    def pieces(self) -> Iterator[tuple[float, Any]]:
        """Yield unbroken runs of data records as edfio reads them, each with its start."""
        at_once, start_s = max(1, _PIECE_BYTES // self._record_bytes), 0.0
        with self._path.open("rb") as file:
            file.seek(len(self._header))
            for done in range(0, self.records, at_once):
                self.progress = done / self.records
                data = file.read(min(at_once, self.records - done) * self._record_bytes)
                with _as_input_error():
                    runs = self._unbroken(data)
                for onset_s, run in runs:
                    start_s = onset_s - self._first_s if self.has_breaks else start_s
                    yield start_s, run
                    start_s += run.duration

    def _unbroken(self, data: bytes) -> list[tuple[float, Any]]:
        piece, count = self._parsed(data), len(data) // self._record_bytes
        if not self.has_breaks or piece.is_continuous:
            return [(self._onset_s(data) if self.has_breaks else 0.0, piece)]
        middle = count // 2 * self._record_bytes
        return self._unbroken(data[:middle]) + self._unbroken(data[middle:])

    def _onset_s(self, data: bytes) -> float:
        """Return when a data record began. edfio tells only the time of day."""
        return float(data[self._notes[0]].partition(b"\x14")[0])

    def _parsed(self, data: bytes) -> Any:
        import edfio

        records = np.frombuffer(data, np.uint8).reshape(-1, self._record_bytes)
        for place in self._notes:
            try:
                records[:, place].tobytes().decode()
            except UnicodeDecodeError:  # edfio would refuse the signals for a note's encoding
                records = records.copy()
                records[:, place][records[:, place] > 127] = ord("?")
                data = records.tobytes()
        read = edfio.read_bdf if self._is_bdf else edfio.read_edf
        return read(self._header + data, header_encoding="latin-1")


def _with_decimal_points(header: bytes, count: int) -> bytes:
    """Return a header whose record length and limits have no decimal commas."""
    mended = bytearray(header)
    for place in (_RECORD_LENGTH, slice(*(_HEADER_BYTES + at * count for at in _LIMITS))):
        mended[place] = header[place].replace(b",", b".")
    return bytes(mended)


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # a piece is shorter than its header says
            yield
    except InputError:
        raise
    except (ValueError, ArithmeticError, LookupError) as error:
        raise InputError(
            f"The EDF file is damaged ({str(error)[:100]}). Export or copy it again."
        ) from None
