"""Writes a comparison: its page, its figures and its pairs of breaths."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

from respicam_core.files import written_whole
from respicam_study.agreement import charts
from respicam_study.agreement.study import Study
from respicam_study.report.page import write_page
from respicam_study.results.cells import cell
from respicam_study.results.folder import json_ready
from respicam_study.results.wording import DETAILS, HEADLINES

FILES = PAGE, FIGURES, PAIRS = "compare.html", "agreement.json", "pairs.csv"
LABELS = HEADLINES | DETAILS


def write_comparison(study: Study, folder: Path) -> dict[str, Any]:
    """Gives what agreement.json holds."""
    figures = json_ready(study.figures())
    folder.mkdir(parents=True, exist_ok=True)
    with (
        written_whole(folder / PAGE) as page,
        written_whole(folder / FIGURES) as numbers,
        written_whole(folder / PAIRS) as pairs,
    ):
        write_page(
            page,
            "compare.html",
            figures=figures,
            labels=LABELS,
            plots={name: _plots(study, name, each) for name, each in figures["parameters"].items()},
            waveforms=[charts.waveforms(result.pairing) for result in study.results],
        )
        numbers.write_text(json.dumps(figures, indent=2) + "\n", encoding="utf-8")
        with pairs.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(map(cell, row) for row in study.rows())
    return figures


def comparison_text(figures: dict[str, Any], folder: Path) -> str:
    counts = "{matched} matched, {missed} missed, {false} false, {unseen} unseen".format(**figures)
    lines = [f"{'Subjects':23}{figures['subjects']}", f"{'Breaths':23}{counts}"]
    for name, each in figures["parameters"].items():
        bias, lower, upper = (limit["value"] for limit in each["difference"].values())
        numbers = f"bias {bias:.3g}, limits {lower:.3g} to {upper:.3g}, MAE {each['mae']:.3g}"
        lines.append(f"{LABELS[name].title:23}{numbers} {LABELS[name].unit}".rstrip())
    return "\n".join([*lines, f"{'Page':23}{folder / PAGE}"])


def _plots(study: Study, name: str, agreement: dict[str, Any]) -> list[charts.Chart]:
    subjects, unit = study.by_subject(name), LABELS[name].unit and f"({LABELS[name].unit})"
    return [
        charts.scatter(subjects, unit),
        charts.bland_altman(subjects, agreement["difference"], unit),
    ]
