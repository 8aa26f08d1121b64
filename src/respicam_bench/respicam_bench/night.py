"""Scoring a night. The simulated nights are two bands whose breaths vary in depth and length, with
sighs, a heartbeat, noise, and changes of posture that halve or double the signal. They hold
episodes of each kind, of random length and depth. An episode is found if one of its kind overlaps
it. The real night is two hours of an adult's airflow at 2 Hz, labelled by a sleep laboratory in
30 s epochs; there any kind counts. The ten hours are timed in a fresh process, with the report.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np

from respicam_bench.browser import NO_BROWSER, browser_path, chromium
from respicam_bench.figure import Figure, shared_folder
from respicam_bench.memory import Cost, cost_of
from respicam_core.arrays import Array
from respicam_core.files import draft_folder
from respicam_core.workers import worker_pool
from respicam_study.agreement.episodes import NONE, EpisodeMatch
from respicam_study.agreement.sessions import compare_session
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import job_for
from respicam_study.results.cells import write_table
from respicam_study.results.wording import KINDS
from respicam_study.scoring.episodes import Episode, EpisodeKind

BANDS = {"thorax": "thorax", "abdomen": "abdomen"}
PATIENTS = {"3m": 40, "2y": 27, "5y": 21, "12y": 17, "45y": 13}  # age, and breaths a minute
SEEDS = range(100, 110)
POSTURE_S = 900.0  # about how long one lasts


@dataclass(frozen=True)
class SimulatedNight:
    """Two bands, and the episodes in them."""

    times_s: Array
    bands: Array  # rows of thorax and abdomen
    episodes: list[Episode]

    def save(self, folder: Path) -> tuple[Path, Path]:
        """Write the bands and the episodes as tables, and return their paths."""
        table, truth = folder / "bands.csv", folder / "episodes.csv"
        rows = np.column_stack([self.times_s, self.bands])
        np.savetxt(table, rows, "%.5f", ",", header="time_s,thorax,abdomen", comments="")
        write_table(truth, Episode._fields, self.episodes)
        return table, truth


def simulated_night(
    seed: int, age: str, seconds: float, rate_hz: float = 10, spacing_s: float = 100
) -> SimulatedNight:
    """Return a night with an episode about every `spacing_s`, each well over its age's shortest."""
    random = np.random.default_rng(seed)
    period_s = 60 / PATIENTS[age]
    lengths_s = period_s * random.lognormal(0, 0.08, round(1.2 * seconds / period_s))
    starts_s = np.append(0, np.cumsum(lengths_s))
    sizes = random.lognormal(0, 0.1, len(lengths_s)) * (1 + (random.random(len(lengths_s)) < 0.005))
    postures = 2 ** random.uniform(-0.5, 0.5, int(starts_s[-1] / POSTURE_S) + 1)
    sizes *= postures[(starts_s[:-1] / POSTURE_S).astype(int)]
    thorax_share = random.uniform(0.25, 0.6)
    gains = np.outer(sizes, [thorax_share, 1 - thorax_share])
    episodes = []
    for at_s in np.arange(spacing_s, seconds - spacing_s / 2, spacing_s):
        kind = list(EpisodeKind)[random.integers(len(EpisodeKind))]
        shortest_s = (
            20
            if age == "3m" and kind is EpisodeKind.CENTRAL_APNOEA
            else max(3 * period_s, 10 * (age == "45y"))
        )
        first = int(np.searchsorted(starts_s, at_s + random.uniform(-0.1, 0.1) * spacing_s))
        end = int(np.searchsorted(starts_s, starts_s[first] + shortest_s * random.uniform(1.1, 2)))
        if kind is EpisodeKind.OBSTRUCTION_SUSPECTED:
            gains[first:end] = gains[first:end, 1:] * [-random.uniform(0.7, 1), 1]
        else:
            gains[first:end] *= random.uniform(0.25, 0.55) if kind is EpisodeKind.HYPOPNOEA else 0
        episodes.append(Episode(float(starts_s[first]), float(starts_s[end]), kind))
    times_s = np.arange(0, seconds, 1 / rate_hz)
    breath = np.searchsorted(starts_s, times_s, side="right") - 1
    turn = np.interp((times_s - starts_s[breath]) / lengths_s[breath], [0, 0.38, 0.9], [0, 0.5, 1])
    bands = gains[breath] * (1 - np.cos(2 * np.pi * turn))[:, None] / 2
    heartbeat = 0.008 * np.sin(2 * np.pi * (0.7 + 2.2 / period_s) * times_s)
    bands += heartbeat[:, None] + random.normal(0, 0.005, bands.shape)
    return SimulatedNight(times_s, bands, episodes)


