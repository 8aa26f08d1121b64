"""Passes a recording's records through the stages, into the sinks."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from respicam_core.graph.nodes import STAGES
from respicam_core.graph.parameters import merged, settings_for
from respicam_core.records import Frame, Patient, Picture, Record, SurfaceMotion
from respicam_core.records.actions import with_actions
from respicam_core.settings import Settings
from respicam_core.stage import Stage
from respicam_io.bags.recorded_session import RecordedSession
from respicam_io.recording import Content, Recording
from respicam_study.analysis.added_breaths import with_added_breaths
from respicam_study.analysis.drawn_regions import session_of, with_clips
from respicam_study.analysis.graph import offline_pipeline
from respicam_study.analysis.options import Job
from respicam_study.analysis.region_ahead import RegionAhead, region_steps
from respicam_study.report.page import load_templates
from respicam_study.report.pictures import PictureTaker
from respicam_study.results.corrections import Action
from respicam_study.results.exclusions import Exclusions
from respicam_study.results.sink import Sink, feed
from respicam_study.spans import Spans

REGION = "roi_detector"


def stream(
    job: Job,
    recording: Recording,
    records: Iterable[Record],
    exclusions: Exclusions,
    own: Sequence[Stage[Any]],
    taker: PictureTaker | None,
    sinks: list[Sink],
    may_fork: bool,
) -> dict[str, Settings]:
    """Feed the sinks, and return each stage's settings as they were at the end."""
    content, origin_s = recording.content, recording.origin_s
    regions, added = map(exclusions.corrected, (Action.REGION, Action.ADD_BREATH))
    session = session_of(job, recording, regions).starting_at(origin_s + job.reading.start_s)
    # Of a breath's surface motion, the result files hold only the retraction.
    is_read = job.extras.scene or any(SurfaceMotion in stage.inputs for stage in own)
    spared = {"taa_segmenter": {"scene_flow": is_read}}
    parameters = merged(spared, job.parameters, {"alarm": session.alarm_settings})
    if regions and content is Content.TORSO:
        stretches = Spans.of((origin_s + each.start_s, origin_s + each.end_s) for each in regions)
        stretches &= Spans(
            [origin_s + job.reading.start_s], [origin_s + np.fmin(job.reading.end_s, np.inf)]
        )
        records = with_clips(records, job, stretches, session, parameters)
    records = with_actions(records, session.actions) if session.actions else records
    settings, only, region = {}, set(STAGES), None
    with ExitStack() as held:
        if content is Content.DEPTH and _region_can_go_ahead(session, own):
            region, fork = RegionAhead(), may_fork and len(os.sched_getaffinity(0)) > 1
            steps = held.enter_context(region_steps(records, parameters, taker, fork=fork))
            settings[REGION] = settings_for(REGION, parameters)
            if fork and taker:
                load_templates()  # now, while there is nothing to measure yet
            taker, only = None, only - {REGION}
        pipeline = offline_pipeline(
            parameters,
            content,
            bands=bool(job.reading.thorax),
            watched=_Wanted(sinks, taker),
            only=only,
            own=[stage for stage in (region, *own, taker) if stage],
        )
        if region:
            records = region.records(steps)
        records = pipeline.run(records)
        records = with_added_breaths(records, added, origin_s) if added else records
        for sink in sinks:
            held.callback(sink.close)
        feed(sinks, records)
    return settings | {each.name: each.settings for each in pipeline.stages if "/" not in each.name}


def _region_can_go_ahead(session: RecordedSession, own: Sequence[Stage[Any]]) -> bool:
    """Return whether the patient stays the same, and no user's stage needs whole pictures."""
    kinds = [kind for stage in own for kind in (*stage.inputs, *stage.outputs)]
    needs_pictures = any(issubclass(kind, Frame | Picture) for kind in kinds)
    names_patient = any(Patient in stage.outputs for stage in own)
    return not (session.changes_settings or names_patient or needs_pictures)


class _Wanted:
    """The kinds of record that a sink or the picture taker would take now."""

    def __init__(self, sinks: list[Sink], taker: PictureTaker | None) -> None:
        self._kinds = {kind for sink in sinks for kind in sink.kinds}
        self._taker = taker or ()

    def __contains__(self, kind: object) -> bool:
        return kind in self._kinds or kind in self._taker
