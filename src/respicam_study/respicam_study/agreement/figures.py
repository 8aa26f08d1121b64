"""The comparison's plots as SVG and PDF files, one journal column wide, with editable text."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

from respicam_core.text import printable
from respicam_study.agreement.plots import COLOURS, SHAPES, SIDES, Mark, Plot
from respicam_study.journal_style import journal_style

FORMATS = ("svg", "pdf")
WIDTH_IN, PLOT_HEIGHT_IN = 3.5, 2.9
MARGINS_IN = {"left": 0.65, "right": 0.12, "bottom": 0.45, "top": 0.24}
LEGEND_ROW_IN, LEGEND_LETTERS = 0.15, 56  # a row's height, and the letters that fit in it
MOST_IN_LEGEND = len(COLOURS) * len(SHAPES)  # subjects; more could not be told apart
MOST_VECTOR_POINTS = 5000  # more are drawn as a picture at 600 dpi, to keep the file small
MARKERS = dict(zip(SHAPES, "os^Dv", strict=True))


def write_figure(plot: Plot, marks: dict[str, Mark], stem: Path) -> None:
    """Write one plot in each format, under a path without its suffix."""
    with journal_style():
        figure = figure_of(plot, marks)
        figure.savefig(stem.with_suffix(".svg"), metadata={"Date": None})
        figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})


def figure_of(plot: Plot, marks: dict[str, Mark]) -> Figure:
    """Return a plot with all its words outside the axes, where they can hide no point."""
    names = [printable(name)[-24:] for name in plot.points]
    columns = max(LEGEND_LETTERS // (max(map(len, names)) + 5), 1)
    rows = -(-len(names) // columns) if 1 < len(names) <= MOST_IN_LEGEND else 0
    figure = Figure((WIDTH_IN, height_in := PLOT_HEIGHT_IN + LEGEND_ROW_IN * rows))
    figure.subplots_adjust(
        left=MARGINS_IN["left"] / WIDTH_IN,
        right=1 - MARGINS_IN["right"] / WIDTH_IN,
        bottom=MARGINS_IN["bottom"] / height_in,
        top=(PLOT_HEIGHT_IN - MARGINS_IN["top"]) / height_in,
    )
    axes = figure.subplots()
    many = sum(len(x) for x, _ in plot.points.values()) > MOST_VECTOR_POINTS
    style: dict[str, Any] = {"markersize": 1.5 if many else 3, "alpha": 0.6, "markeredgewidth": 0}
    style["rasterized"] = many
    lines = [
        axes.plot(x, y, MARKERS[marks[name].shape], color=marks[name].colour, **style)[0]
        for name, (x, y) in plot.points.items()
    ]
    if rows:
        spacing: dict[str, Any] = {"handletextpad": 0, "columnspacing": 0.8, "labelspacing": 0.3}
        figure.legend(
            lines, names, loc="upper center", ncols=columns, frameon=False, fontsize=7, **spacing
        )
    axes.set(xlabel=plot.x_title, ylabel=plot.y_title)
    if plot.levels:
        _draw_levels(axes, plot)
    else:
        _draw_identity(axes, plot)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.yaxis.set_major_locator(MaxNLocator(6))
    return figure


def _draw_identity(axes: Any, plot: Plot) -> None:
    axes.plot(plot.extent, plot.extent, "--", color="0.3", linewidth=0.7)
    _label(axes, "Identity", "right")


def _draw_levels(axes: Any, plot: Plot) -> None:
    if plot.name == "ratios":  # half and double lie equally far from 1
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(ScalarFormatter())
        axes.yaxis.set_minor_locator(NullLocator())
    for level, dashes, side in zip(plot.levels, ("-", "--", "--"), SIDES, strict=True):
        axes.axhspan(level.low, level.high, color="0.9", linewidth=0, zorder=0)
        axes.axhline(level.value, color="0.2", linewidth=0.7, linestyle=dashes)
        _label(axes, level.text, side)


def _label(axes: Any, text: str, side: str) -> None:
    axes.text(SIDES[side], 1.02, text, transform=axes.transAxes, ha=side, va="bottom", fontsize=7)
