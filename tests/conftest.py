import os
import subprocess
import sys
from contextlib import ExitStack
from itertools import count

import pytest

_domain_turns = count(os.getpid())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("ros"):
            item.add_marker(pytest.mark.xdist_group("live"))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings, which is no part of the repository."""
    from respicam_bench.figure import shared_folder

    if not (folder := shared_folder() / "data").is_dir():
        pytest.skip("the public recordings are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def respicam():
    """Runs a command as a user would: respicam("analyze", bag, "--out", folder, status=0)."""

    def run(*arguments, status=0, **options):
        command = [sys.executable, "-m", "respicam_cli", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=200, **options)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


class LiveGraph:
    """Real processes in a DDS domain of their own. All are stopped when the test ends."""

    def __init__(self, stack, folder):
        self._stack, self._folder, self._runners = stack, folder, []

    def start(self, *processes):
        """Starts what `bed_graph` or `node_process` describes; it respawns while a probe waits."""
        from respicam_bringup.runner import Runner

        self._runners.append(self._stack.enter_context(Runner(processes)))
        return self._runners[-1]

    def command(self, *arguments):
        """Starts `respicam ARGUMENTS`. The process's `output()` is what it has printed so far."""
        log = self._folder / f"output-{len(list(self._folder.iterdir()))}.txt"
        with log.open("w") as file:
            command = [sys.executable, "-m", "respicam_cli", *map(str, arguments)]
            process = subprocess.Popen(command, stdout=file, stderr=file, cwd=self._folder)
        process.output = log.read_text
        self._stack.callback(
            lambda: (process.terminate(), process.wait(20), print(log.read_text()))
        )
        return process

    def probe(self, namespace=""):
        from respicam_bringup.probe import Probe

        probe = Probe(namespace, meanwhile=lambda: [runner.poll() for runner in self._runners])
        return self._stack.enter_context(probe)


@pytest.fixture
def ros(monkeypatch, tmp_path_factory):
    pytest.importorskip("rclpy")
    folder = tmp_path_factory.mktemp("graph")
    # Each parallel worker has its own ten domains.
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", f"gw{os.getpid()}")[2:]) % 7
    monkeypatch.setenv("ROS_DOMAIN_ID", str(30 + 10 * worker + next(_domain_turns) % 10))
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.setenv("ROS_LOG_DIR", str(folder / "log"))
    monkeypatch.setenv("XDG_STATE_HOME", str(folder / "state"))
    with ExitStack() as stack:
        yield LiveGraph(stack, folder)
