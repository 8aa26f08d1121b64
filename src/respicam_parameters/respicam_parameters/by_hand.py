"""A breath that a reader has marked, and what it does to its neighbours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Breath, VolumeSample
from respicam_core.records.blocks import EVIDENCE, QUALITY, TOTAL
from respicam_parameters.cycles import Cycle
from respicam_parameters.history import History
from respicam_parameters.measures import measure
from respicam_parameters.vertex import Vertex

FEWEST_SAMPLES = 5


def marked_breath(
    rows: Array, like: VolumeSample, span_s: tuple[float, float], weight_kg: float
) -> tuple[Breath, float] | None:
    """Return a stretch of a waveform's rows as `measure` does; None if it has no rise and fall."""
    rows = rows.copy()
    rows[:, EVIDENCE] = rows[:, QUALITY]
    history = History()
    history.add(rows)
    history.now_s = history.last_s
    times_s, columns = history.rows(*span_s)
    is_inside = (times_s >= span_s[0]) & (times_s <= span_s[1])
    times_s, levels = times_s[is_inside], columns[TOTAL][is_inside]
    if len(levels) < FEWEST_SAMPLES or not np.isfinite(levels).all():
        return None
    # Against the line from start to end, since a small breath may ride on a drift.
    top = int(np.argmax(levels - np.linspace(levels[0], levels[-1], len(levels))))
    if not 0 < top < len(levels) - 1:
        return None
    start = Vertex(span_s[0], float(levels[:top].min()))
    end = Vertex(span_s[1], float(levels[top:].min()))
    cycle = Cycle(start, Vertex(float(times_s[top]), float(levels[top])), end, paradoxical=False)
    return measure(cycle, history, like, weight_kg, 0.0)


def shortened(breath: Breath, start_s: float, end_s: float) -> Breath:
    """Return a breath with another start or end, and all that follows from its timing."""
    ti_s, te_s = breath.peak_s - start_s, end_s - breath.peak_s
    faster = 60 / (ti_s + te_s) / breath.rate_bpm
    return replace(
        breath,
        start_s=start_s,
        end_s=end_s,
        ti_s=ti_s,
        te_s=te_s,
        ie_ratio=ti_s / te_s,
        rate_bpm=breath.rate_bpm * faster,
        rsbi_bpm_l=breath.rsbi_bpm_l * faster,
        rsbi_bpm_ml_kg=breath.rsbi_bpm_ml_kg * faster,
        tptef_te=min(breath.tptef_te * breath.te_s / te_s, 1.0),
    )
