"""The values of one breath."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_core.quality import evidence_above_noise
from respicam_core.records import Breath, Scale, VolumeSample
from respicam_core.records.blocks import ABDOMEN, EVIDENCE, QUALITY, THORAX, TOTAL
from respicam_core.signal.filters import slope, smoothed
from respicam_core.signal.trace import Trace
from respicam_parameters.cycles import Cycle
from respicam_parameters.history import History

# Smoothing for flows and excursions, as a share of Ti. A heartbeat that is slight in volume is
# large in flow; a spirometer has little of either, and its sharp peaks are real.
SMOOTHING, REFERENCE_SMOOTHING, MOST_SMOOTHING = 1 / 7, 1 / 30, 1 / 4
FEWEST_FLOW_SAMPLES = 3  # in half a breath; with fewer a peak flow would read a quarter low
SPARSE_ERROR = 0.3  # of a tidal volume, over the square of the samples in an inspiration


def measure(
    cycle: Cycle, history: History, latest: VolumeSample, weight_kg: float, noise: float
) -> tuple[Breath, float]:
    """Return a breath, and the SD that noise and sparse sampling leave in its depth, as a share.

    `noise` is the rms error of a level, in the waveform's unit. No interval is known here, so the
    breath's quality is its evidence.
    """
    start_s, peak_s, end_s = cycle.start.time_s, cycle.peak.time_s, cycle.end.time_s
    ti_s, te_s = peak_s - start_s, end_s - peak_s
    rate_bpm = 60 / (ti_s + te_s)
    inspired, expired = cycle.peak.level - cycle.start.level, cycle.peak.level - cycle.end.level
    least = REFERENCE_SMOOTHING if latest.scale is Scale.REFERENCE else SMOOTHING
    sigma_s = ti_s * min(max(least, math.sqrt(noise / max(abs(inspired), 1e-12))), MOST_SMOOTHING)
    times_s, rows = history.rows(start_s - 4 * sigma_s - 0.2, end_s + 4 * sigma_s + 0.2)
    total = smoothed(Trace(times_s, rows[TOTAL]).evened(), sigma_s)
    breath = slice(max(total.first_at(start_s) - 1, 0), total.first_at(end_s) + 1)
    net = chest = belly = math.nan
    if not math.isnan(rows.item(THORAX, 0)):
        parts = (smoothed(Trace(times_s, rows[row]).evened(), sigma_s) for row in (THORAX, ABDOMEN))
        net, chest, belly = (float(np.ptp(each.values[breath])) for each in (total, *parts))
    if cycle.paradoxical or inspired <= 0:  # the latter only in heavy noise
        inspired = expired = float(np.ptp(total.values[breath]))
    flow = slope(total)
    pif, _, inflow_50 = _flows(total, flow, start_s, peak_s, 1)
    pef, pef_s, outflow_50 = _flows(total, flow, peak_s, end_s, -1)
    if cycle.paradoxical:  # the total has its own timing, if it has any
        pif, pef = float(flow.values[breath].max()), -float(flow.values[breath].min())
        pef_s = inflow_50 = math.nan
    ml = math.nan if latest.scale is Scale.RELATIVE else 1.0
    ml_kg = _ratio(ml, weight_kg)
    effort = max(inspired, chest + belly if cycle.paradoxical else 0.0, 1e-12)
    sparse = SPARSE_ERROR * (total.step_s / ti_s) ** 2
    evidence = sample_evidence(rows) * evidence_above_noise(
        effort, math.hypot(noise, sparse * effort)
    )
    return Breath(
        stamp_s=history.now_s,
        frame_id=latest.frame_id,
        start_s=start_s,
        peak_s=peak_s,
        end_s=end_s,
        segment=latest.segment,
        quality=evidence,
        evidence=evidence,
        precision=1.0,
        source=latest.source,
        scale=latest.scale,
        rate_bpm=rate_bpm,
        ti_s=ti_s,
        te_s=te_s,
        ie_ratio=ti_s / te_s,
        tidal_volume_ml=inspired * ml,
        expired_volume_ml=expired * ml,
        tidal_volume_ml_kg=inspired * ml_kg,
        expired_volume_ml_kg=expired * ml_kg,
        pif_ml_s=pif * ml,
        pef_ml_s=pef * ml,
        thorax_ml=chest * ml,
        abdomen_ml=belly * ml,
        net_share=min(_ratio(net, chest + belly), 1.0),
        ie50=_ratio(inflow_50, outflow_50),
        tptef_te=(pef_s - peak_s) / te_s,
        rsbi_bpm_l=_ratio(rate_bpm, inspired * ml / 1000),
        rsbi_bpm_ml_kg=_ratio(rate_bpm, inspired * ml_kg),
    ), math.hypot(math.sqrt(2) * noise / max(inspired, 1e-12), sparse)


def sample_evidence(rows: Array) -> float:
    """Return the mean evidence of some samples. Their quality stands in for it, or else 1."""
    for column in (EVIDENCE, QUALITY):
        if rows.item(column, -1) >= 0 and (total := float(rows[column].sum())) >= 0:
            return total / rows.shape[1]
    return 1.0


def _flows(
    volume: Trace, flow: Trace, start_s: float, end_s: float, direction: int
) -> tuple[float, float, float]:
    """Return half a breath's peak flow, its time, and the flow at half the volume."""
    half = slice(volume.first_at(start_s), volume.first_at(end_s))
    moved, flows = direction * volume.values[half], direction * flow.values[half]
    if len(flows) < FEWEST_FLOW_SAMPLES:
        return math.nan, math.nan, math.nan
    moved = np.maximum.accumulate(moved)
    fastest = int(flows.argmax())
    midway = float(np.interp((moved[0] + moved[-1]) / 2, moved, flows))
    return float(flows[fastest]), float(flow.times_s[half][fastest]), midway


def _ratio(value: float, positive: float) -> float:
    return value / positive if positive > 0 else math.nan
