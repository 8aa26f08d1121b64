"""A killed run leaves no worker, and the next run removes its drafts."""

import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import psutil
import pytest

import respicam
from respicam_core.files import DRAFT_PREFIX, draft_folder, written_whole

STUCK_STAGE = """
import time
from respicam_core.records import VolumeSample
from respicam_core.settings import Settings
from respicam_core.stage import Stage

class Stuck(Stage):
    name, settings_type, inputs, outputs = "stuck", Settings, (VolumeSample,), ()

    def push(self, record):
        time.sleep(100)
"""
STUDY = """
import respicam
respicam.analyze_study("sheet.csv", out="out", workers=2, stage="stuck.py:Stuck")
"""


def drafts(folder):
    return list(folder.rglob(f"{DRAFT_PREFIX}*"))


def wait_until(condition):
    until_s = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < until_s
        time.sleep(0.05)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def start(tmp_path):
    with ExitStack() as held:

        def start(*words):
            process = held.enter_context(psutil.Popen([sys.executable, *words], cwd=tmp_path))
            held.callback(lambda: has_ended(process) or process.kill())
            return process

        yield start


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT], ids=lambda how: how.name)
def test_a_studys_workers_end_with_it(start, belt, tmp_path, how):
    (tmp_path / "stuck.py").write_text(STUCK_STAGE)
    (tmp_path / "sheet.csv").write_text(f"subject,recording\nA,{belt()}\nB,{belt()}\n")
    study = start("-c", STUDY)
    wait_until(lambda: len(list(tmp_path.glob("out/*/.*/work/breaths.csv"))) == 2)
    workers = study.children()
    study.send_signal(how)
    wait_until(lambda: all(map(has_ended, [study, *workers])))
    assert len(workers) >= 2
    assert len(drafts(tmp_path)) == (2 if how is signal.SIGKILL else 0)

    table = respicam.analyze_study(tmp_path / "sheet.csv", out=tmp_path / "out")
    assert table["error"].isna().all()
    assert not drafts(tmp_path)


def test_training_ends_with_its_command(start, tmp_path):
    (python := tmp_path / "python").write_text("#!/bin/sh\ntouch began\nexec sleep 100\n")
    python.chmod(0o755)
    fit = "import pathlib, respicam_training.environment as e; e.run_fit(%r, '', pathlib.Path())"
    command = start("-c", fit % str(python))
    wait_until((tmp_path / "began").exists)
    (worker,) = command.children()
    assert not has_ended(worker)
    command.kill()
    wait_until(lambda: has_ended(worker))


def test_a_killed_simulation_leaves_no_half_bag_in_the_way(start, run, tmp_path):
    small = "--binning", "4", "--fps", "5"
    first = start("-m", "respicam_cli", "simulate", "--out", "bag", *small, "--seconds", "600")
    wait_until(lambda: any(tmp_path.rglob("*.mcap")))
    again = "simulate", "--out", tmp_path / "bag", *small, "--seconds", 1
    assert "exists already" in run(*again, status=2)
    first.kill()
    first.wait()
    run(*again)
    assert (tmp_path / "bag/metadata.yaml").exists()
    assert not drafts(tmp_path)


def test_writing_a_file_removes_a_dead_draft_and_no_live_one(tmp_path):
    killed = (
        "import os, pathlib, respicam_core.files as files\n"
        "with files.written_whole(pathlib.Path('state.json')): os._exit(0)"
    )
    with draft_folder(tmp_path) as live:
        subprocess.run([sys.executable, "-c", killed], cwd=tmp_path, check=True)
        assert len(drafts(tmp_path)) == 2
        with written_whole(tmp_path / "state.json") as draft:
            draft.write_text("{}")
        assert drafts(tmp_path) == [live.parent]
    assert [path.name for path in tmp_path.iterdir()] == ["state.json"]
