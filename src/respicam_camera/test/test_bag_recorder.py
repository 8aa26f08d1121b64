"""The recorder without ROS, on a real disk and a clock that the test turns."""

import os
import random
import resource
import signal
from contextlib import contextmanager

import pytest

from respicam_camera.recorder import bag_folder
from respicam_camera.recorder.bag_recorder import BagRecorder
from respicam_camera.recorder.settings import RecorderSettings
from respicam_core.errors import InputError
from respicam_core.messages.definitions import build, store_for
from respicam_core.messages.records import record_message
from respicam_core.records import Patient, State, VolumeSample
from respicam_core.topics import TOPICS
from respicam_io.bags.mcap_folder import Channel
from respicam_io.recording import open_recording


class Night:
    """A monitor that publishes one sample a second, stamped with the time."""

    def __init__(self, folder, **settings):
        self.news, self.time_s = [], 0
        settings = RecorderSettings(**{"folder": str(folder), **settings})
        self.recorder = BagRecorder(settings, "/bed1", lambda kind, _: self.news.append(kind))
        self.publish(Patient(stamp_s=0.0, subject="S1"))

    def publish(self, record):
        topic = TOPICS[type(record)]
        data = store_for(topic.message).serialize_cdr(record_message(build, record), topic.message)
        channel = Channel(f"/bed1/{topic.name}", topic.message, topic.delivery)
        self.recorder.write(channel, self.time_s * 10**9, bytes(data))

    def run(self, seconds, bulk_bytes=0):
        for _ in range(seconds):
            self.time_s += 1
            bulk = random.Random(self.time_s).randbytes(bulk_bytes).hex()
            self.publish(VolumeSample(stamp_s=self.time_s, frame_id=bulk, state=State.MEASURING))
            self.recorder.tick(self.time_s)
        return self


def stamps(bag, kind=VolumeSample):
    return [each.stamp_s for each in open_recording(bag).records() if isinstance(each, kind)]


@contextmanager
def files_limited_to(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_each_run_adds_a_bag_and_none_is_overwritten(tmp_path):
    Night(tmp_path).run(3).recorder.close()
    (later := Night(tmp_path).run(5)).recorder.close()
    assert [len(stamps(bag)) for bag in sorted(tmp_path.iterdir())] == [3, 5]
    assert not later.news


def test_a_bag_that_was_never_closed_is_readable_and_the_next_run_says_so(tmp_path):
    cut_short = Night(tmp_path).run(5)
    assert stamps(tmp_path) == [1, 2, 3, 4, 5]
    (later := Night(tmp_path)).recorder.close()
    assert later.news == ["recording_interrupted"]
    cut_short.recorder.close()


def test_files_are_split_by_size(tmp_path):
    Night(tmp_path, split_mb=0.1).run(10, bulk_bytes=40_000).recorder.close()
    assert len(list(tmp_path.glob("*/*.mcap"))) == 4
    assert stamps(tmp_path) == list(range(1, 11))


def test_a_failed_write_loses_a_second_is_told_once_and_recording_resumes(tmp_path):
    night = Night(tmp_path)
    with files_limited_to(1_080_000):  # room for nine compressed samples
        night.run(12, bulk_bytes=100_000)
    assert night.news == ["recording_failed"]
    assert "File too large" in night.recorder.problem
    assert stamps(tmp_path) == list(range(1, 10))
    night.run(25).recorder.close()
    assert night.news == ["recording_failed", "recording_resumed"]
    assert not night.recorder.problem
    _, second = sorted(tmp_path.iterdir())
    assert stamps(second)[-1] == 37
    assert stamps(second, Patient) == [0]


def test_a_nearly_full_disk_is_left_its_last_room(tmp_path, monkeypatch):
    night = Night(tmp_path).run(3)
    monkeypatch.setattr(bag_folder, "RESERVE_BYTES", 10**18)
    night.run(60).recorder.close()
    assert night.news == ["recording_failed"]
    assert stamps(tmp_path) == [1, 2, 3, 4]


def test_only_the_minute_around_each_alarm_is_kept(tmp_path):
    night = Night(tmp_path, around_alarms=True).run(100)
    assert len(list(tmp_path.glob(".*/*.mcap"))) <= 7
    night.recorder.alarm("apnoea")
    night.run(100).recorder.alarm("../rate_low")
    night.run(20).recorder.alarm("rate_low")
    night.run(50).recorder.close()
    (first,), (second,) = tmp_path.glob("*apnoea"), tmp_path.glob("*rate_low")
    assert set(tmp_path.iterdir()) == {first, second}
    assert stamps(first) == list(range(71, 131))
    assert stamps(second) == list(range(171, 251))
    assert stamps(second, Patient)


def killed_while_waiting_for_an_alarm(folder):
    """The hidden folder that such a recorder leaves."""
    before = set(folder.iterdir())
    if not (child := os.fork()):
        try:
            _alive = Night(folder, around_alarms=True).run(12)
        finally:
            os.kill(os.getpid(), signal.SIGKILL)
    os.waitpid(child, 0)
    (left,) = set(folder.iterdir()) - before
    assert len(list(left.glob("*.mcap"))) == 3
    return left


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_next_start_deletes_a_killed_recorders_lead_in_and_nothing_else(tmp_path):
    Night(tmp_path).run(3).recorder.close()
    (bag,) = tmp_path.iterdir()
    hidden_by_its_owner = bag.rename(tmp_path / f".{bag.name}")
    live = Night(tmp_path, around_alarms=True).run(4)
    left = killed_while_waiting_for_an_alarm(tmp_path)
    (later := Night(tmp_path, around_alarms=True)).recorder.close()
    assert not left.exists()
    assert later.news == ["recording_interrupted"]

    left = killed_while_waiting_for_an_alarm(tmp_path)
    (left / "notes.txt").write_text("mine")
    Night(tmp_path, around_alarms=True).recorder.close()
    assert [path.name for path in left.iterdir()] == ["notes.txt"]

    assert stamps(hidden_by_its_owner) == [1, 2, 3]
    live.recorder.alarm("apnoea")
    live.recorder.close()
    assert stamps(next(tmp_path.glob("*apnoea"))) == [1, 2, 3, 4]


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot record into"):
        Night(tmp_path / "file" / "bags")
