"""One bed of the `live` group, watched for 10 minutes."""

from collections.abc import Iterator

from respicam_bench.figure import Figure
from respicam_bench.live import pace_figures
from respicam_bench.running_beds import running_beds


def figures() -> Iterator[Figure]:
    """Yield the bed's pace over the whole time, and its memory at the end."""
    with running_beds() as ward:
        yield from pace_figures("Ten minutes", ward, 600)
        yield Figure("Memory of the bed at the end", ward.beds[0].memory_mb(), "MB", at_most=350)
