"""The asynchrony group's four modes of breathing, on a human-shaped infant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from respicam_bench.figure import Figure
from respicam_core.arrays import Array
from respicam_core.records import Asynchrony, Breath, Pattern, Record, TorsoFrame
from respicam_phantom.breathing import Breathing, Change
from respicam_phantom.sensor import Placement
from respicam_phantom.ward.layout import Ward
from respicam_phantom.ward.raster import heights_mm
from respicam_phantom.ward.scene import WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.waveform import Waveform
from respicam_study.analysis.graph import offline_pipeline
from respicam_taa.surface.breaths import BreathSurfaces
from respicam_taa.surface.displacement import Displacement
from respicam_taa.surface.history import SurfaceHistory

AGE = "9m"
STAGES = ("roi_detector", "volume_estimator", "parameter_calculator", "taa_segmenter")
MODE_RATE_BPM = 35.0
MODES = {  # the retraction, and whether the thorax sinks
    "normal": (2.3, False),
    "mild": (20.0, True),
    "severe": (36.0, True),
}
PATTERNS = {
    "normal": Pattern.SYNCHRONOUS,
    "mild": Pattern.PARADOXICAL,
    "severe": Pattern.PARADOXICAL,
    "irregular": Pattern.IRREGULAR,
}
VIEWS = {
    "overhead": Placement(),
    "foot corner": Placement(tilt_deg=45, azimuth_deg=35),
    "head corner": Placement(tilt_deg=45, azimuth_deg=145),
}

LASER_GRID_MM = 2.0
PLATEAU = 0.97  # of a compartment's greatest rise; its laser aims at the middle of what rises more


def retraction_figures() -> Iterator[Figure]:
    """Yield each mode's errors from each view, and how often its pattern is named."""
    named = 0
    for (view, placement), mode in product(VIEWS.items(), PATTERNS):
        rmsd_mm, off_mm, records = mode_errors_mm(mode, placement, seconds=24)
        limit_mm = 1 if view == "overhead" else math.inf
        yield Figure(f"{mode.title()}, {view}: displacement RMSD", rmsd_mm, "mm", at_most=limit_mm)
        yield Figure(f"{mode.title()}, {view}: retraction RMSD", off_mm, "mm", at_most=1)
        patterns = [each.pattern for each in rhythmic(records)]
        named += patterns.count(PATTERNS[mode]) > len(patterns) / 2
    clips = len(VIEWS) * len(PATTERNS)
    yield Figure(f"Modes named rightly, of {clips}", named, at_least=clips)


def mode_errors_mm(
    mode: str, placement: Placement, seconds: float
) -> tuple[float, float, list[Record]]:
    """Film a mode, and return the RMSD of displacement and of retraction, and all records."""
    breathing = Breathing.of_age(AGE, rate_bpm=MODE_RATE_BPM)
    usual = WardScene.of_age(AGE, breathing=breathing, seconds=seconds, fps=15)
    lasers = Lasers(usual)
    scene = replace(usual, placement=placement, breathing=_in_mode(mode, usual, lasers))
    simulation = WardSimulation(scene)
    records = list(offline_pipeline(only=STAGES).run(simulation.frames()))
    scores = [_scored(each, simulation, lasers) for each in _displacements(records)]
    rmsd_mm, off_mm = np.sqrt(np.mean(np.square(scores or [(math.nan,) * 2]), axis=0))
    return rmsd_mm, off_mm, records


def rhythmic(records: Sequence[Record]) -> list[Asynchrony]:
    """Return the indices that describe breathing."""
    return [each for each in records if isinstance(each, Asynchrony) and each.rate_bpm > 0]


class Lasers:
    """The true rise of thorax and abdomen, each where it rises most."""

    def __init__(self, scene: WardScene) -> None:
        ward = Ward(scene)
        steps_mm = np.arange(-ward.patient.trunk_mm / 2, ward.patient.trunk_mm / 2, LASER_GRID_MM)
        grid_mm = np.dstack(np.meshgrid(steps_mm, steps_mm))
        rest_mm = heights_mm(ward.bodies(), grid_mm)
        on_top = rest_mm > 0.7 * ward.patient.height_mm
        on_top &= np.abs(grid_mm[..., 0]) < 0.15 * ward.patient.trunk_mm
        self._sites_mm = []
        for volumes_ml in np.eye(2) * scene.breathing.tidal_volume_ml / 2:
            rises_mm = (heights_mm(ward.bodies(volumes_ml), grid_mm) - rest_mm) * on_top
            self._sites_mm.append(grid_mm[rises_mm > PLATEAU * rises_mm.max()].mean(axis=0))
        self._ward, self._spot_mm = ward, grid_mm[:2, :2] - grid_mm[0, 0]

    def heights_mm(self, truth: Waveform, times_s: Array) -> Array:
        """Return both readings, (times, 2)."""
        volumes_ml = truth.compartments_ml(times_s).reshape(-1, 2, 2).sum(axis=2)
        return np.array(
            [
                [heights_mm(body, site_mm + self._spot_mm)[0, 0] for site_mm in self._sites_mm]
                for body in map(self._ward.bodies, volumes_ml)
            ]
        )


def _in_mode(mode: str, usual: WardScene, lasers: Lasers) -> Breathing:
    if mode != "irregular":
        return usual.breathing.after(_change_to(mode, usual.breathing, lasers))
    # The other three take turns, in a new random order each time.
    options = [_change_to(each, usual.breathing, lasers) for each in MODES]
    starts_s = np.arange(0, usual.seconds, 60 / MODE_RATE_BPM)
    turns = np.tile(np.arange(len(options)), (len(starts_s), 1))
    picks = np.random.default_rng(0).permuted(turns, axis=1).ravel()[: len(starts_s)]
    changes = (replace(options[n], start_s=at_s) for n, at_s in zip(picks, starts_s, strict=True))
    return replace(usual.breathing, changes=tuple(changes))


def _change_to(mode: str, usual: Breathing, lasers: Lasers) -> Change:
    """Return the change of tidal volume that makes the true retraction about the mode's."""
    retraction_mm, paradox = MODES[mode]
    steady, breath_s = replace(usual, paradox=paradox, variability=0), 60 / MODE_RATE_BPM
    true_mm = lasers.heights_mm(Waveform(steady, breath_s), np.linspace(0, breath_s, 24))
    scale = retraction_mm / np.ptp(true_mm @ [1, -1])
    return Change(0, tidal_volume_ml=scale * steady.tidal_volume_ml, paradox=paradox)


def _displacements(records: Sequence[Record]) -> Iterator[Displacement]:
    """The curves behind each breath's retraction, which the stage does not publish."""
    history = SurfaceHistory()
    breaths = BreathSurfaces(history)
    for record in records:
        if isinstance(record, TorsoFrame):
            history.add(record)
        elif isinstance(record, Breath):
            breaths.add(record)
        seen = breaths.completed(with_field=False)
        yield from (each.displacement for each in seen if each.displacement)


def _scored(
    displacement: Displacement, simulation: WardSimulation, lasers: Lasers
) -> tuple[float, float]:
    """Return the curves' RMSD, and the retraction's error."""
    times_s = displacement.stamps_s - simulation.scene.start_epoch_s
    true_mm = lasers.heights_mm(simulation.truth, times_s)
    errors_mm = np.column_stack([displacement.thorax_mm, displacement.abdomen_mm]) - true_mm
    off_mm = displacement.retraction_mm - float(np.ptp(true_mm @ [1, -1]))
    return math.sqrt(errors_mm.var(axis=0).mean()), off_mm
