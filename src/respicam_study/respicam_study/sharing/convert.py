"""Writes a depth recording anew as a small bag, without what would tell who or when it was."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from respicam_core.age import age_in_days
from respicam_core.errors import InputError
from respicam_core.face import FaceMask
from respicam_core.graph.parameters import Parameters
from respicam_core.messages.definitions import REGION_KINDS
from respicam_core.records import (
    ActionKind,
    AlarmEvent,
    AlarmState,
    BodyView,
    DrawnRegion,
    Frame,
    MaskedFrame,
    Notice,
    Patient,
    Record,
    SecondFrame,
    TorsoFrame,
)
from respicam_core.settings import Settings, setting
from respicam_io.bag_writer import BagWriter
from respicam_io.bags.recorded_session import (
    LIMITS_BY_AGE,
    MARK_BEFORE_FRAME_S,
    RecordedSession,
    action_in,
    drawing_of,
    logged_limits,
    session_records,
)
from respicam_io.images.sequence import FRAME_ID
from respicam_io.outputs import check_unused, new_folder
from respicam_io.recording import Content, Recording, open_recording
from respicam_io.settings import ReadSettings
from respicam_study.analysis.graph import offline_pipeline
from respicam_study.analysis.job import with_progress

SHIFTED_DAY_S = datetime(2001, 1, 1, tzinfo=UTC).timestamp()
DAY_S = 86400.0
FILE_STEM = "bag"  # not the folder's name, which would stay in the bag when that is renamed


@dataclass(frozen=True)
class Sharing(Settings):
    """What a copy keeps of all that could tell who or when it was."""

    keep_face: bool = setting(False, "Keep the whole pictures, and not only the torso")
    masked_view: bool = setting(False, "Keep the whole view, masked, and not only the torso")
    keep_date: bool = setting(False, "Keep the date, which otherwise becomes 2001-01-01")
    keep_subject: bool = setting(False, "Keep the patient's study code")
    keep_marks: bool = setting(False, "Keep the marks, whose text may hold names and dates")


@dataclass
class Converted:
    """What a copy holds, and what its user should know."""

    frames: int = 0
    measured_frames: int = 0  # in which a copy of the torso alone has pictures
    is_whole_view: bool = False  # masked
    size_bytes: int = 0
    warnings: list[str] = field(default_factory=list)


def convert(
    source: Path,
    out: Path,
    reading: ReadSettings,
    sharing: Sharing,
    parameters: Parameters | None = None,
    *,
    show_progress: bool = False,
    torso_only: bool = False,
) -> Converted:
    """Write the copy, whole or not at all. `parameters` guide the search for the torso.

    Where none is found, the copy holds the masked view, unless `torso_only`.
    """
    check_unused(out)
    recording = open_recording(source, reading)
    if recording.content is not Content.DEPTH:
        raise InputError(
            f"{source} holds no depth pictures. Give the depth camera's own recording, or share "
            "this one's tables from `respicam analyze`."
        )
    copy = partial(_copy, recording, out, _session(source, reading, sharing), parameters or {})
    try:
        result = copy(sharing, show_progress)
    except _NoTorsoError:
        if torso_only:
            raise InputError(
                f"No torso was measured in {source}. Guide the search with --age or --set, or "
                "leave out --torso-only to copy the masked view."
            ) from None
        result = copy(replace(sharing, masked_view=True), show_progress)
    result.size_bytes = sum(file.stat().st_size for file in out.resolve().iterdir())
    return result


class _NoTorsoError(Exception):
    """A copy of the torso would have no picture."""


def _copy(
    recording: Recording,
    out: Path,
    session: list[Record],
    parameters: Parameters,
    sharing: Sharing,
    show_progress: bool,
) -> Converted:
    result = Converted(is_whole_view=sharing.masked_view and not sharing.keep_face)
    is_torso = not (sharing.keep_face or sharing.masked_view)
    records = recording.records()
    records = with_progress(recording, records) if show_progress else records
    records = _with_session(_frames(records, result), session)
    records = _dated(records, recording, shift=not sharing.keep_date)
    if not (sharing.keep_date and sharing.keep_subject):
        records = map(_without_camera_name, records)
    if not sharing.keep_face:
        records = _without_faces(records, parameters, result)
    with new_folder(out, FILE_STEM) as folder, BagWriter(folder, compress=True) as bag:
        for record in records:
            bag.write(record)
        if is_torso and not result.measured_frames:
            raise _NoTorsoError
    return result


def _frames(records: Iterable[Record], result: Converted) -> Iterator[Record]:
    """Yield the frames. The reader's warnings name files, whose names may hold a date."""
    for record in records:
        if isinstance(record, Notice):
            result.warnings.append(record.message)
        else:
            result.frames += type(record) is Frame
            yield record


