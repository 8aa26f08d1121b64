"""The band indices on a real infant's ribcage and abdomen bands, beside physiokit's.

The recording is the RIPScore test data of McCRIBS. Its labels mark spans of synchronous and
asynchronous breathing; it has no true angle, so two programs can only be seen to agree. The whole
recording is streamed through the stage, and each window that lies within one such span is also
given to physiokit's `compute_dual_band_metrics`.

physiokit averages its spectral peaks' angles as plain numbers, which fails near 180 degrees, and
takes ribcage contribution and laboured breathing index from those peaks, where we use excursions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from respicam_bench.figure import Figure, shared_folder
from respicam_core.arrays import Array
from respicam_core.pipeline import Pipeline
from respicam_core.records import Asynchrony, Pattern
from respicam_io.recording import open_recording
from respicam_io.settings import ReadSettings
from respicam_parameters.settings import ParameterSettings
from respicam_parameters.stage import ParameterStage
from respicam_taa.settings import AsynchronySettings
from respicam_taa.stage import AsynchronyStage

RECORDING = "data/mcgill_infant_rip/infant_01.csv"
SAMPLE_RATE_HZ = 50
WINDOW_S = AsynchronySettings().window_s
ASYNCHRONOUS, SYNCHRONOUS = 2, 4  # the source's labels
PATTERNS = {
    SYNCHRONOUS: (Pattern.SYNCHRONOUS,),
    ASYNCHRONOUS: (Pattern.ASYNCHRONOUS, Pattern.PARADOXICAL),
}
COMPARED = {
    "phase angle": "deg",
    "rate": "/min",
    "ribcage contribution": "points",
    "laboured breathing index": "",
}


def figures() -> Iterator[Figure]:
    """Yield how well we agree with the labels and with physiokit."""
    if not (shared_folder() / RECORDING).is_file():
        yield Figure("Infant bands", math.nan, real=True, not_run="the recording is not here")
        return
    windows = list(_labelled_windows())
    phased = [(ours, rows) for ours, rows in windows if math.isfinite(ours.phase_angle_deg)]
    agreeing = sum(ours.pattern in PATTERNS[rows["label"][0]] for ours, rows in windows)
    yield Figure("Labelled windows", len(windows), real=True)
    yield Figure("Windows with a phase angle", 100 * len(phased) / len(windows), "%", real=True)
    yield Figure("Windows named as labelled", 100 * agreeing / len(windows), "%", real=True)
    try:
        differences = np.median([_differences(ours, rows) for ours, rows in phased], axis=0)
        not_run = ""
    except ImportError:
        differences, not_run = np.full(len(COMPARED), math.nan), "physiokit is not installed"
    for (index, unit), difference in zip(COMPARED.items(), differences, strict=True):
        name = f"Median difference from physiokit: {index}"
        yield Figure(name, difference, unit, real=True, not_run=not_run)


def _labelled_windows() -> Iterator[tuple[Asynchrony, Array]]:
    """Our indices, and the table's rows that they describe."""
    path = shared_folder() / RECORDING
    table = np.genfromtxt(path, delimiter=",", names=True)
    samples = list(
        open_recording(path, ReadSettings(thorax="ribcage", abdomen="abdomen")).records()
    )
    stages = ParameterStage(ParameterSettings()), AsynchronyStage(AsynchronySettings())
    for record in Pipeline(stages).run(samples):
        if isinstance(record, Asynchrony):
            ago_s = record.stamp_s - samples[0].stamp_s - table["time_s"]
            rows = table[(ago_s >= 0) & (ago_s < WINDOW_S)]
            if np.ptp(rows["label"]) == 0 and rows["label"][0] in PATTERNS:
                yield record, rows


def _differences(ours: Asynchrony, rows: Array) -> list[float]:
    """Return the differences from physiokit, in the order of COMPARED."""
    from physiokit.rsp import compute_dual_band_metrics

    theirs = compute_dual_band_metrics(rows["ribcage"], rows["abdomen"], SAMPLE_RATE_HZ)
    their_lead_deg = -theirs.phase if theirs.rc_lead else theirs.phase
    return [
        abs((ours.phase_angle_deg - their_lead_deg + 180) % 360 - 180),
        abs(ours.rate_bpm - theirs.vt_rr),
        abs(ours.ribcage_contribution_percent - theirs.rc_percent),
        abs(ours.laboured_breathing_index - theirs.lbi),
    ]
