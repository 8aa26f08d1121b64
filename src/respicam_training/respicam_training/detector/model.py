"""The YOLO11n oriented-box network: new, from an ONNX file, and into one."""

from __future__ import annotations

import copy
import io
from functools import partial
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from ultralytics.cfg import get_cfg
from ultralytics.nn.modules import Conv
from ultralytics.nn.tasks import OBBModel

from respicam_core.errors import InputError
from respicam_core.files import written_whole
from respicam_roi.search.detector.networks import FORMAT_KEY, FORMAT_VERSION

SHAPE = (160, 160)  # small, as the close-up gives the precision
KERNEL_RMS = 0.04  # sets how far a step turns a kernel, as normalisation undoes its size
_HALF = ".half"  # ends the name of a weight that is stored in 16 bits


def new_model() -> OBBModel:
    """Return an untrained network for one channel and one class."""
    model = OBBModel("yolo11n-obb.yaml", ch=1, nc=1, verbose=False)
    model.args = get_cfg()  # the loss's gains
    return model


def model_from(path: Path) -> OBBModel:
    """Reads back what `export` wrote. Batch normalisation stays folded into the weights."""
    model = new_model().fuse(verbose=False)
    stored = {each.name: each for each in onnx.load(path).graph.initializer}
    for name, weight in model.named_parameters():
        if ".dfl." in name:  # a constant
            continue
        if name + _HALF not in stored:
            raise InputError(f"{path} is not from `respicam train`, so it cannot be fine-tuned.")
        weight.data = torch.tensor(numpy_helper.to_array(stored[name + _HALF])).float()
        weight.requires_grad_(True)
    return model


def unfolded(folded: OBBModel, pictures: torch.Tensor) -> OBBModel:
    """Return a network that gives the same for these pictures, with batch normalisation again.

    Without that, it could learn only at a low rate.
    """
    model, stored = new_model().train(), folded.state_dict()
    model.load_state_dict(stored, strict=False)
    with torch.no_grad():
        hooks = [
            layer.register_forward_pre_hook(partial(_unfold, stored[f"{name}.conv.bias"]))
            for name, layer in model.named_modules()
            if isinstance(layer, Conv)
        ]
        model(pictures)
    for hook in hooks:
        hook.remove()
    return model


def _unfold(bias: torch.Tensor, layer: Conv, inputs: tuple[torch.Tensor]) -> None:
    kernels, norm = layer.conv.weight, layer.bn
    variance, mean = torch.var_mean(layer.conv(*inputs), dim=(0, 2, 3))
    scale = KERNEL_RMS / kernels.square().mean(dim=(1, 2, 3)).sqrt().clamp(min=1e-6)
    kernels *= scale[:, None, None, None]
    norm.running_mean[:], norm.running_var[:] = mean * scale, variance * scale**2
    norm.weight[:], norm.bias[:] = (norm.running_var + norm.eps).sqrt() / scale, mean + bias


def export(model: OBBModel, path: Path) -> None:
    """Write a network as ONNX."""
    model = copy.deepcopy(model).to(memory_format=torch.contiguous_format).eval()
    model = model.fuse(verbose=False)
    model.model[-1].export, model.model[-1].format = True, "onnx"
    picture, buffer = torch.zeros(1, 1, *SHAPE), io.BytesIO()
    model(picture)  # fixes the anchors, which then export as constants
    names = {"input_names": ["images"], "output_names": ["output0"]}
    torch.onnx.export(model, (picture,), buffer, opset_version=17, dynamo=False, **names)
    exported = onnx.load_from_string(buffer.getvalue())
    _halve_weights(exported.graph)
    metadata = {"task": "obb", "license": "AGPL-3.0-only", FORMAT_KEY: str(FORMAT_VERSION)}
    helper.set_model_props(exported, metadata)
    with written_whole(path) as draft:
        onnx.save(exported, draft)


def _halve_weights(graph: onnx.GraphProto) -> None:
    """Stores weights in 16 bits. They are widened on loading, as CPUs are slow in 16 bits."""
    for weight in graph.initializer:
        if weight.data_type == onnx.TensorProto.FLOAT:
            name, values = weight.name, numpy_helper.to_array(weight)
            weight.CopyFrom(numpy_helper.from_array(values.astype(np.float16), name + _HALF))
            cast = helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT)
            graph.node.insert(0, cast)
