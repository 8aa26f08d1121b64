"""The comparison's plots, as plotly figures for its page."""

from __future__ import annotations

import html
from typing import Any

import numpy as np

from respicam_study.agreement.pairing import Pairing
from respicam_study.agreement.plots import Plot
from respicam_study.report.page import packed

Chart = dict[str, Any]
SHOWN_S = 300.0  # of each waveform, so that a night's page still opens
MOST_POINTS = 1000  # of a plot, for the same reason; the figures' files show them all
GUIDE = "#5b6875"


def chart_of(plot: Plot) -> Chart:
    """Return a plot with its lines, their names and their intervals."""
    step = sum(len(x) for x, _ in plot.points.values()) // MOST_POINTS + 1
    marker = {"size": 6, "opacity": 0.7}
    data = [
        # Plotly reads markup in a name.
        {"name": html.escape(subject, quote=False), "x": packed(x[::step]), "y": packed(y[::step])}
        | {"mode": "markers", "marker": marker}
        for subject, (x, y) in plot.points.items()
    ]
    across = {"xref": "paper", "x0": 0, "x1": 1}
    band = across | {"type": "rect", "fillcolor": GUIDE, "opacity": 0.1, "line": {"width": 0}}
    shapes = [band | {"y0": level.low, "y1": level.high} for level in plot.levels]
    shapes += [_line(across | {"y0": level.value, "y1": level.value}) for level in plot.levels]
    notes = [
        _note(level.text, {"xref": "paper", "x": 1, "y": level.value}) for level in plot.levels
    ]
    if not plot.levels:
        low, high = plot.extent
        shapes = [_line({"x0": low, "y0": low, "x1": high, "y1": high})]
        notes = [_note("Identity", {"x": high, "y": high})]
    layout = _axes(plot.x_title, plot.y_title) | {"shapes": shapes, "annotations": notes}
    return {"data": data, "layout": layout}


def waveforms(pairing: Pairing) -> Chart:
    """Return the first minutes of both waveforms, on the camera's clock."""
    times_s, camera, reference = pairing.overlaid()
    first_s = pairing.camera.breaths["start_s"][pairing.ours[0]]
    shown = (times_s >= first_s) & (times_s < first_s + SHOWN_S)
    title = "Volume (mL)"
    if not (pairing.camera.has_volumes and pairing.reference.has_volumes):
        camera, reference = camera / np.nanstd(camera), reference / np.nanstd(reference)
        title = "Relative"
    return {
        "data": [
            {"name": name, "mode": "lines", "x": packed(times_s[shown]), "y": packed(values[shown])}
            for name, values in (("Camera", camera), ("Reference", reference))
        ],
        "layout": _axes("Time in the recording (s)", title) | {"height": 280},
    }


def _line(ends: dict[str, Any]) -> dict[str, Any]:
    return ends | {"type": "line", "line": {"color": GUIDE, "width": 1, "dash": "dash"}}


def _note(text: str, place: dict[str, Any]) -> dict[str, Any]:
    style = {"showarrow": False, "bgcolor": "#ffffffb0", "font": {"size": 11}}
    return place | style | {"text": text, "xanchor": "right", "yanchor": "bottom"}


def _axes(x_title: str, y_title: str) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}}}
