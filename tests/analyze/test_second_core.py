import filecmp
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_study.analysis.ahead import BATCH, ahead
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import job_for


def test_two_processes_write_the_files_of_one(night, tmp_path):
    folders = tmp_path / "one", tmp_path / "two"
    for out, may_fork in zip(folders, (False, True), strict=True):
        summary = analyze(job_for(night[0], out, {"age": "5y"}), may_fork=may_fork)
    assert summary["events"]["apnoea"] == 1
    assert "data:image/jpeg" in (folders[1] / "report.html").read_text()
    names = [*summary["files"], "summary.json"]
    assert filecmp.cmpfiles(*folders, names, shallow=False)[0] == names


THREADS_AT_FORK = """
import os, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import cv2, numpy as np
from respicam_cli.main import main

def count(): print("threads", len(os.listdir("/proc/self/task")), flush=True)
cv2.setNumThreads(2)
cv2.threshold(np.ones((1024, 1024), np.float32), 0, 0, cv2.THRESH_TOZERO)  # as depth in metres is
count()
os.register_at_fork(before=count)
main(sys.argv[1:])
"""


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="On one core there is no fork")
def test_no_thread_of_opencv_runs_at_the_fork(night, tmp_path):
    command = [sys.executable, "-c", THREADS_AT_FORK, "analyze", night[0], "--out", tmp_path / "o"]
    said = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    assert said.splitlines()[:2] == ["threads 2", "threads 1"]


def test_large_items_come_whole_and_in_order_from_another_process():
    items = ((os.getpid(), np.full(50_000, number)) for number in range(9 * BATCH + 1))
    with ahead(items) as taken:
        pids, numbers = zip(*((pid, values[-1]) for pid, values in taken), strict=True)
    assert numbers == tuple(range(9 * BATCH + 1))
    assert os.getpid() not in pids


def refusing():
    yield 1
    raise InputError("Record it again.")


def dying():
    yield from range(3 * BATCH)
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize(("items", "said"), [(refusing, "Record it again"), (dying, "has died")])
def test_a_helper_that_fails_is_never_taken_for_the_recordings_end(items, said):
    with pytest.raises(InputError, match=said), ahead(items()) as taken:
        list(taken)


def test_the_helper_ends_when_its_items_are_no_longer_wanted():
    with ahead(iter(os.getpid, None)) as taken:
        helper = next(taken)
    with pytest.raises(ProcessLookupError):
        os.kill(helper, 0)


REGIONS = """
from respicam_core.records import Notice, SurfaceMotion
from respicam_core.stage import Stage

class Regions(Stage):
    name, inputs, outputs = "regions", (SurfaceMotion,), (Notice,)

    def push(self, motion):
        return [Notice(stamp_s=motion.stamp_s, kind="moved", message="")] if motion.regions else []
"""


def test_scene_flow_is_spared_only_where_nothing_reads_it(night, tmp_path):
    (tmp_path / "lab_regions.py").write_text(REGIONS)
    folders = tmp_path / "spared", tmp_path / "read"
    spared = analyze(job_for(night[0], folders[0], {"end_s": 20}))
    stage = f"{tmp_path}/lab_regions.py:Regions"
    read = analyze(job_for(night[0], folders[1], {"end_s": 20, "stage": stage}))
    assert read["events"]["moved"] >= 1
    assert spared["retraction_mm"] == read["retraction_mm"] > 0
    assert filecmp.cmp(*(each / "asynchrony.csv" for each in folders), shallow=False)