def _without_camera_name(record: Record) -> Record:
    """Return the record in a plain frame. A driver names its own after whatever the user typed."""
    prefix = "second_" * isinstance(record, SecondFrame)
    return replace(record, frame_id=record.frame_id and prefix + FRAME_ID)


def _session(source: Path, reading: ReadSettings, sharing: Sharing) -> list[Record]:
    """Return what was set and done at the bedside of a monitor's bag."""
    kept: list[Record] = []
    for record in session_records(source, reading.depth_topic):
        if isinstance(record, Patient):
            kept.append(record if sharing.keep_subject else replace(record, subject=""))
        elif isinstance(record, AlarmState):
            limits = {name: getattr(record, name) for name in LIMITS_BY_AGE}
            kept.append(AlarmState(stamp_s=record.stamp_s, **limits))
        elif isinstance(record, AlarmEvent) and record.alarm.kind == "settings_changed":
            # Its text also tells a change of the study code.
            note = replace(record.alarm, message=logged_limits(record.alarm.message))
            kept.append(replace(record, alarm=note))
        elif isinstance(record, AlarmEvent) and (action := action_in(record)):
            kept += [record] * (sharing.keep_marks or action.kind is not ActionKind.ADD_MARK)
        elif isinstance(record, DrawnRegion):
            kept.append(record)
    return kept


def _with_session(frames: Iterable[Record], session: list[Record]) -> Iterator[Record]:
    """Put the session's records among the frames. They take the frames' stamps, and so no other."""
    firsts = [next((r for r in session if type(r) is kind), None) for kind in (Patient, AlarmState)]
    opening = [replace(record, stamp_s=-math.inf) for record in firsts if record]
    later = sorted((r for r in session if r not in firsts), key=lambda record: record.stamp_s)
    waiting, is_first = deque([*opening, *later]), True
    for frame in frames:
        while type(frame) is Frame and waiting and waiting[0].stamp_s <= frame.stamp_s:
            record = waiting.popleft()
            is_mark = isinstance(record, AlarmEvent) and record.alarm.kind == "mark"
            if not (is_mark and is_first and record.stamp_s < frame.stamp_s - MARK_BEFORE_FRAME_S):
                yield _at(record, frame.stamp_s)
        is_first &= type(frame) is not Frame
        yield frame


def _at(record: Record, stamp_s: float) -> Record:
    """Return a frame or a record of the session with all its times set to this stamp."""
    if isinstance(record, AlarmEvent):
        note = replace(record.alarm, start_s=stamp_s, raised_s=stamp_s, end_s=stamp_s)
        return replace(record, stamp_s=stamp_s, alarm=note)
    return replace(record, stamp_s=stamp_s)


def _dated(records: Iterable[Record], recording: Recording, shift: bool) -> Iterator[Record]:
    """Put the stamps on the calendar, if the date is known; with `shift`, on its fixed day."""
    start = recording.start_utc
    offset_s = round(start.timestamp() - recording.origin_s, 3) if start else 0.0
    last_s = math.nan
    for record in records:
        stamp_s = record.stamp_s + offset_s
        if shift:
            # Each stamp moves by whole days, so that a clock that is set later gives no date away.
            if math.isnan(last_s):
                last_s = stamp_s % DAY_S + (SHIFTED_DAY_S if start else 0.0)
            stamp_s -= round((stamp_s - last_s) / DAY_S) * DAY_S
            last_s = stamp_s = stamp_s if stamp_s >= 0 else stamp_s + DAY_S
        yield _at(record, stamp_s)


def _without_faces(
    records: Iterable[Record], parameters: Parameters, result: Converted
) -> Iterator[Record]:
    """Yield the session, and the region stage's torsos without the face or its masked frames."""
    kinds = (MaskedFrame,) if result.is_whole_view else REGION_KINDS
    pipeline = offline_pipeline(parameters, only=["roi_detector"], watched=kinds)
    age = str(parameters.get("alarm", {}).get("age", ""))
    region, has_patient = pipeline.stages[0], False
    masks: dict[type[Record], FaceMask] = defaultdict(FaceMask)
    for record in records:
        if isinstance(record, Patient) or not has_patient:
            patient = record if isinstance(record, Patient) else Patient(stamp_s=record.stamp_s)
            region.push(replace(patient, age=age, age_days=age_in_days(age)) if age else patient)
            has_patient = True
        if isinstance(record, DrawnRegion):
            drawn = RecordedSession(actions=(drawing_of(record),)).under(parameters)
            pipeline.routed(drawn.actions)
        if not isinstance(record, Frame):
            yield record
            continue
        for made in pipeline.push(record):
            if isinstance(made, BodyView):
                masks[TorsoFrame].body = made
            if isinstance(made, TorsoFrame):
                made = masks[type(made)].applied(made)
                result.measured_frames += type(made) is TorsoFrame and made.depth_mm is not None
            if type(made) in kinds:
                yield made
