"""The comparison's plots, as plotly figures for its page."""

from __future__ import annotations

import html
from typing import Any

import numpy as np

from respicam_study.agreement.logs import HEART_RATE, SATURATION
from respicam_study.agreement.pairing import Pairing
from respicam_study.agreement.plots import SHAPES, SIDES, Mark, Plot
from respicam_study.agreement.sessions import SessionComparison
from respicam_study.report.page import packed

Chart = dict[str, Any]
SHOWN_S = 300.0  # of each waveform, so that a night's page still opens
MOST_POINTS = 1000  # of a plot, for the same reason; the figures' files show them all
GUIDE = "#5b6875"
SYMBOLS = dict(
    zip(SHAPES, ("circle", "square", "triangle-up", "diamond", "triangle-down"), strict=True)
)


def chart_of(plot: Plot, marks: dict[str, Mark]) -> Chart:
    """Return a plot with its lines and their intervals. The table of subjects is its key."""
    step = sum(len(x) for x, _ in plot.points.values()) // MOST_POINTS + 1
    data = [
        # Plotly reads markup in a name.
        {"name": html.escape(subject, quote=False), "x": packed(x[::step]), "y": packed(y[::step])}
        | {"mode": "markers", "marker": _marker(marks[subject])}
        for subject, (x, y) in plot.points.items()
    ]
    across = {"xref": "paper", "x0": 0, "x1": 1}
    band = across | {"type": "rect", "fillcolor": GUIDE, "opacity": 0.1, "line": {"width": 0}}
    shapes = [band | {"y0": level.low, "y1": level.high} for level in plot.levels]
    shapes += [_line(across | {"y0": level.value, "y1": level.value}) for level in plot.levels]
    notes = [*map(_note, (level.text for level in plot.levels), SIDES)]
    if not plot.levels:
        low, high = plot.extent
        shapes = [_line({"x0": low, "y0": low, "x1": high, "y1": high})]
        notes = [_note("Identity", "right")]
    layout = _axes(plot.x_title, plot.y_title) | {"shapes": shapes, "annotations": notes}
    return {"data": data, "layout": layout | {"showlegend": False, "margin": {"t": 56}}}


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


def oxygen(result: SessionComparison) -> Chart | None:
    """Return the reference's saturation and heart rate over our episodes, if it has either."""
    columns = result.log.columns if result.log else {}
    names = {SATURATION: "Oxygen saturation (%)", HEART_RATE: "Heart rate (/min)"}
    if not (shown := [name for name in names if name in columns]):
        return None
    step = len(columns["time_s"]) // (20 * MOST_POINTS) + 1
    x = packed(result.clock.camera_s(columns["time_s"][::step]))
    data = [
        # An oximeter writes 0 while it has no pulse.
        {"name": names[name], "mode": "lines", "x": x, "yaxis": f"y{row}"}
        | {"y": packed(np.where(columns[name] > 0, columns[name], np.nan)[::step])}
        for row, name in enumerate(shown, 1)
    ]
    path = "".join(f"M{a},0L{b},0L{b},1L{a},1Z" for a, b, _ in result.camera.episodes or ())
    shade = {"type": "path", "path": path, "yref": "paper", "fillcolor": "#8250c433"}
    layout = _axes("Time in the recording (s); our episodes are shaded", names[shown[0]])
    layout["yaxis2"] = {"title": {"text": names[shown[-1]]}, "overlaying": "y", "side": "right"}
    layout |= {"height": 280, "margin": {"r": 60}, "shapes": [shade | {"line": {"width": 0}}]}
    return {"data": data, "layout": layout}


def _line(ends: dict[str, Any]) -> dict[str, Any]:
    return ends | {"type": "line", "line": {"color": GUIDE, "width": 1, "dash": "dash"}}


def _marker(mark: Mark) -> dict[str, Any]:
    return {"size": 6, "opacity": 0.7, "color": mark.colour, "symbol": SYMBOLS[mark.shape]}


def _note(text: str, side: str) -> dict[str, Any]:
    place = {"xref": "paper", "x": SIDES[side], "xanchor": side, "yref": "paper", "y": 1}
    row = {"yanchor": "bottom", "yshift": 14 * (side == "center")}
    return place | row | {"text": text, "showarrow": False, "font": {"size": 11}}


def _axes(x_title: str, y_title: str) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}}}
