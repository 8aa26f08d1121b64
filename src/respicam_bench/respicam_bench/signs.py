"""Indrawing and one-sided breathing, on random patients on the back. All data is simulated.

Indrawing: bare children under 6 years, at 640×576 by either kind of camera, for twelve breaths.
Half have a dent of 2 to 6 mm at one site, of random place and size. It is found if its depth is
over the site's limit of detection. One-sided: one side moves 10 to 60% as far as the other, at any
age and from up to 45° aside.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np

from respicam_bench.figure import Figure
from respicam_bench.resuming import resumable
from respicam_bench.ward_volumes import outcome_in
from respicam_core.records import Asynchrony
from respicam_phantom.ward.scene import Dent, WardScene
from respicam_phantom.ward.simulation import WardSimulation
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED, posture_of, random_scene
from respicam_study.analysis.graph import offline_pipeline
from respicam_taa.surface.indrawing import SITES

PATIENTS, ONE_SIDED = 100, 60
FIRST_SEED = FIRST_UNSEEN_SEED + 170_000
# The range of each site's middle along the trunk, its length, how far aside it lies, and its width.
DENTS = {
    "subcostal": ((0.42, 0.04, 0.35, 0.2), (0.54, 0.065, 0.6, 0.35)),
    "suprasternal": ((0.86, 0.03, 0.0, 0.13), (0.93, 0.05, 0.0, 0.22)),
}


def figures() -> Iterator[Figure]:
    """Yield how often indrawing is found, and how often a one-sided breath's interval holds."""
    seeds = islice(seeds_on_the_back(FIRST_SEED, oldest_years=6), PATIENTS)
    sites = [*SITES, "", ""] * PATIENTS
    outcomes = [(site, *indrawing_of(seed, site)) for seed, site in zip(seeds, sites, strict=False)]
    for name in SITES:
        own = [(true_mm, found[name]) for site, true_mm, found in outcomes if site == name]
        hits = [depth_mm / true_mm for true_mm, (depth_mm, limit_mm) in own if depth_mm > limit_mm]
        share = 100 * len(hits) / len(own)
        yield Figure(f"{name.title()} indrawing found, of {len(own)}", share, "%", at_least=90)
        yield Figure("The site was not visible in", sum(np.isnan(each[0]) for _, each in own))
        yield Figure("Its depth over the true one, median", float(np.median(hits)))
    false = [any(mm > limit for mm, limit in f.values()) for site, _, f in outcomes if not site]
    yield Figure(f"Found in {len(false)} healthy ones", 100 * float(np.mean(false)), "%", at_most=2)
    seeds = islice(seeds_on_the_back(FIRST_SEED + 5000), ONE_SIDED)
    uneven = [each for each in (outcome_in(one_sided(seed)) for seed in seeds) if each]
    held = 100 * float(np.mean([each.mean_held for each in uneven]))
    yield Figure(f"One-sided ({len(uneven)}): interval holds", held, "%", at_least=85, at_most=97)
    errors = np.percentile([each.error_percent for each in uneven], (50, 90)).tolist()
    yield Figure("One-sided: median error", errors[0], "%")
    yield Figure("One-sided: 90th centile", errors[1], "%")


def seeds_on_the_back(first: int, oldest_years: float = np.inf) -> Iterator[int]:
    """Yield the seeds of patients who lie flat on the back."""
    for seed in count(first):
        scene = random_scene(seed)
        if posture_of(scene) == "back" and scene.patient.years < oldest_years:
            yield seed


def one_sided(seed: int) -> WardScene:
    """Return a bare patient of whom one side lags, seen from aside."""
    scene, random = _bare(seed), np.random.default_rng([seed, 40])
    share = random.uniform(0.1, 0.6) ** random.choice([-1, 1])
    patient = replace(scene.patient, expansion=replace(scene.patient.expansion, left_share=share))
    placement = replace(scene.placement, tilt_deg=random.uniform(0, 45))
    return replace(scene, patient=patient, placement=placement)


@resumable
def indrawing_of(seed: int, site: str) -> tuple[float, dict[str, tuple[float, float]]]:
    """Return a patient's true dent, and the depth and the limit that are found at each site."""
    scene, random = _bare(seed), np.random.default_rng([seed, 41])
    dent = Dent(random.uniform(2, 6), *random.uniform(*DENTS[site])) if site else None
    breath_s = 60 / scene.breathing.rate_bpm
    scene = replace(
        scene,
        patient=replace(scene.patient, expansion=replace(scene.patient.expansion, dent=dent)),
        camera=replace(scene.camera, width=640, height=576, sway_mm=0.0),
        seconds=2 + 12 * breath_s,
        fps=max(10 / breath_s, 6.0),
    )
    records = offline_pipeline({"alarm": {"age": scene.age}}).run(WardSimulation(scene).frames())
    last = vars([each for each in records if isinstance(each, Asynchrony)][-1])
    found = {n: (last[f"indrawing_{n}_mm"], last[f"indrawing_{n}_limit_mm"]) for n in SITES}
    return dent.depth_mm if dent else 0.0, found


def _bare(seed: int) -> WardScene:
    scene = random_scene(seed, companion=None)
    arms = tuple("down" if arm == "on_trunk" else arm for arm in scene.patient.arms)
    return replace(
        scene,
        patient=replace(scene.patient, clothes=0.0, arms=(arms[0], arms[1])),
        furniture=replace(scene.furniture, cover=None, tubes=0),
    )
