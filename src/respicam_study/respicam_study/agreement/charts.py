"""The comparison's plots, as plotly figures."""

from __future__ import annotations

import html
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_study.agreement.pairing import Pairing
from respicam_study.report.page import packed

Chart = dict[str, Any]
SHOWN_S = 300.0  # of each waveform, so that a night's page still opens
GUIDE = "#5b6875"


def scatter(subjects: dict[str, Array], unit: str) -> Chart:
    values = np.concatenate(list(subjects.values()))
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    identity = {"x0": low, "y0": low, "x1": high, "y1": high}
    return {
        "data": [_points(name, pairs[:, 1], pairs[:, 0]) for name, pairs in subjects.items()],
        "layout": _axes(f"Reference {unit}", f"Camera {unit}") | {"shapes": [_line(identity)]},
    }


def bland_altman(subjects: dict[str, Array], limits: dict[str, Any], unit: str) -> Chart:
    """With the bias and the limits of agreement as lines, and their intervals as bands."""
    across = {"xref": "paper", "x0": 0, "x1": 1}
    band = across | {"type": "rect", "fillcolor": GUIDE, "opacity": 0.1, "line": {"width": 0}}
    shapes = [band | {"y0": each["low"], "y1": each["high"]} for each in limits.values()]
    shapes += [
        _line(across | {"y0": each["value"], "y1": each["value"]}) for each in limits.values()
    ]
    return {
        "data": [
            _points(name, pairs.mean(axis=1), pairs[:, 0] - pairs[:, 1])
            for name, pairs in subjects.items()
        ],
        "layout": _axes(f"Mean of both {unit}", f"Camera − reference {unit}") | {"shapes": shapes},
    }


def waveforms(pairing: Pairing) -> Chart:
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


def _points(subject: str, x: Array, y: Array) -> dict[str, Any]:
    marker = {"size": 6, "opacity": 0.7}
    name = html.escape(subject, quote=False)  # plotly reads markup
    return {"name": name, "mode": "markers", "marker": marker, "x": packed(x), "y": packed(y)}


def _line(ends: dict[str, Any]) -> dict[str, Any]:
    return ends | {"type": "line", "line": {"color": GUIDE, "width": 1, "dash": "dash"}}


def _axes(x_title: str, y_title: str) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}}}
