"""A simulation's truth, as files that other tools can read."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from respicam_core.arrays import Array
from respicam_core.files import written_whole
from respicam_core.settings import Settings
from respicam_phantom.simulation import Simulation
from respicam_phantom.ward.scene import WardScene
from respicam_phantom.waveform import Waveform

FORMAT_VERSION = 1
REFERENCE_RATE_HZ = 100


def write_truth(simulation: Simulation, settings: Settings, folder: Path) -> None:
    """Writes truth.json, reference.csv and compartments.csv. Times count from the first frame."""
    truth = simulation.truth
    torso = truth.torso()
    scene = {
        "start_epoch_s": simulation.scenario.start_epoch_s,
        "settings": {name: None if v != v else v for name, v in asdict(settings).items()},  # NaN
        "torso_corners_px": torso and torso.corners_px.round(2).tolist(),
        "disturbed": _spans(truth.disturbed()),
    }
    thorax_mm, abdomen_mm = truth.displacements_mm(_times_s(truth)).T
    _write_files(truth, scene, folder, thorax_mm=thorax_mm, abdomen_mm=abdomen_mm)


def write_ward_truth(truth: Waveform, scene: WardScene, folder: Path) -> None:
    """Write the same files for a ward scene, whose `settings` are the whole scene."""
    described = {
        "start_epoch_s": scene.start_epoch_s,
        "settings": asdict(scene),
        "torso_corners_px": None,
        "disturbed": [],
    }
    _write_files(truth, described, folder)


def _times_s(truth: Waveform) -> Array:
    return np.arange(round(truth.seconds * REFERENCE_RATE_HZ) + 1) / REFERENCE_RATE_HZ


def _write_files(truth: Waveform, scene: dict[str, Any], folder: Path, **more: Array) -> None:
    time_s = _times_s(truth)
    _write_table(folder / "reference.csv", time_s=time_s, volume_ml=truth.volume_ml(time_s))
    _write_table(
        folder / "compartments.csv",
        time_s=time_s,
        thorax_ml=truth.thorax_ml(time_s),
        abdomen_ml=truth.abdomen_ml(time_s),
        **more,
    )
    contents = {
        "format_version": FORMAT_VERSION,
        **scene,
        "pauses": _spans([(start_s, min(end_s, truth.seconds)) for start_s, end_s in truth.pauses]),
        "breaths": [{**asdict(breath), "rate_bpm": breath.rate_bpm} for breath in truth.breaths],
    }
    with written_whole(folder / "truth.json") as draft:
        draft.write_text(
            json.dumps(contents, indent=1, allow_nan=False, default=np.generic.item) + "\n"
        )


def _spans(spans: list[tuple[float, float]]) -> list[dict[str, float]]:
    return [{"start_s": start_s, "end_s": end_s} for start_s, end_s in spans if start_s < end_s]


def _write_table(path: Path, **columns: Array) -> None:
    with written_whole(path) as draft:
        rows = np.column_stack(list(columns.values()))
        np.savetxt(draft, rows, "%.4f", ",", header=",".join(columns), comments="")
