"""Lets each kind of work take a longer turn, so that its code stays in the processor's cache."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from respicam_core.pipeline import Pipeline
from respicam_core.records import Frame, Notice, Record
from respicam_core.stage import UNKNOWN_PATIENT

Step = tuple[Record, list[Record]]  # an input, and what the region stage made of it
RECORDS_READ, BYTES_READ = 32, 48 * 2**20  # in one burst, at most
STEPS_MEASURED = 64
# These have no clock, and hear only of the patient, the region and those before them here.
EARLY_STAGES = ("volume_estimator", "magnifier")


def read_in_bursts(records: Iterable[Record]) -> Iterator[Record]:
    """Yield the same records, of which several are read before the first is given."""
    burst: list[Record] = []
    burst_bytes = 0
    for record in records:
        burst.append(record)
        if isinstance(record, Frame):
            pictures = record.depth_mm, record.infrared, record.colour
            burst_bytes += sum(each.nbytes for each in pictures if each is not None)
        if len(burst) == RECORDS_READ or burst_bytes >= BYTES_READ:
            yield from burst
            burst, burst_bytes = [], 0
    yield from burst


def measured_in_bursts(steps: Iterator[Step], pipeline: Pipeline) -> Iterator[Step]:
    """Yield the same steps, once the early stages have been through several.

    The results are those without bursts, if only the region stage tells of a new patient.
    """
    stages = [stage for stage in pipeline.stages if stage.name in EARLY_STAGES]
    for step in steps:
        yield step
        if all(stage.patient is not UNKNOWN_PATIENT for stage in stages):
            break
    while burst := _burst_of(steps):
        known = [record for _, made in burst for record in made]
        for stage in stages:
            known += pipeline.run_early(stage, known)
        yield from burst


def _burst_of(steps: Iterator[Step]) -> list[Step]:
    """Return the next steps, up to any notice, since that may bring a new patient."""
    burst = []
    for step in islice(steps, STEPS_MEASURED):
        burst.append(step)
        if any(isinstance(record, Notice) for record in step[1]):
            break
    return burst
