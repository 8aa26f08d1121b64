"""One recording, from its input to its folder of results."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from tqdm import tqdm

from respicam_bringup.parameters import Parameters
from respicam_core import __version__
from respicam_core.records import Record
from respicam_core.settings import Settings, setting
from respicam_io.recording import Recording, open_recording
from respicam_io.settings import ReadSettings
from respicam_study.analysis.graph import offline_pipeline
from respicam_study.report.recording import Snapshot, WaveformOutline, write_report
from respicam_study.results.folder import draft_folder, write_summary
from respicam_study.results.sink import Sink, feed
from respicam_study.results.summary import Summary
from respicam_study.results.tables import AsynchronyTable, BreathTable, EventTable, WaveformTable


@dataclass(frozen=True)
class Extras(Settings):
    edf: bool = setting(False, "Write recording.edf: the waveforms and events as EDF+")
    fhir: bool = setting(False, "Write observations.fhir.json: FHIR Observations")
    clouds: bool = setting(False, "Write clouds/: a red and blue PLY cloud for each breath")
    meshes: bool = setting(False, "Write meshes/: the closed torso as PLY, at each breath's end")
    magnify: bool = setting(False, "Write magnified.mp4: the torso with its motion magnified")
    infrared_picture: bool = setting(False, "Show infrared in the report; it can show a face")


@dataclass(frozen=True)
class Job:
    input: Path
    out: Path
    reading: ReadSettings = field(default_factory=ReadSettings)
    parameters: Parameters = field(default_factory=dict)
    extras: Extras = field(default_factory=Extras)


def analyze(
    job: Job, *, show_progress: bool = False, recording: Recording | None = None
) -> dict[str, Any]:
    """Writes the result files, all or none, and gives what summary.json holds."""
    recording = recording or open_recording(job.input, job.reading)
    origin_s = recording.origin_s
    with draft_folder(job.out, keep=job.input) as folder:
        totals, events = Summary(origin_s), EventTable(folder, origin_s)
        outline, snapshot = WaveformOutline(origin_s), Snapshot(job.extras.infrared_picture)
        sinks = [
            *(table(folder, origin_s) for table in (BreathTable, WaveformTable, AsynchronyTable)),
            *(totals, events, outline, snapshot),
            *_extra_sinks(job.extras, folder, origin_s),
        ]
        pipeline = offline_pipeline(
            job.parameters,
            recording.content,
            bands=bool(job.reading.thorax),
            watched=_Wanted(sinks),
        )
        with ExitStack() as open_sinks:
            for sink in sinks:
                open_sinks.callback(sink.close)
            records = _with_progress(recording) if show_progress else recording.records()
            feed(sinks, pipeline.run(records))
        summary = totals.figures() | {
            "events": events.counts(),
            "start_utc": recording.start_utc and recording.start_utc.isoformat(),
            "input": str(job.input),
            "content": recording.content,
            "settings": {
                "reading": asdict(job.reading),
                **{s.name: asdict(s.settings) for s in pipeline.stages if "/" not in s.name},
            },
            "software_version": __version__,
        }
        write_report(folder, summary, outline, snapshot, totals.loop)
        _export(job.extras, folder, summary)
        return write_summary(folder, summary)


class _Wanted:
    """The kinds of record that some sink would take now."""

    def __init__(self, sinks: list[Sink]) -> None:
        self._sinks = sinks

    def __contains__(self, kind: object) -> bool:
        return any(kind in sink.kinds and sink.hungry for sink in self._sinks)


def _extra_sinks(extras: Extras, folder: Path, origin_s: float) -> Iterator[Sink]:
    if extras.clouds or extras.meshes:
        from respicam_study.exports.ply import CloudFiles, MeshFiles

        wanted = [CloudFiles] * extras.clouds + [MeshFiles] * extras.meshes
        yield from (files(folder, origin_s) for files in wanted)
    if extras.magnify:
        from respicam_study.exports.video import MagnifiedVideo

        yield MagnifiedVideo(folder / "magnified.mp4", origin_s)


def _export(extras: Extras, folder: Path, summary: dict[str, Any]) -> None:
    if extras.edf:
        from respicam_study.exports.edf import write_edf

        write_edf(folder, summary)
    if extras.fhir:
        from respicam_study.exports.fhir import write_fhir

        write_fhir(folder, summary)


def _with_progress(recording: Recording) -> Iterator[Record]:
    layout = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    with tqdm(total=1.0, bar_format=layout, leave=False, delay=0.5, mininterval=0.3) as bar:
        for count, record in enumerate(recording.records()):
            if count % 32 == 0:
                bar.update(min(recording.progress, 1.0) - bar.n)
            yield record
