"""WFDB records, as PhysioNet publishes them: a .hea header, with its signal files beside it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import wfdb

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_io.base import UNKNOWN_DATE
from respicam_io.settings import ReadSettings
from respicam_io.tables.layout import Column
from respicam_io.tables.sampled import SampledSource, samples_per_mean
from respicam_io.tables.source import Warn
from respicam_io.tables.time_axis import check_step

LARGEST_HEADER_BYTES = 2**20
# The record's line, after any comments: five fields, and then what is no whole date.
_PARTIAL_DATE = re.compile(r"((?:#.*\n)*\S+(?:[ \t]+\S+){4})[ \t]+(?!\d\d?/\d\d?/\d{4}\s)\S+")
_PIECE_SAMPLES = 2**19  # of all signals together


class WfdbSource(SampledSource):
    """The chosen signals of a record of one or of several segments."""

    def __init__(self, header_path: Path, settings: ReadSettings) -> None:
        if header_path.stat().st_size > LARGEST_HEADER_BYTES:
            raise InputError(f"A WFDB header may have {LARGEST_HEADER_BYTES} bytes at most.")
        self._name = str(self._readable(header_path.absolute()).with_suffix(""))
        with _as_input_error():
            header = wfdb.rdheader(self._name)
            self._length: int | None = header.sig_len or None
            first = wfdb.rdrecord(self._name, sampto=self._length and min(self._length, 2))
            columns = [
                Column(index, name or "", unit=(first.units and first.units[index]) or "")
                for index, name in enumerate(first.sig_name or ())
            ]
            self._chosen = self.choose_signals(columns, settings)
            self._rate_hz = float(
                header.fs
            )  # of frames, which may hold several samples of a signal
            per_frame = getattr(header, "samps_per_frame", None) or [1] * len(columns)
            self._rates_hz = [self._rate_hz * (per_frame[at] or 1) for at in self._chosen]
            check_step(1 / min(self._rates_hz), "Give the record that holds the waveforms.")
        per_mean = samples_per_mean(max(self._rates_hz))
        self._at_once = per_mean * math.ceil(
            _PIECE_SAMPLES / sum(filter(None, per_frame)) / per_mean
        )
        self.step_s = per_mean / max(self._rates_hz)
        self.duration_s = (self._length or first.sig_len) / self._rate_hz
        if header.base_time:
            self.start_local = datetime.combine(header.base_date or UNKNOWN_DATE, header.base_time)

    def blocks(self, warn: Warn) -> Iterator[Array]:
        """Yield the times and the chosen signals, some rows at a time."""
        channels, is_fast = sorted(set(self._chosen)), max(self._rates_hz) > self._rate_hz
        # The library reads a part of a record only if the header states its length.
        for first in range(0, self._length or 1, self._at_once):
            self.progress = first / (self._length or 1)
            end = self._length and min(first + self._at_once, self._length)
            with _as_input_error():
                record = wfdb.rdrecord(self._name, first, end, channels, smooth_frames=not is_fast)
            values = record.e_p_signal if is_fast else record.p_signal.T
            signals = [values[channels.index(index)] for index in self._chosen]
            yield self.block(first / self._rate_hz, signals, self._rates_hz)

    def _readable(self, header_path: Path) -> Path:
        """Return the header, or one without its date if the library would refuse that."""
        text = header_path.read_text(encoding="latin-1")
        if not (found := _PARTIAL_DATE.match(text)):
            return header_path
        self._folder = TemporaryDirectory()
        folder, words = Path(self._folder.name), set(text.split())
        for path in header_path.parent.iterdir():
            if path != header_path and words & {path.name, path.stem}:
                (folder / path.name).symlink_to(path)
        (folder / header_path.name).write_text(found[1] + text[found.end() :], encoding="latin-1")
        return folder / header_path.name


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"It needs {error.filename}. Put that beside the header.") from None
    except Exception as error:  # wfdb raises plain Exceptions too
        raise InputError(
            f"The WFDB record is damaged, or a signal file is cut off ({str(error)[:100]}). "
            "Copy it again."
        ) from None
