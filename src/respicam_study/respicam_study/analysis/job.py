"""One recording, from its input to its folder of results."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from respicam_core import __version__
from respicam_core.graph.parameters import settings_for
from respicam_core.graph.user_stages import user_stages
from respicam_core.records import Patient, Record
from respicam_core.records.blocks import Block
from respicam_core.stage import Stage
from respicam_io.recording import Content, Recording, open_recording
from respicam_study.analysis.again import given_options
from respicam_study.analysis.findings import conclude
from respicam_study.analysis.fingerprint import fingerprint
from respicam_study.analysis.graph import BANDS_BLOCK_S
from respicam_study.analysis.options import Extras, Job
from respicam_study.analysis.output import EXPORTS, job_output, own_tables
from respicam_study.analysis.streaming import stream
from respicam_study.report.pictures import Album, PictureTaker
from respicam_study.report.recording import write_report
from respicam_study.results.cells import write_table
from respicam_study.results.exclusions import LEFT_OUT, Exclusions, Stretch
from respicam_study.results.folder import FORMAT_VERSION, write_index
from respicam_study.results.intervals import Intervals
from respicam_study.results.observed import Observed, WaveformTrace
from respicam_study.results.sink import Sink
from respicam_study.results.summary import dated_start
from respicam_study.results.tables import (
    AsynchronyTable,
    BreathTable,
    EventTable,
    OwnRecordTable,
    RegionTable,
    VerdictTable,
    WaveformTable,
)
from respicam_study.scoring.periods import marked_periods, read_periods, write_periods
from respicam_study.spans import Spans

PROGRESS_AFTER_S = 0.5
_NO_DATE = "The FHIR Observations have no time, since the input has no date. Give --start-time."


def analyze(
    job: Job,
    *,
    show_progress: bool = False,
    recording: Recording | None = None,
    report: bool = True,
    may_fork: bool = False,
) -> dict[str, Any]:
    """Write the result files, all or none, and return what summary.json holds.

    A `recording` is read in place of the job's input. With `may_fork`, a second process shares the
    work, which is safe only in a program that has no other threads.
    """
    with job_output(job).draft(job.input_files) as folder, ExitStack() as held:
        provenance = {
            "input": str(job.input),
            "software_version": __version__,
            "fingerprint": None if recording else fingerprint(job),
        }
        recording = recording or open_recording(job.input, job.reading)
        origin_s = recording.origin_s
        exclusions = Exclusions(job.excluding, origin_s)
        periods = read_periods(Path(job.extras.periods)) if job.extras.periods else {}
        observed, trace = Observed(origin_s, exclusions), WaveformTrace(origin_s)
        events, intervals = EventTable(folder, origin_s, exclusions), Intervals(exclusions)
        pictures = held.enter_context(Album(origin_s))
        taker = PictureTaker(job.extras.infrared_picture) if report else None
        own = user_stages(job.stages, job.parameters)
        sinks = [
            *(exclusions, observed, trace, events, intervals, pictures),
            BreathTable(folder, origin_s, exclusions),
            *(WaveformTable(folder, origin_s), AsynchronyTable(folder, origin_s)),
            *(VerdictTable(folder, origin_s), RegionTable(folder, origin_s)),
            *_extra_sinks(job.extras, own, folder, origin_s),
        ]
        # A user's stage gets each sample, and each tick of the clock, as it would live.
        longest_s = BANDS_BLOCK_S if job.reading.thorax else math.inf
        records = recording.records() if own else recording.in_blocks(longest_s)
        records = with_progress(recording, records) if show_progress else records
        settings = stream(job, recording, records, exclusions, own, taker, sinks, may_fork)
        exclusions.end_at(max(trace.states.whole.ends_s, default=0.0))
        patient = _patient(job, observed.patient, recording.content)
        start_utc, start_local = _starts(job, recording)
        window_s = asdict(settings_for("taa_segmenter", job.parameters))["window_s"]
        findings = conclude(
            observed,
            trace,
            exclusions,
            age=patient["age"] or "",
            window_s=window_s,
            start=start_local or start_utc,
        )
        findings.night.write(folder)
        if periods := periods or marked_periods(folder / events.file_name):
            write_periods(folder, periods, observed, Spans.of(exclusions.stretches), window_s)
        write_table(folder / LEFT_OUT, Stretch._fields, exclusions.stretches)
        summary = {
            "format_version": FORMAT_VERSION,
            **patient,
            **findings.figures,
            **intervals.figures(findings.figures["tidal_volume_ml"]),
            "warnings": [*observed.warnings.values(), *_idle_exclusions(exclusions, trace, job)],
            "corrections": [each._asdict() for each in exclusions.corrections],
            "events": dict(events.counts),
            "start_utc": start_utc and start_utc.isoformat(),
            "start_local": start_local and start_local.isoformat(),
            "content": recording.content,
            "settings": {
                "reading": asdict(job.reading),
                "excluding": asdict(job.excluding),
                **{name: asdict(each) for name, each in settings.items()},
            },
            "given": given_options(job),
            **provenance,
        }
        _export(job.extras, folder, summary)
        if report:
            write_report(folder, summary, observed, trace, exclusions, pictures, job.is_in_study)
        return write_index(folder, summary)


def _patient(job: Job, last: Patient, content: Content) -> dict[str, Any]:
    # A bag of results passes through no alarm stage, which is what applies the user's values.
    given = job.parameters.get("alarm", {}) if content is Content.RESULTS else {}
    return {
        "subject": given.get("subject") or last.subject or job.default_subject or None,
        "age": given.get("age") or last.age or None,
        "weight_kg": given.get("weight_kg", last.weight_kg),
    }


def _starts(job: Job, recording: Recording) -> tuple[datetime | None, datetime | None]:
    """Return the first stamp in UTC and on the clock in the room, where they are known."""
    if given := job.extras.start():
        return given.astimezone(UTC) if given.tzinfo else None, given
    return recording.start_utc, recording.start_local


def _idle_exclusions(exclusions: Exclusions, trace: WaveformTrace, job: Job) -> Iterator[str]:
    """Warn of marked stretches after the recording's end, as a wrong file or unit gives."""
    last_s = max(trace.states.whole.ends_s, default=0.0)
    files: dict[str, Sequence[Any]] = {
        job.excluding.exclude: exclusions.excluded,
        job.excluding.corrections: exclusions.corrections,
    }
    for file, rows in files.items():
        if (late := sum(row[0] > last_s for row in rows)) and not job.reading.end_s > 0:
            yield (
                f"{late} of the stretches in {file} begin after the recording's end "
                f"({last_s:.0f} s). Check that the file is this recording's, and in seconds."
            )


