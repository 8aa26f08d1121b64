"""The stretches that a reader should look at before trusting the figures."""

from __future__ import annotations

from respicam_core.records import Breath, State
from respicam_study.results.exclusions import Stretch
from respicam_study.results.observed import Observed
from respicam_study.spans import Spans

DOUBTFUL_QUALITY = 0.5  # where a breath's expected error reaches 10%
SHORTEST_S = 1.0  # no breath is lost in less
BRIDGE_S = 10.0  # stretches of one cause that are this near are looked at as one
_CAUSES = {
    State.SEARCHING: "Breathing not found",
    State.OCCLUDED: "View blocked",
    State.MOVING: "Patient moving",
    State.NO_SIGNAL: "No signal",
}


def doubtful_stretches(observed: Observed) -> list[Stretch]:
    """Return the time that was not measured, and the runs of breaths of low quality."""
    runs, breaths = observed.watch.runs, observed.columns(Breath)
    if len(runs) > 1 and runs[0][2] is State.SEARCHING:  # every recording begins with a search
        runs = runs[1:] if runs[0][1] - runs[0][0] < 2 * BRIDGE_S else runs
    poor = breaths["quality"] < DOUBTFUL_QUALITY
    by_cause = {
        "Low quality": Spans(breaths["start_s"][poor], breaths["end_s"][poor], BRIDGE_S),
        **{
            cause: Spans.of((run for run in runs if run[2] is state), BRIDGE_S)
            for state, cause in _CAUSES.items()
        },
    }
    return sorted(
        Stretch(*span, cause)
        for cause, spans in by_cause.items()
        for span in spans.where(spans.lengths_s >= SHORTEST_S)
    )
