"""Runs a YOLO oriented-box network from an ONNX or an ultralytics file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Protocol

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError
from respicam_roi.search.detector.window import Shape
from respicam_roi.search.onnx_session import open_session

FORMAT_KEY = "respicam_format"  # in the metadata of a model from `respicam train`
FORMAT_VERSION = 1
FREE_SHAPE = (288, 320)  # for a model that takes any size
ULTRALYTICS_OFFLINE = {"YOLO_OFFLINE": "true", "YOLO_AUTOINSTALL": "false"}
_EXPECTED = "Give a YOLO oriented-box (OBB) model, such as one from `respicam train`."


class Network(Protocol):
    """A detector's network, from either kind of file."""

    shape: Shape
    knows_close_ups: bool

    def __call__(self, picture: Array) -> Array:
        """Return a column for each candidate: x, y, length, width, each class's score, angle."""


class _OnnxNetwork:
    def __init__(self, path: Path) -> None:
        self._session = open_session(path, _EXPECTED)
        source, outputs = self._session.get_inputs()[0], self._session.get_outputs()
        metadata = self._session.get_modelmeta().custom_metadata_map
        if (
            (len(source.shape), len(outputs[0].shape)) != (4, 3)
            or metadata.get("task", "obb") != "obb"
            or metadata.get("end2end") == "True"
            or "'nms': True" in metadata.get("args", "")
        ):
            raise InputError(f"{path} gives no raw oriented boxes. {_EXPECTED}")
        if metadata.get(FORMAT_KEY, str(FORMAT_VERSION)) != str(FORMAT_VERSION):
            raise InputError(f"{path} was made by a newer respicam. Update respicam to use it.")
        self.knows_close_ups = FORMAT_KEY in metadata
        channels, rows, columns = (
            size if isinstance(size, int) else free
            for size, free in zip(source.shape[1:], (3, *FREE_SHAPE), strict=True)
        )
        self.shape, self._name = (rows, columns), source.name
        dtype = np.float16 if "float16" in source.type else np.float32
        self._batch = np.zeros((1, channels, rows, columns), dtype)

    def __call__(self, picture: Array) -> Array:
        self._batch[:] = picture
        return self._session.run(None, {self._name: self._batch})[0][0]


class _UltralyticsNetwork:
    knows_close_ups = False

    def __init__(self, path: Path) -> None:
        os.environ.update(ULTRALYTICS_OFFLINE)
        try:
            import torch
            from ultralytics import YOLO
        except ImportError:
            raise InputError(
                f"{path} needs ultralytics, which is not installed here. Where it is, run "
                f"`yolo export model={path.name} format=onnx` and give the .onnx file instead."
            ) from None
        try:
            loaded = YOLO(path)
        except Exception as error:  # a pickle can fail in any way
            raise InputError(f"Cannot load {path}: {error}. {_EXPECTED}") from None
        if loaded.task != "obb" or getattr(loaded.model, "end2end", False):
            raise InputError(f"{path} gives no raw oriented boxes. {_EXPECTED}")
        torch.set_num_threads(1)
        self._model = loaded.model.float().fuse(verbose=False).eval().requires_grad_(False)
        side = 32 * round(int(np.max(loaded.overrides.get("imgsz", FREE_SHAPE))) / 32)
        self.shape = (side, side)
        self._batch = torch.zeros(1, self._model.yaml.get("channels", 3), side, side)

    def __call__(self, picture: Array) -> Array:
        self._batch.numpy()[:] = picture
        return self._model(self._batch)[0][0].numpy()


def open_network(path: Path) -> Network:
    """Return the network in a file, after trying it once. Any other file is refused."""
    suffix = path.suffix.lower()
    if suffix not in (".onnx", ".pt") or not path.is_file():
        raise InputError(f"There is no .onnx or .pt file at {path}. Give its path, or `off`.")
    network: Network = _OnnxNetwork(path) if suffix == ".onnx" else _UltralyticsNetwork(path)
    try:
        fields = len(network(np.zeros(network.shape, np.float32)))
    except Exception as error:  # onnxruntime's errors share no base class
        raise InputError(f"Cannot run {path}: {error}. {_EXPECTED}") from None
    if fields < 6:
        raise InputError(f"{path} gives no raw oriented boxes. {_EXPECTED}")
    return network