def figures() -> Iterator[Figure]:
    """Yield the accuracy on simulated nights and a real one, and the cost of ten hours."""
    yield from accuracy()
    yield from _real_night()
    yield from _ten_hours()


def accuracy(seeds: range = SEEDS) -> Iterator[Figure]:
    """Yield how well half an hour of each seed is scored."""
    ages = list(PATIENTS)
    matches = [matched(seed, ages[seed % len(ages)], 1800) for seed in seeds]
    whole = reduce(add, matches)
    for kind, title in KINDS.items():
        yield Figure(f"{title}: F1 over {len(seeds)} nights", _f1(whole, kind), at_least=0.9)
    worst = min(each.figures()["f1"] for each in matches)
    yield Figure("Any kind: F1 of the worst night", worst)
    false = sum(whole.found_as[kind, NONE] for kind in EpisodeKind)
    yield Figure("False episodes", 3600 * false / whole.compared_s, "an hour")


def matched(seed: int, age: str, seconds: float) -> EpisodeMatch:
    """Return how the episodes found in a simulated night meet the true ones."""
    with draft_folder() as folder:
        table, truth = simulated_night(seed, age, seconds).save(folder)
        analyze(job_for(table, folder / "out", BANDS | {"age": age}), report=False)
        match = compare_session(folder / "out", truth, {}).episodes
    assert match is not None
    return match


def _f1(match: EpisodeMatch, kind: str) -> float:
    sensitivity, precision = (
        side[kind, kind] / sum(count for (own, _), count in side.items() if own == kind)
        for side in (match.scored_as, match.found_as)
    )
    return 2 / (1 / sensitivity + 1 / precision)


def _real_night() -> Iterator[Figure]:
    folder = shared_folder() / "data/sleep_lab"
    if not (folder / "slp60.csv").is_file():
        yield Figure("A real night", np.nan, real=True, not_run="the recording is absent")
        return
    match = compare_session(
        folder / "slp60.csv", folder / "slp60_events.csv", {"age": "49y"}
    ).episodes
    assert match is not None
    found = match.figures()
    yield Figure("A real night: sensitivity", found["sensitivity"], real=True)
    yield Figure("A real night: precision", found["precision"], real=True)
    yield Figure("A real night: F1", found["f1"], at_least=0.75, real=True)


def _ten_hours() -> Iterator[Figure]:
    with (
        draft_folder() as folder,
        worker_pool(1) as pool,
    ):
        table, _ = simulated_night(0, "5y", 36000, rate_hz=32).save(folder)
        seconds, peak_mb = pool.submit(_scored, table).result()
        yield Figure("Ten hours of two bands at 32 Hz: time", seconds, "s", at_most=60)
        yield Figure("Ten hours of two bands at 32 Hz: peak memory", peak_mb, "MB", at_most=400)
        report = table.parent / "out/report.html"
        yield Figure("Their report: size", report.stat().st_size / 1e6, "MB")
        if not browser_path():
            yield Figure("Their report: time to open", np.nan, not_run=NO_BROWSER)
            return
        with chromium() as browser:
            page = browser.new_page()
            page.goto(report.as_uri())
            page.wait_for_selector("body.drawn")
            opened_s = page.evaluate("performance.now()") / 1000
        yield Figure("Their report: time to open", opened_s, "s", at_most=5)


def _scored(table: Path) -> Cost:
    job = job_for(table, table.parent / "out", BANDS | {"age": "5y"})
    return cost_of(lambda: analyze(job))
