"""The training environment: a Python with torch and ultralytics, which a bedside does not need."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from respicam_core.errors import InputError
from respicam_core.workers import end_with_parent
from respicam_roi.search.detector.networks import ULTRALYTICS_OFFLINE

PYTHON_VARIABLE = "RESPICAM_TRAINING_PYTHON"
OUR_PACKAGES = ("respicam_training", "respicam_core", "respicam_roi")
_LIST_MISSING = """
import sys
from importlib.util import find_spec
print(*(name for name in sys.argv[1:] if not find_spec(name)))
"""
_RECIPE = """Make a training environment once (2.5 GB):

  micromamba create -y -p ~/respicam-training -c conda-forge python=3.11 pip \\
    'pytorch>=2.13=cpu*' 'torchvision=*=cpu*'
  ~/respicam-training/bin/pip install 'ultralytics==8.4.*' onnx tqdm

Then add: --python ~/respicam-training/bin/python"""


def training_python(chosen: str, needs: Sequence[str]) -> str:
    """Return the path of the Python that was chosen, if it has these modules."""
    python = str(Path(chosen or os.environ.get(PYTHON_VARIABLE) or sys.executable).expanduser())
    try:
        answer = subprocess.run(
            [python, "-I", "-c", _LIST_MISSING, *needs], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        raise InputError(f"{python} is not a working Python. {_RECIPE}") from None
    if missing := answer.stdout.decode().split():
        raise InputError(f"Training needs {', '.join(missing)}, which {python} lacks. {_RECIPE}")
    return python


def run_fit(python: str, module: str, workspace: Path, *arguments: object) -> None:
    """Run one of our modules, such as `body.fit`, with our packages but not our libraries."""
    (links := workspace / "packages").mkdir()
    for name in OUR_PACKAGES:
        (links / name).symlink_to(Path(import_module(name).__path__[0]).resolve())
    environment = {
        **{name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"},
        **ULTRALYTICS_OFFLINE,
        "PYTHONPATH": str(links),
        "YOLO_CONFIG_DIR": str(workspace),
        "YOLO_VERBOSE": "false",
        # Otherwise glibc hands memory back after each step, and a third of the time is page faults.
        "MALLOC_TRIM_THRESHOLD_": str(4 << 30),
        "MALLOC_MMAP_THRESHOLD_": str(1 << 30),
    }
    command = [python, "-P", "-m", f"respicam_training.{module}", *map(str, arguments)]
    if subprocess.run(command, env=environment, check=False, preexec_fn=end_with_parent).returncode:
        raise InputError("Training failed, for the reason above. No model was written.")
