"""The graph of the `live` group, watched for 10 minutes."""

from collections.abc import Iterator

from respicam_bench.figure import Figure
from respicam_bench.live import pace_figures, watch_graph


def figures() -> Iterator[Figure]:
    run = watch_graph(600)
    yield from pace_figures("", run)
    yield Figure("Proportional set size at the end", run.memory_mb, "MB", at_most=750)
