"""Regions that a reader drew afterwards, as actions for the region stage."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from respicam_core.errors import InputError
from respicam_core.graph.parameters import Parameters
from respicam_core.records import (
    ActionKind,
    BedsideAction,
    BodyView,
    Notice,
    Record,
    TorsoFrame,
    View,
)
from respicam_core.records.actions import with_actions
from respicam_io.bags.clips import Clips
from respicam_io.bags.recorded_session import RecordedSession, recorded_session
from respicam_io.recording import Content, Recording
from respicam_study.analysis.graph import region_pipeline
from respicam_study.analysis.options import Job
from respicam_study.results.corrections import Correction
from respicam_study.spans import Spans

CLIP_SEGMENTS = 2**20  # are counted from multiples of this, apart from those recorded
CLIP_STEP_S = 0.5  # a clip stands in for the recorded torso until this long after each frame
_REPLACED = (TorsoFrame, BodyView, View)


def session_of(job: Job, recording: Recording, regions: Sequence[Correction]) -> RecordedSession:
    """Return what was done at the bedside, under the user's settings and drawn regions."""
    if recording.content not in (Content.DEPTH, Content.TORSO):
        if regions:
            raise InputError(
                f"{job.input} holds no depth pictures, so it has no region to correct. "
                f"Remove those rows from {job.excluding.corrections}."
            )
        return RecordedSession().under(job.parameters)
    session = recorded_session(job.input, job.reading.depth_topic).under(job.parameters)
    actions, origin_s = list(session.actions), recording.origin_s
    given = {"region_px": job.parameters.get("roi_detector", {}).get("region_px", "")}
    width = _image_width(recording) if regions and recording.content is Content.TORSO else 0
    for start_s, end_s, _, corners in sorted(regions):
        start_s, end_s = origin_s + start_s, origin_s + end_s
        drawn = [a for a in actions if a.kind is ActionKind.DRAW_REGION and a.stamp_s <= end_s]
        after = given | (drawn[-1].values if drawn else {})
        actions = [a for a in actions if not (a in drawn and a.stamp_s >= start_s)]
        actions.append(
            BedsideAction.of(start_s, ActionKind.DRAW_REGION, region_px=corners, image_width=width)
        )
        if math.isfinite(end_s):
            actions.append(BedsideAction.of(end_s, ActionKind.DRAW_REGION, **after))
        actions.sort(key=lambda action: action.stamp_s)
    return replace(session, actions=tuple(actions))


def with_clips(
    records: Iterable[Record],
    job: Job,
    stretches: Spans,
    session: RecordedSession,
    parameters: Parameters,
) -> Iterator[Record]:
    """Yield a bag of the torso, but in these stretches of stamps what its clips show instead."""
    anew = _from_clips(Clips(job.input), stretches, session, parameters)
    replaced_until_s, missed = -math.inf, []
    tagged = (((True, each) for each in anew), ((False, each) for each in records))
    for is_new, record in heapq.merge(*tagged, key=lambda pair: pair[1].stamp_s):
        if is_new:
            replaced_until_s = record.stamp_s + CLIP_STEP_S
        elif type(record) in _REPLACED and record.stamp_s <= replaced_until_s:
            continue
        elif type(record) is View and stretches.overlaps(record.stamp_s, record.stamp_s):
            missed.append((record.stamp_s, record.stamp_s + CLIP_STEP_S))
        yield record
    if (missed_s := Spans.of(missed).total_s) > 4 * CLIP_STEP_S:
        message = (
            f"For {missed_s:.0f} s of the drawn regions the bag has no clip, so the torso that "
            "the monitor chose was measured there."
        )
        yield Notice(stamp_s=missed[-1][0], kind="correction", message=message)


def _from_clips(
    clips: Clips, stretches: Spans, session: RecordedSession, parameters: Parameters
) -> Iterator[Record]:
    for number, (start_s, end_s) in enumerate(stretches, 1):
        frames = with_actions(clips.frames(start_s, end_s), session.starting_at(start_s).actions)
        for record in region_pipeline(parameters).run(frames):
            if isinstance(record, TorsoFrame | BodyView):
                yield replace(record, segment=record.segment + number * CLIP_SEGMENTS)
            elif isinstance(record, View | Notice):
                yield record


def _image_width(recording: Recording) -> int:
    views = (each for each in recording.records() if isinstance(each, View))
    return next((view.image_width for view in views if view.image_width), 0)
