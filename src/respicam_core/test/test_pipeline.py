import pytest

from respicam_core.continuity import Continuity
from respicam_core.health import Throughput
from respicam_core.pipeline import Pipeline
from respicam_core.records import Frame, Notice
from respicam_core.settings import Settings
from respicam_core.stage import Stage


class Watchdog(Stage):
    inputs = (Frame,)
    clock_s = heard_s = 0.0

    def push(self, record):
        self.heard_s = self.clock_s
        return []

    def tick(self, clock_s):
        self.clock_s = clock_s
        silent = clock_s - self.heard_s > 2
        return [Notice(stamp_s=clock_s, kind="silence", message="")] * silent


def silences(stamps_s):
    records = Pipeline([Watchdog(Settings())]).run(Frame(stamp_s=each) for each in stamps_s)
    return [each.stamp_s for each in records if isinstance(each, Notice)]


def test_a_gap_is_lived_through_as_it_would_be_live():
    heard = silences([100, 101, 106, 107])
    assert (heard[0], heard[-1]) == pytest.approx((3.1, 6.0), abs=0.11)


def test_stamps_that_go_backwards_are_no_silence():
    assert silences([100, 101, 50, 51]) == []


def test_continuity_breaks_on_a_gap_a_step_back_or_a_new_segment():
    continuity = Continuity()
    samples = [(0, 0), (0.5, 0), (3, 0), (2.5, 0), (3, 1), (3.25, 1)]
    assert [continuity.step_s(*each) for each in samples] == [None, 0.5, None, None, None, 0.25]


def test_a_hole_in_the_numbering_is_a_loss_and_a_restart_is_not():
    throughput = Throughput()
    for number in (7, 8, 11, 1, 2):
        throughput.count(0.004, number)
    expected = {"frame_rate_hz": 2.5, "latency_ms": 4.0, "frames": 5, "dropped_frames": 2}
    assert throughput.report(2.0) == expected
