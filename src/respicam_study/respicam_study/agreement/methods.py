"""A paragraph for a paper's methods: the version, the settings and the statistics."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from respicam_core import __version__
from respicam_core.graph.nodes import STAGES
from respicam_core.graph.parameters import settings_for
from respicam_study.agreement.pairing import MATCH_WITHIN
from respicam_study.agreement.sessions import SessionComparison
from respicam_study.agreement.statistics import RESAMPLES
from respicam_study.results.corrections import counted_text
from respicam_study.results.folder import json_ready
from respicam_study.scoring.episodes import NOT_AN_INDEX

_OF_THE_PATIENT = ("age", "weight_kg", "subject", "calibration")
_SCALES = {
    "geometric": "from the camera's geometry, without calibration",
    "calibrated": "calibrated against a reference instrument",
    "reference": "read from a table of volume or flow",
    "relative": "not measured, as the signal had no unit",
}


def methods_text(results: Sequence[SessionComparison], figures: dict[str, Any]) -> str:
    """Return the paragraph, which says only what was done in this comparison."""
    sentences = [*_measuring(results, figures)]
    if figures["parameters"]:
        sentences += _statistics(results, figures)
    if figures["episodes"]:
        sentences += [
            "Central apnoeas, suspected obstructions and hypopnoeas were found from breathing "
            "effort by the duration rules for each patient's age. An episode was met if one of "
            "any kind on the other side overlapped it.",
            NOT_AN_INDEX,
        ]
    return " ".join(sentences)


def _measuring(results: Sequence[SessionComparison], figures: dict[str, Any]) -> Iterator[str]:
    summaries = [result.camera.summary for result in results]
    versions = sorted({str(each.get("software_version")) for each in summaries})
    compared = f", and compared with version {__version__}" if versions != [__version__] else ""
    yield (
        f"{_counted(len(results), 'recording')} of {_counted(figures['subjects'], 'subject')} "
        f"{'was' if len(results) == 1 else 'were'} analysed with "
        f"respicam {' and '.join(versions)}{compared}."
    )
    changed = _changed_settings([each.get("settings", {}) for each in summaries])
    yield f"Settings were the defaults{f', except {changed}' if changed else ''}."
    scales = [result.camera.scale for result in results]
    ways = [
        _SCALES[scale]
        + (f" ({_counted(scales.count(scale), 'recording')})" if len(set(scales)) > 1 else "")
        for scale in _SCALES
        if scale in scales
    ]
    if ways:
        yield f"Volumes were {', or '.join(ways)}."
    if figures["left_out"]:
        yield f"A further {_counted(len(figures['left_out']), 'recording')} could not be compared."
    if left_out_s := sum((r.camera.left_out & r.camera.span).total_s for r in results):
        yield f"Stretches of {left_out_s:.0f} s in all were excluded."
    actions = [row["action"] for each in summaries for row in each.get("corrections", ())]
    if actions:
        yield f"A reader corrected the automatic results: {counted_text(actions)}."


def _statistics(results: Sequence[SessionComparison], figures: dict[str, Any]) -> Iterator[str]:
    pairings = [result.pairing for result in results if result.pairing]
    if logs := sum(each.reference.is_log for each in pairings):
        yield f"In {_counted(logs, 'recording')}, the reference's values came from its own log."
    if logs < len(pairings):
        yield "The reference's waveform passed through the same breath detector."
    given = sum(not each.clock.drift for each in pairings)
    ways = {
        "by cross-correlation": len(pairings) - given,
        "by a given offset or their dates": given,
    }
    used = {way: count for way, count in ways.items() if count}
    told = (way + f" ({_counted(n, 'recording')})" * (len(used) > 1) for way, n in used.items())
    yield f"The clocks were aligned {', or '.join(told)}."
    yield (
        f"Breaths were paired if their peaks were each other's nearest and within {MATCH_WITHIN:g} "
        f"of a breath: {figures['matched']} were paired, {figures['missed']} missed and "
        f"{figures['false']} false, and {figures['unseen']} fell where the camera was not "
        "measuring."
    )
    if "phase_magnitude_deg" in figures["parameters"]:
        yield (
            "The phase angle of thorax and abdomen, positive when the abdomen leads, was compared "
            "at the end of each paired breath, with differences taken round the circle."
        )
    if figures["subjects"] > 1:
        spread = "the SD from a one-way analysis of variance by subject (Bland and Altman 2007)"
        resampled = "subjects"
    else:
        spread, resampled = "the SD of this subject's breaths", "runs of breaths"
    yield (
        f"Limits of agreement are the bias ± 1.96 SD of differences and of log ratios, with "
        f"{spread}. Their 95% confidence intervals, shaded in the figures, come from {RESAMPLES} "
        f"bootstrap resamples of {resampled}."
    )


def _changed_settings(recordings: Sequence[dict[str, dict[str, Any]]]) -> str:
    values = defaultdict(list)
    for settings in recordings:
        for node in settings.keys() & STAGES:
            for name, default in json_ready(asdict(settings_for(node, {}))).items():
                if name not in _OF_THE_PATIENT and settings[node].get(name, default) != default:
                    values[f"{node}.{name}"].append(str(settings[node][name]))
        if least := settings.get("excluding", {}).get("min_quality"):
            values["min_quality"].append(str(least))
    return ", ".join(
        f"{name} = {' or '.join(sorted(set(each)))}"
        + (f" (in {len(each)})" if len(each) < len(recordings) else "")
        for name, each in sorted(values.items())
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
