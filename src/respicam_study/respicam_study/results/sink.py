"""Where records end up."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from respicam_core.records import Record


class Sink(ABC):
    """Takes some kinds of record as they stream past."""

    kinds: tuple[type[Record], ...]

    @abstractmethod
    def add(self, record: Any) -> None:
        """Take one record of those kinds."""

    def close(self) -> None:  # noqa: B027 - most sinks hold nothing open
        """Called once, after the last record."""


def feed(sinks: Iterable[Sink], records: Iterable[Record]) -> None:
    """Hand each record to the sinks that take its kind, in their order."""
    takers = defaultdict(list)
    for sink in sinks:
        for kind in sink.kinds:
            takers[kind].append(sink.add)
    for record in records:
        for take in takers[type(record)]:
            take(record)
