import filecmp
import os
import signal
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pytest

from respicam_core.errors import InputError
from respicam_study.analysis.ahead import BATCH, ahead
from respicam_study.analysis.job import analyze
from respicam_study.analysis.options import job_for


def alike_in_one_process_and_two(bag, folder, **options):
    def run(name, may_fork=False):
        return analyze(job_for(bag, folder / name, {"age": "5y", **options}), may_fork=may_fork)

    with patch("respicam_study.analysis.streaming._region_can_go_ahead", return_value=False):
        summary = run("plain")
    names = [*summary["files"], "summary.json"]
    for name, may_fork in (("one", False), ("two", True)):
        run(name, may_fork)
        assert filecmp.cmpfiles(folder / "plain", folder / name, names, shallow=False)[0] == names
    return summary


def test_two_processes_write_the_files_of_the_plain_pipeline(night, tmp_path):
    assert alike_in_one_process_and_two(night[0], tmp_path)["events"]["apnoea"] == 1
    assert "data:image/jpeg" in (tmp_path / "two" / "report.html").read_text()


def test_they_do_so_with_two_cameras_and_stickers(respicam, tmp_path):
    scene = ("--seconds", 16, "--binning", 4, "--fps", 10, "--second-camera", "--colour")
    respicam("simulate", "--out", tmp_path / "bag", *scene)
    markers = ["taa_segmenter.markers=true"]
    assert alike_in_one_process_and_two(tmp_path / "bag", tmp_path, set=markers)["breaths"] >= 3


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
