"""Runs stages offline, routing records among them as topics do live."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any

from respicam_core.records import BedsideAction, Notice, Record, SecondFrame
from respicam_core.records.blocks import Block, WaveformBlock
from respicam_core.stage import TICK_S, Stage

LONGEST_SILENCE_S = 3600.0  # of a longer gap, only this much is lived through
_OUT_OF_LINE = (Notice, SecondFrame, BedsideAction)  # their stamps do not move the clock


class Pipeline:
    """Stages in data-flow order. The input's stamps stand in for the steady clock.

    The clock stands still within a Block, since its samples leave no silence to be timed.
    """

    def __init__(self, stages: Sequence[Stage[Any]], watched: Container[type[Record]] = ()):
        self.stages = stages
        self._listeners: dict[type[Record], list[Stage[Any]]] = defaultdict(list)
        self._latest_stamp_s = math.nan
        self._clock_s = 0.0
        self._ticks = 0
        for stage in stages:
            stage.is_watched, stage.may_gather = watched.__contains__, WaveformBlock in watched
            for kind in (*stage.inputs, *stage.blocks):
                self._listeners[kind].append(stage)

    def run(self, records: Iterable[Record]) -> Iterator[Record]:
        """Gives each input, followed by all that the stages make of it."""
        for record in records:
            yield from self.push(record)
        for stage in self.stages:
            yield from self.routed(stage.finish())

    def push(self, record: Record) -> Iterator[Record]:
        """Yield what the ticks before this record give, the record, and what follows from it."""
        if not isinstance(record, _OUT_OF_LINE):
            if record.stamp_s > self._latest_stamp_s:
                self._clock_s += min(record.stamp_s - self._latest_stamp_s, LONGEST_SILENCE_S)
            self._latest_stamp_s = record.end_s if isinstance(record, Block) else record.stamp_s
            while (tick_s := self._ticks * TICK_S) <= self._clock_s:
                self._ticks += 1
                for stage in self.stages:
                    if made := stage.tick(tick_s):
                        yield from self.routed(made)
        yield from self.routed((record,))

    def routed(self, records: Iterable[Record]) -> list[Record]:
        """Return these records and all that follows from them, with no tick of the clock."""
        routed, listeners = list(records), self._listeners
        for record in routed:  # it grows on the way, so that records pass in order of making
            for stage in listeners[type(record)]:
                routed += stage.push(record)
            if isinstance(record, Block):
                routed += self._one_by_one(record)
        return routed

    def _one_by_one(self, block: Block) -> Iterator[Record]:
        """Yield what the stages that do not take such a block make of its records."""
        for stage in dict.fromkeys(each for kind in block.kinds for each in self._listeners[kind]):
            if type(block) not in stage.blocks:
                for record in block.records():
                    yield from stage.push(record) if type(record) in stage.inputs else ()