def _extra_sinks(
    extras: Extras, own: Sequence[Stage[Any]], folder: Path, origin_s: float
) -> Iterator[Sink]:
    if extras.clouds or extras.meshes:
        from respicam_study.exports.ply import CloudFiles, MeshFiles

        wanted = [CloudFiles] * extras.clouds + [MeshFiles] * extras.meshes
        yield from (files(folder, origin_s) for files in wanted)
    if extras.scene:
        from respicam_study.exports.scene import SceneBag

        yield SceneBag(folder / EXPORTS["scene"], origin_s)
    if extras.magnify:
        from respicam_study.exports.video import MagnifiedVideo

        yield MagnifiedVideo(folder / EXPORTS["magnify"], origin_s)
    yield from (OwnRecordTable(folder / name, origin_s, kind) for name, kind in own_tables(own))


def _export(extras: Extras, folder: Path, summary: dict[str, Any]) -> None:
    if extras.edf:
        from respicam_study.exports.edf import write_edf

        write_edf(folder, summary)
    if extras.fhir:
        from respicam_study.exports.fhir import write_fhir

        write_fhir(folder, summary)
        if not dated_start(summary):
            summary["warnings"].append(_NO_DATE)


def with_progress(recording: Recording, records: Iterator[Record]) -> Iterator[Record]:
    """Yield a recording's records, with a progress bar once it takes a while."""
    began_s = time.monotonic()
    for record in records:
        yield record
        if time.monotonic() - began_s > PROGRESS_AFTER_S:
            break
    else:
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    done = min(recording.progress, 1.0)
    with tqdm(total=1.0, initial=done, bar_format=layout, leave=False, mininterval=0.3) as bar:
        for count, record in enumerate(records):
            if count % 32 == 0 or isinstance(record, Block):
                bar.update(min(recording.progress, 1.0) - bar.n)
            yield record
