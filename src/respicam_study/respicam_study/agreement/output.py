"""Writes a comparison: its page, its numbers, its figures and its methods."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

from respicam_core.text import printable
from respicam_io.outputs import Output
from respicam_study.agreement import charts
from respicam_study.agreement.methods import methods_text
from respicam_study.agreement.plots import Mark, Plot, marks_of, plots_of
from respicam_study.agreement.study import PAIR_COLUMNS, Study
from respicam_study.report.page import write_page
from respicam_study.results.cells import write_table
from respicam_study.results.folder import json_ready, write_index
from respicam_study.results.recognising import indexed_files, is_our_page
from respicam_study.results.wording import DETAILS, HEADLINES, KINDS
from respicam_study.scoring.episodes import NOT_AN_INDEX

PAGE, NUMBERS, PAIRS = "compare.html", "agreement.json", "pairs.csv"
SUBJECTS, METHODS, FIGURES = "by_subject.csv", "methods.txt", "figures"
LABELS = HEADLINES | DETAILS


def comparison_output(out: Path, *, with_figures: bool) -> Output:
    """Return where a comparison goes, and the names of its files."""
    names = [PAGE, PAIRS, SUBJECTS, METHODS, *[f"{FIGURES}/"] * with_figures]
    return Output(out, NUMBERS, names, _recognised)


def write_comparison(study: Study, out: Path, *, with_figures: bool = True) -> dict[str, Any]:
    """Write the files, all or none, and return what agreement.json holds."""
    figures = json_ready(study.figures())
    figures["methods"] = methods_text(study.results, figures)
    plots = {
        name: list(plots_of(study.by_subject(name), each, LABELS[name]))
        for name, each in figures["parameters"].items()
    }
    marks = marks_of(each["subject"] for each in figures["by_subject"])
    with comparison_output(out, with_figures=with_figures).draft() as folder:
        write_table(folder / PAIRS, PAIR_COLUMNS, study.pair_rows())
        rows = [_flat(each) for each in figures["by_subject"]]
        columns = list(dict.fromkeys(name for row in rows for name in row))
        write_table(folder / SUBJECTS, columns, ([row.get(c) for c in columns] for row in rows))
        (folder / METHODS).write_text(printable(figures["methods"]) + "\n", encoding="utf-8")
        if plots and with_figures:
            _write_figures(plots, marks, folder / FIGURES)
        write_page(
            folder / PAGE,
            "compare.html",
            figures=figures,
            labels=LABELS,
            kinds=KINDS,
            not_an_index=NOT_AN_INDEX,
            with_figures=with_figures,
            marks=marks,
            reports=_reports(study, out),
            plots={
                name: {plot.name: charts.chart_of(plot, marks) for plot in each}
                for name, each in plots.items()
            },
            waveforms=[
                charts.waveforms(r.pairing)
                if r.pairing and not r.pairing.reference.is_log
                else None
                for r in study.results
            ],
            oxygen=[*map(charts.oxygen, study.results)],
        )
        return write_index(folder, figures, NUMBERS)


def write_failure(reasons: Collection[str], out: Path) -> None:
    """Replace an earlier comparison, which would pass for this one, by a page of the reasons."""
    if (out / PAGE).is_file():
        with comparison_output(out, with_figures=False).draft() as folder:
            write_page(folder / PAGE, "failed.html", reasons=reasons)


def comparison_text(figures: dict[str, Any], folder: Path) -> str:
    """Return what `compare` prints."""
    lines = [f"Warning: {text}" for each in figures["recordings"] for text in each["warnings"]]
    lines.append(f"{'Subjects':23}{figures['subjects']}")
    if figures["matched"]:
        counts = "{matched} matched, {missed} missed, {false} false, {unseen} unseen"
        counts += ", {excluded} left out" * bool(figures["excluded"])
        lines.append(f"{'Breaths':23}{counts.format(**figures)}")
    for name, each in figures["parameters"].items():
        bias, lower, upper = (limit["value"] for limit in each["difference"].values())
        numbers = f"bias {bias:.3g}, limits {lower:.3g} to {upper:.3g}, MAE {each['mae']:.3g}"
        lines.append(f"{LABELS[name].title:23}{numbers} {LABELS[name].unit}".rstrip())
    if episodes := figures["episodes"]:
        counts = "{scored} scored, {found} found, {missed} missed, {false} false, {unseen} unseen"
        lines.append(f"{'Episodes':23}{counts.format(**episodes)}")
    return "\n".join(map(printable, [*lines, f"{'Page':23}{folder / PAGE}"]))


def _recognised(folder: Path) -> Iterator[str]:
    if not (folder / NUMBERS).exists() and is_our_page(folder / PAGE):  # of a failure
        yield PAGE
    yield from indexed_files(folder, NUMBERS, unlisted=(PAGE, PAIRS))


def _reports(study: Study, out: Path) -> dict[str, list[str]]:
    """Return each subject's links from the page to their reports."""
    links = defaultdict(list)
    for result in study.results:
        if (report := result.recording / "report.html").is_file():
            way = os.path.relpath(report.resolve(), out.resolve())
            links[result.subject].append(quote(os.fsencode(way)))
    return links


def _flat(subject: dict[str, Any]) -> dict[str, Any]:
    """Return a subject's figures as one row, with names like `bias_rate_bpm` and `episodes_f1`."""
    row = {name: value for name, value in subject.items() if name not in ("parameters", "episodes")}
    for parameter, figures in subject["parameters"].items():
        row |= {f"{name}_{parameter}": value for name, value in figures.items()}
    episodes = (subject["episodes"] or {}).items()
    return row | {f"episodes_{n}": value for n, value in episodes if not isinstance(value, dict)}


def _write_figures(plots: dict[str, list[Plot]], marks: dict[str, Mark], folder: Path) -> None:
    from respicam_study.agreement.figures import write_figure

    folder.mkdir()
    for name, each in plots.items():
        for plot in each:
            write_figure(plot, marks, folder / f"{name}_{plot.name}")
