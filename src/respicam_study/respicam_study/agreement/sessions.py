"""Compares one recording with its reference."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from respicam_core.errors import InputError
from respicam_core.files import draft_folder
from respicam_io.settings import ReadSettings
from respicam_io.tables.edf import has_signals, is_edf, read_start
from respicam_study.agreement.alignment import Clock
from respicam_study.agreement.episodes import EpisodeMatch, Scored, match_episodes, read_scored
from respicam_study.agreement.logs import Log, read_log
from respicam_study.agreement.measured import (
    TIMES,
    Measured,
    is_results,
    measure,
    read_measured,
    with_breaths,
)
from respicam_study.agreement.pairing import Pairing, clocks_offset_s, pair
from respicam_study.analysis.again import applied_corrections, corrected, job_in
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import Extras, Job, Options, settings_from
from respicam_study.analysis.pair_options import ClockOptions, EpisodeOptions, split_options
from respicam_study.results.corrections import read_corrections
from respicam_study.results.folder import json_ready
from respicam_study.scoring.episodes import Episode
from respicam_study.sheets import has_header, names_stretches
from respicam_study.spans import Spans

FARTHEST_START_S = 86400.0  # two files that begin further apart are not dated by one clock
FASTEST_LOG_S = 0.35  # between rows; no breath is shorter, so a faster table is a waveform
_SAMPLED = (
    "The reference tells no single breaths, so each of ours is set against what it showed at the "
    "time. Its averaging widens the limits, and no breath can count as missed."
)
_SAME_START = (
    "The scored episodes are taken to count from the recording's start. If they do not, give "
    "--offset."
)


@dataclass(frozen=True, eq=False)
class SessionComparison:
    """One recording against its reference: breath by breath, episode by episode, or both."""

    subject: str
    recording: Path
    reference: Path
    camera: Measured
    clock: Clock
    pairing: Pairing | None
    episodes: EpisodeMatch | None
    warnings: list[str] = field(default_factory=list)
    log: Log | None = None  # the reference's slow signals, such as oxygen saturation

    def figures(self) -> dict[str, Any]:
        """Return this recording's entry in agreement.json."""
        pairing = self.pairing
        counts = ("missed", "false", "unseen", "excluded")
        return {
            "subject": self.subject,
            "recording": str(self.recording),
            "reference": str(self.reference),
            "scale": self.camera.scale,
            "offset_s": self.clock.offset_s,
            "drift_ppm": 1e6 * self.clock.drift,
            "uptime": pairing.uptime if pairing else math.nan,
            "matched": len(pairing.ours) if pairing else 0,
            **{name: getattr(pairing, name, 0) for name in counts},
            "waveform_correlation": pairing.waveform_correlation if pairing else math.nan,
            "episodes": self.episodes and self.episodes.figures(),
            "warnings": [*(pairing or self.camera).warnings, *self.warnings],
        }


def compare_session(recording: Path, reference: Path, options: Options) -> SessionComparison:
    """Return how a recording, or its folder of results, agrees with a reference."""
    job, reading = split_options(recording, options)
    offset_s = settings_from(options, ClockOptions).offset_s
    # The reference is quick to read, so a mistake in it shows before the long wait.
    known, log = _reference(reference, reading, job)
    is_sampled = known is None and log is not None and not is_edf(reference)
    scored_in, scored = _scored(reference, options, required=known is None and not is_sampled)
    camera = _camera(job).leaving_out(job.excluding)
    warnings = list(_unused_options(job, camera.summary)) if is_results(recording) else []
    pairing, shared = None, camera.span
    if log and is_sampled:
        offset_s = _sampled_offset_s(log, camera, offset_s)
        if log.has_breathing:
            known = log.at_breaths(np.array([camera.breaths[name] for name in TIMES]) - offset_s)
            warnings.append(_SAMPLED)
    if known:
        pairing = pair(with_breaths(camera, recording), known, offset_s)
        if not len(pairing.ours):
            raise InputError("No breath pairs up with one of the reference. Check --offset.")
        clock = pairing.clock
        shared &= Spans(clock.camera_s(known.span.starts_s), clock.camera_s(known.span.ends_s))
        lead_s = float(np.nan_to_num(_lead_s(scored_in, known.start_local)))
    else:
        offset_s = _lead_s(scored_in, camera.start_local) if math.isnan(offset_s) else offset_s
        warnings += [_SAME_START] * math.isnan(offset_s)
        clock, lead_s = Clock(float(np.nan_to_num(offset_s))), 0.0
    episodes = None
    if scored and camera.episodes is None:
        again = f"{recording} holds no episodes. Run `respicam analyze` again to compare them."
        if not pairing:
            raise InputError(again)
        warnings.append(again)
    elif scored:
        on_our_clock = [_moved(each, lead_s, clock) for each in scored.episodes]
        episodes = match_episodes(camera.episodes or [], on_our_clock, camera.measured, shared)
        if labels := [repr(label[:40]) for label, _ in scored.other_labels.most_common(10)]:
            warnings.append(
                f"These labels were taken for no breathing episode: {', '.join(labels)}."
            )
    subject = options.get("subject") or camera.subject or str(recording)
    return SessionComparison(
        subject, recording, reference, camera, clock, pairing, episodes, warnings, log
    )


