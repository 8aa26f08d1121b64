"""Opens a network for one thread, with no telemetry."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from respicam_core.errors import InputError


def open_session(path: Path, cure: str) -> Any:
    """Return an onnxruntime session, or refuse the file with this cure."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False  # it runs seldom, and should hold nothing in between
    options.log_severity_level = 3
    try:
        return onnxruntime.InferenceSession(str(path), options, ["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no base class
        raise InputError(f"Cannot load {path}: {error} {cure}") from None
