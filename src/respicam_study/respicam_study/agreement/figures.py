"""The comparison's plots as SVG and PDF files, one journal column wide, with editable text."""

from __future__ import annotations

import warnings
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

from respicam_core.text import printable
from respicam_study.agreement.plots import Plot

FORMATS = ("svg", "pdf")
WIDTH_IN, PLOT_HEIGHT_IN = 3.5, 2.9
MARGINS_IN = {"left": 0.65, "right": 0.12, "bottom": 0.45, "top": 0.1}
LEGEND_ROW_IN, LEGEND_LETTERS = 0.15, 56  # a row's height, and the letters that fit in it
MOST_IN_LEGEND = 12  # subjects; more could not be told apart
MOST_VECTOR_POINTS = 5000  # more are drawn as a picture at 600 dpi, to keep the file small
# Okabe and Ito's colours, which colour-blind readers tell apart; the shapes serve in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = "os^Dv"
_STYLE: dict[Any, object] = {
    "font.size": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "respicam",  # the same data give the same file
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # a subject's code is plain text
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "savefig.dpi": 600,
}


def write_figure(plot: Plot, stem: Path) -> None:
    """Write one plot in each format, under a path without its suffix."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a code may be in any script
        figure = _figure(plot)
        figure.savefig(stem.with_suffix(".svg"), metadata={"Date": None})
        figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})


def _figure(plot: Plot) -> Figure:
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
    lines = [
        axes.plot(x, y, marker, color=colour, rasterized=many, **style)[0]
        for (x, y), colour, marker in zip(plot.points.values(), cycle(COLOURS), cycle(MARKERS))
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
    axes.text(0.93, 0.97, "Identity", transform=axes.transAxes, ha="right", va="top", fontsize=7)


def _draw_levels(axes: Any, plot: Plot) -> None:
    if plot.name == "ratios":  # half and double lie equally far from 1
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(ScalarFormatter())
        axes.yaxis.set_minor_locator(NullLocator())
    axes.margins(y=0.12)
    behind = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}
    for level, dashes in zip(plot.levels, ("-", "--", "--"), strict=True):
        axes.axhspan(level.low, level.high, color="0.9", linewidth=0, zorder=0)
        axes.axhline(level.value, color="0.2", linewidth=0.7, linestyle=dashes)
        is_lower = level is plot.levels[1]
        axes.annotate(
            level.text,
            (1, level.value),
            (0, -2 if is_lower else 2),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            ha="right",
            va="top" if is_lower else "bottom",
            fontsize=7,
            bbox=behind,
        )