def _reference(path: Path, reading: ReadSettings, job: Job) -> tuple[Measured | None, Log | None]:
    """Return a reference's breaths, from its waveform or else its rows, and its slow signals."""
    if not _has_waveform(path):
        return None, None
    try:
        known = measure(path, reading, job.parameters)
    except InputError:
        log = None if is_results(path) or not path.is_file() or is_edf(path) else read_log(path)
        if log is None or np.median(np.diff(log.columns["time_s"])) < FASTEST_LOG_S:
            raise
        return log.as_breaths() if log.has_breathing and log.is_by_breath else None, log
    with suppress(InputError):  # the comparison stands without them
        return known, read_log(path)
    return known, None


def _sampled_offset_s(log: Log, camera: Measured, offset_s: float) -> float:
    if math.isnan(offset_s) and log.start:
        offset_s = clocks_offset_s(camera, [log.start])
    if math.isnan(offset_s):
        raise InputError(
            "The reference has no waveform to align by, and no clock in common with the recording. "
            "Give --offset, or --start-time with the time on the monitor's clock."
        )
    return offset_s


def _moved(episode: Episode, lead_s: float, clock: Clock) -> Episode:
    start_s, end_s = clock.camera_s(lead_s + np.array(episode[:2])).tolist()
    return Episode(start_s, end_s, episode.kind)


def _has_waveform(reference: Path) -> bool:
    if not reference.is_file():
        return True
    return (
        has_signals(reference) if is_edf(reference) else not has_header(reference, names_stretches)
    )


def _scored(reference: Path, options: Options, required: bool) -> tuple[Path, Scored | None]:
    """Return the file of scored episodes, and those. An EDF with none in it was not scored."""
    named = settings_from(options, EpisodeOptions).episodes
    path = Path(named).expanduser() if named else reference
    if named or required:
        scored = read_scored(path)
        if scored.other_labels and not scored.episodes and not is_edf(path):
            label = scored.other_labels.most_common(1)[0][0]
            raise InputError(
                f"No label in {path}, such as {label[:40]!r}, names a breathing episode. "
                "Write central apnoea, obstructive apnoea or hypopnoea."
            )
        return path, scored
    own = read_scored(path) if path.is_file() and is_edf(path) else None
    return path, own if own and own.episodes else None


def _lead_s(scored_in: Path, start: datetime | None) -> float:
    """Return how long after `start` an EDF file of episodes begins; NaN if that is not known."""
    if start is None or not (scored_in.is_file() and is_edf(scored_in)):
        return math.nan
    lead_s = (read_start(scored_in) - start.replace(tzinfo=None)).total_seconds()
    return lead_s if abs(lead_s) < FARTHEST_START_S else math.nan


def _camera(job: Job) -> Measured:
    if not is_results(job.input):
        camera = _analysed(job)
    else:
        camera, file = read_measured(job.input), job.excluding.corrections
        if file and read_corrections(Path(file)) != applied_corrections(camera.summary):
            camera = _analysed(corrected(job_in(job.input, camera.summary), camera.summary, file))
        camera = camera.part(job.reading.start_s, job.reading.end_s)
        camera.starts = (start,) if (start := job.extras.start()) else camera.starts
    if len(camera.waveform["time_s"]) < 2:
        raise InputError(f"{job.input} holds nothing in that part. Check --start and --end.")
    return camera


def _analysed(job: Job) -> Measured:
    with draft_folder() as folder:
        extras = Extras(start_time=job.extras.start_time)
        analyze(replace(job, out=folder, extras=extras), report=False)
        return read_measured(folder)


def _unused_options(job: Job, summary: dict[str, Any]) -> Iterator[str]:
    """Yield a warning for options that came too late for a folder. A calibration is refused."""
    used, plain = summary.get("settings", {}), json_ready(asdict(ReadSettings()))
    wanted = json_ready(job.parameters)
    reading = json_ready(asdict(replace(job.reading, start_s=0.0, end_s=math.nan)))
    wanted["reading"] = {name: value for name, value in reading.items() if value != plain[name]}
    if file := wanted.get("volume_estimator", {}).pop("calibration", ""):
        applied = used.get("volume_estimator", {}).get("calibration", "")
        # The results name the file as it was typed, perhaps in another folder.
        tail = [part for part in Path(applied).parts if part not in ("..", "~")]
        if not tail or list(Path(file).expanduser().resolve().parts[-len(tail) :]) != tail:
            raise InputError(
                f"{job.input} holds results that were not made with {file}, and --calibration "
                "cannot act on them. Give the recording itself, or analyze it with --calibration."
            )
    unused = [
        f"{node}.{name}"
        for node, values in wanted.items()
        for name, value in values.items()
        if node in used and name != "subject" and used[node].get(name) != value
    ]
    if unused:
        yield (
            f"{job.input} holds results that were made with another {', '.join(unused)}. "
            "To change that, give the recording itself."
        )
