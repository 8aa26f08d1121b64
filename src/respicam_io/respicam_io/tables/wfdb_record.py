"""WFDB records, as PhysioNet publishes them: a .hea header, with its signal files beside it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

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
_PIECE_SAMPLES = 2**19  # of all signals together


class WfdbSource(SampledSource):
    """The chosen signals of a record of one or of several segments."""

    def __init__(self, header_path: Path, settings: ReadSettings) -> None:
        if header_path.stat().st_size > LARGEST_HEADER_BYTES:
            raise InputError(f"A WFDB header may have {LARGEST_HEADER_BYTES} bytes at most.")
        self._name = str(header_path.absolute().with_suffix(""))
        with _as_input_error():
            header = wfdb.rdheader(self._name)
            self._length: int | None = header.sig_len or None
            first = wfdb.rdrecord(self._name, sampto=self._length and min(self._length, 2))
            columns = [
                Column(index, name or "", unit=(first.units and first.units[index]) or "")
                for index, name in enumerate(first.sig_name or ())
            ]
            self._chosen = self.choose_signals(columns, settings)
            self._rate_hz = float(header.fs)
            check_step(1 / self._rate_hz, "Give the record that holds the waveforms.")
        per_mean = samples_per_mean(self._rate_hz)
        self._at_once = per_mean * math.ceil(_PIECE_SAMPLES / len(columns) / per_mean)
        self.step_s = per_mean / self._rate_hz
        self.duration_s = (self._length or first.sig_len) / self._rate_hz
        if header.base_time:
            self.start_local = datetime.combine(header.base_date or UNKNOWN_DATE, header.base_time)

    def blocks(self, warn: Warn) -> Iterator[Array]:
        """Yield the times and the chosen signals, some rows at a time."""
        channels = sorted(set(self._chosen))
        # The library reads a part of a record only if the header states its length.
        for first in range(0, self._length or 1, self._at_once):
            self.progress = first / (self._length or 1)
            end = self._length and min(first + self._at_once, self._length)
            with _as_input_error():
                values = wfdb.rdrecord(self._name, first, end, channels).p_signal
            signals = [values[:, channels.index(index)] for index in self._chosen]
            yield self.block(first / self._rate_hz, signals, [self._rate_hz] * len(signals))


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
