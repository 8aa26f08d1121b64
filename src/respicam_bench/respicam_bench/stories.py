"""Whether only the patient is measured, in random stories from seeds that no training has seen.

A story lasts one to three minutes, and passes every default stage. It has hands, company, toys,
hoses, covers, turns, jerks, a sway or an exchange of patients, and most have an apnoea. From 5 s
past the limit until breathing returns, an alarm must sound. Breaths are owed while half of the
trunk shows and the patient is at rest, but for the first 12 s and for 6 s after unrest. A rate is
somebody else's when, for 3 s, it is within 10% of another rhythm's and cannot be the patient's.
`RESPICAM_BENCH_SCENES` sets the number of stories.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence

from respicam_bench.figure import Figure
from respicam_bench.story_score import StoryScore, score_of
from respicam_core.workers import worker_pool
from respicam_phantom.stories.story import Kind
from respicam_phantom.ward.variety import FIRST_UNSEEN_SEED

FIRST_SEED = FIRST_UNSEEN_SEED + 20_000


def figures() -> Iterator[Figure]:
    """Yield the figures of all stories, and the main three by what happens in them."""
    count = int(os.environ.get("RESPICAM_BENCH_SCENES", "200"))
    with worker_pool() as pool:
        scores = list(pool.map(score_of, range(FIRST_SEED, FIRST_SEED + count)))
    yield from figures_of(scores)


def figures_of(scores: Sequence[StoryScore]) -> Iterator[Figure]:
    """Yield the figures of these stories."""

    def total(name: str) -> int:
        return sum(getattr(score, name) for score in scores)

    yield from _main_figures("All", scores, targets=True)
    named = _percent(total("apnoeas_named"), total("apnoeas"))
    yield Figure("Apnoeas in which the apnoea alarm itself sounds", named, "%")
    yield Figure("False apnoeas", total("false_apnoeas"))
    yield Figure("False breaths in pauses", total("breaths_in_pauses"))
    yield Figure("False breaths while the bed is empty", total("breaths_of_nobody"))
    held = _percent(total("intervals_held"), total("intervals"))
    yield Figure("A breath's interval holds", held, "%")
    exchanges = sum(Kind.EXCHANGED in score.kinds for score in scores)
    yield Figure(f"Exchanges that raise an alarm, of {exchanges}", total("exchange_noticed"))
    yield Figure("False alarms of another patient", total("false_exchanges"))
    for kind in sorted({kind for score in scores for kind in score.kinds}):
        chosen = [score for score in scores if kind in score.kinds]
        yield from _main_figures(kind.replace("_", " ").capitalize(), chosen, targets=False)


def _main_figures(name: str, scores: Sequence[StoryScore], targets: bool) -> Iterator[Figure]:
    most, least = (0, 90) if targets else (math.inf, -math.inf)
    apnoeas, silent = sum(s.apnoeas for s in scores), sum(s.apnoeas_silent for s in scores)
    owed, found = sum(s.breaths_owed for s in scores), sum(s.breaths_found for s in scores)
    foreign = sum(score.foreign_rate for score in scores)
    yield Figure(f"{name}: apnoeas without an alarm, of {apnoeas}", silent, at_most=most)
    yield Figure(f"{name}: somebody else's rate, of {len(scores)} stories", foreign, at_most=most)
    yield Figure(f"{name}: breaths found, of {owed}", _percent(found, owed), "%", at_least=least)


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else math.nan
