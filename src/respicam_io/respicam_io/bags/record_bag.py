"""A bag of respicam's own records: a monitor's results, or the torso from `respicam convert`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import chain, takewhile
from typing import Any

from respicam_core.errors import InputError
from respicam_core.messages import released
from respicam_core.messages.definitions import REGION_KINDS
from respicam_core.records import (
    Breath,
    MaskedFrame,
    Notice,
    Patient,
    Record,
    TorsoFrame,
    View,
    VolumeSample,
    WaveformSample,
)
from respicam_core.topics import RESULT_TOPICS, TOPICS
from respicam_io.bags.bag import Bag
from respicam_io.bags.bag_recording import BagRecording
from respicam_io.bags.storage import UNDECODABLE, Stored
from respicam_io.base import Content
from respicam_io.settings import ReadSettings

_PER_FRAME = (TorsoFrame, View, VolumeSample, WaveformSample)
_LATER_NOTICES = ("little_seen", "cameras_not_fused", "calibration", "no_colour", "sticker_hidden")


class RecordBag(BagRecording):
    """One bed's records. A torso is measured again, whatever results are there too."""

    def __init__(self, bag: Bag, settings: ReadSettings, kinds: Mapping[str, type[Record]]) -> None:
        is_torso = TorsoFrame in kinds.values()
        self.content = Content.TORSO if is_torso else Content.RESULTS
        wanted = REGION_KINDS if is_torso else RESULT_TOPICS
        self._kinds = {topic: kind for topic, kind in kinds.items() if kind in wanted}
        # Latched messages may be far older than the first measurement.
        self._paced = [t for t, kind in self._kinds.items() if kind in _PER_FRAME] or [*self._kinds]
        self._intervals = _released_intervals(bag, kinds)
        first = next(self._times_s(bag), None)
        if first is None:
            raise InputError(
                f"No result in {bag.path} can be read. Use the respicam that recorded it."
            )
        super().__init__(bag, settings, *first)

    def whole_views(self) -> RecordBag:
        """Return the recording of the masked views that the bag holds beside its torso."""
        views, type_name = copy(self), TOPICS[MaskedFrame].message
        views._kinds = {t: MaskedFrame for t, name in self._bag.topics.items() if name == type_name}
        return views

    def _read(self) -> Iterator[Record]:
        from_s = self._log_time_to_skip_to(lambda at: next(self._times_s(self._bag, at))[0])
        patients = [topic for topic, kind in self._kinds.items() if kind is Patient and from_s]
        skipped = takewhile(lambda each: each.log_time_s < from_s, self._bag.messages(patients))
        patient: Record | None = None  # named before the start, and still in the bed
        for stored in chain(skipped if patients else (), self._messages(self._kinds, from_s)):
            try:
                record = self._record(stored)
            except UNDECODABLE as error:
                self._skip(stored, error)
                continue
            if self.content is Content.TORSO and _comes_again(record):
                continue
            if self.is_early(record.stamp_s) or self.is_late(record.stamp_s):
                patient = record if isinstance(record, Patient) else patient
                if type(record) in (TorsoFrame, MaskedFrame) and self.is_late(record.stamp_s):
                    break
            else:
                if patient:
                    yield patient
                    patient = None
                yield record

    def _record(self, stored: Stored) -> Record:
        record = stored.record(self._kinds[stored.topic])
        if self._intervals and isinstance(record, Breath):
            return replace(record, **self._intervals.get(record.peak_s, {}))
        return record

    def _times_s(self, bag: Bag, from_s: float = 0.0) -> Iterator[tuple[float, float]]:
        """Yield the stamp and the log time of each measurement."""
        for stored in bag.messages(self._paced, from_s=from_s):
            with suppress(*UNDECODABLE):
                yield self._record(stored).stamp_s, stored.log_time_s


def _comes_again(record: Record) -> bool:
    """Return whether a record is a notice that a later stage gives anew from the torso."""
    return isinstance(record, Notice) and record.kind in _LATER_NOTICES


def _released_intervals(bag: Bag, kinds: Mapping[str, type[Record]]) -> dict[float, dict[str, Any]]:
    """Return the breaths' intervals by their peaks, which release 0.2 recorded on their own."""
    beds = {topic.rpartition("/")[0] for topic, kind in kinds.items() if kind is Breath}
    topics = bag.topics.keys() & {f"{bed}/{released.INTERVAL_TOPIC}" for bed in beds}
    names, found = ("tidal_volume_low_ml", "tidal_volume_high_ml", "scatter"), {}
    for stored in bag.messages(topics) if topics else ():
        with suppress(*UNDECODABLE):
            interval = released.decode_released(memoryview(stored.data), released.INTERVAL)
            found[interval.peak_s] = {name: getattr(interval, name) for name in names}
    return found
