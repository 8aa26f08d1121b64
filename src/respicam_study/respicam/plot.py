"""A recording's results as one matplotlib figure."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from respicam_study.report.recording import outline
from respicam_study.results.wording import HEADLINES, KINDS

MOST_POINTS = 20_000  # of a waveform; a figure is some thousand pixels wide
_COLOURS = {"central_apnoea": "#8250c4", "obstruction_suspected": "#d9730d", "hypopnoea": "#1a9a6c"}


def recording_figure(result: Any, start_s: float | None, end_s: float | None) -> Figure:
    """Return a panel for the waveform, and one for each value of the breaths that is known."""
    waveform, breaths = result.waveform, result.breaths
    first_s = waveform["time_s"].min() if start_s is None else start_s
    last_s = waveform["time_s"].max() if end_s is None else end_s
    waveform = waveform[waveform["time_s"].between(first_s, last_s)]
    breaths = breaths[breaths["peak_s"].between(first_s, last_s)]
    values = [name for name in ("rate_bpm", "tidal_volume_ml") if breaths[name].notna().any()]
    figure, grid = plt.subplots(
        1 + len(values),
        sharex=True,
        squeeze=False,
        figsize=(10, 2.6 + 1.6 * len(values)),
        layout="constrained",
    )
    panels = list(grid[:, 0])
    total = "volume_ml" if waveform["volume_ml"].notna().any() else "relative_total"
    line = {"time_s": waveform["time_s"].to_numpy(float), "total": waveform[total].to_numpy(float)}
    panels[0].plot(*outline(line, MOST_POINTS).values(), color="#0b6fb8", linewidth=0.8)
    panels[0].set_ylabel("Volume (mL)" if total == "volume_ml" else "Relative")
    for panel, name in zip(panels[1:], values, strict=True):
        panel.plot(breaths["peak_s"], breaths[name], ".", color="#0b6fb8", markersize=4)
        panel.set_ylabel(HEADLINES[name].heading)
        panel.set_ylim(0, 1.1 * breaths[name].max())
    episodes = result.episodes
    bands = [(KINDS[k], colour, episodes[episodes["kind"] == k]) for k, colour in _COLOURS.items()]
    for title, colour, rows in (*bands, ("Left out", "#5b6875", result.left_out)):
        spans_s = np.column_stack([rows["start_s"], rows["end_s"] - rows["start_s"]])
        for panel in panels if len(rows) else ():
            style = {"color": colour, "alpha": 0.2, "linewidth": 0, "label": title}
            panel.broken_barh(spans_s, (0, 1), transform=panel.get_xaxis_transform(), **style)
    if len(episodes) or len(result.left_out):
        figure.legend(
            *panels[0].get_legend_handles_labels(),
            loc="outside upper right",
            ncols=4,
            frameon=False,
        )
    if last_s > first_s:
        panels[-1].set_xlim(first_s, last_s)
    panels[-1].set_xlabel("Time (s)")
    return figure
