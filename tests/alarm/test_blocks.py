"""The estimator and the alarms give the same for any size of block, down to single samples."""

from dataclasses import asdict
from functools import cache
from itertools import cycle

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from respicam_bench.nights import random_night, sensed
from respicam_core.records import AlarmEvent, Breath, FusedVitals, Vitals, WaveformSample
from respicam_core.records.blocks import VolumeBlock, WaveformBlock, unpacked
from respicam_io.recording import Content
from respicam_phantom.breathing import Breathing
from respicam_study.analysis.graph import offline_pipeline

NIGHTS = [(0, "10d", 15), (1, "5y", 10), (2, "30y", 10), (3, "9m", 125)]


def blocks_of(seed, age, rate_hz):
    seconds = 130 if rate_hz > 100 else 260
    return list(sensed(random_night(seed, age, Breathing.of_age(age), seconds, rate_hz, 60), seed))


def results(inputs, age, watched=()):
    pipeline = offline_pipeline({"alarm": {"age": age}}, Content.TABLE, watched=watched)
    made = list(unpacked(pipeline.run(inputs)))
    kinds = WaveformSample, Breath, Vitals, FusedVitals
    values = {kind: [vars(each) for each in made if type(each) is kind] for kind in kinds}
    events = (each for each in made if type(each) is AlarmEvent)
    return values | {AlarmEvent: [asdict(each.alarm) | {"change": each.change} for each in events]}


@cache
def one_by_one(night):
    return results(unpacked(blocks_of(*night)), night[1])


def cut(blocks, sizes):
    sizes = cycle(sizes)
    for block in blocks:
        rows = block.rows
        while len(rows):
            part, rows = np.split(rows, [next(sizes)])
            yield VolumeBlock.of(block.like, part)


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(
    night=st.sampled_from(NIGHTS),
    sizes=st.lists(
        st.sampled_from([1, 2, 7, 33, 500, 100_000]), min_size=2, max_size=3, unique=True
    ),
)
def test_the_size_of_a_block_changes_nothing(night, sizes):
    assert_same(results(cut(blocks_of(*night), sizes), night[1]), one_by_one(night))


def test_samples_that_wait_for_the_next_look_give_the_same():
    night = NIGHTS[0]
    gathered = results(unpacked(blocks_of(*night)), night[1], watched=[WaveformBlock])
    assert_same(gathered, one_by_one(night))


def assert_same(ours, expected):
    assert len(expected[Breath]) > 20
    for kind, records in expected.items():
        assert len(ours[kind]) == len(records), kind
        for name in records[0] if records else ():
            column, wanted = (np.array([each[name] for each in r]) for r in (ours[kind], records))
            if column.dtype.kind == "f":
                np.testing.assert_allclose(column, wanted, 1e-6, 1e-6, err_msg=name)
            else:
                assert list(column) == list(wanted), name
