"""What every format of waveform offers: its samples, in blocks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from datetime import datetime

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import State
from respicam_io.tables.signals import Signals

STATES = tuple(State)  # a sample's `state` is an index into these
MEASURING, NO_SIGNAL = STATES.index(State.MEASURING), STATES.index(State.NO_SIGNAL)
SAMPLE = np.dtype(
    [
        ("time_s", "f8"),
        ("traces", "f8", 3),  # total, thorax and abdomen; a NaN total is a missing value
        ("quality", "f8"),
        ("segment", "i8"),
        ("state", "i8"),
        ("line", "i8"),  # of a text file
    ]
)

Warn = Callable[[str], None]


def new_block(times_s: Array, state: int = MEASURING) -> Array:
    """Return an array of SAMPLEs at these times, with no values yet."""
    block = np.zeros(len(times_s), SAMPLE)
    block["time_s"], block["state"] = times_s, state
    block["traces"] = block["quality"] = np.nan
    return block


def has_value(block: Array) -> Array:
    """Return for each sample whether it holds a measurement."""
    return (block["state"] == MEASURING) & np.isfinite(block["traces"][:, 0])


class Source(ABC):
    """A file or an array whose breathing signal and time axis have been found."""

    signals: Signals
    step_s: float  # the usual time between samples
    origin_s = 0.0
    start_utc: datetime | None = None
    start_local: datetime | None = None
    duration_s: float | None = None  # if it is known without reading all
    may_be_empty = False  # whether having no values is a result, and no mistake
    progress = 0.0  # 0 to 1, as read so far

    @abstractmethod
    def blocks(self, warn: Warn) -> Iterator[Array]:
        """Yield arrays of SAMPLEs whose times rise."""
