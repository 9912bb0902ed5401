"""Converts .keras and .h5 files, on whichever backend is installed."""

from __future__ import annotations

import math
import os
import shutil
import zipfile
from importlib.util import find_spec
from typing import Any

from ..errors import MissingModules, Refusal, converting, loading, require
from ..job import Converted, Job


def convert_keras(job: Job) -> Converted:
    require("keras", "numpy", "onnx", "onnxruntime")
    # The files are the same on every backend, and PyTorch's exporter needs no further package.
    backend = next((name for name in ("torch", "tensorflow", "jax") if find_spec(name)), None)
    if backend is None:
        raise MissingModules(["torch"])
    os.environ["KERAS_BACKEND"] = backend
    os.environ["KERAS_TORCH_DEVICE"] = "cpu"
    import keras

    model = _load(job, keras)
    if len(model.inputs) != 1:
        raise Refusal(f"It has {len(model.inputs)} inputs.", 'Export it with model.export(path, format="onnx").')
    shape, dtype = _input_shape(job, list(model.inputs[0].shape[1:])), model.inputs[0].dtype
    first = next((layer for layer in model.layers if layer.weights), None)
    words = getattr(first, "input_dim", None) if type(first).__name__ == "Embedding" else None
    is_keras_3 = hasattr(keras, "ops")
    if backend == "torch" and is_keras_3:
        _through_torch(job, model, shape, words)
    else:
        _through_tensorflow(job, model, shape, words, str(getattr(dtype, "name", dtype)), is_keras_3)
    weights = sum(math.prod(map(int, weight.shape)) for weight in model.trainable_weights)
    return Converted("keras", type(model).__name__, weights=weights)


def _load(job: Job, keras: Any) -> Any:
    # Keras goes by the extension.
    suffix = ".keras" if zipfile.is_zipfile(job.file) else ".h5"
    file = job.file if job.file.suffix == suffix else shutil.copy(job.file, job.folder / f"copy{suffix}")
    if job.file.name.endswith(".weights.h5"):
        raise Refusal("It holds weights alone.", 'Save the whole model with model.save("model.keras").')
    try:
        with loading():
            # Lambda layers are code, which the user has permitted.
            return keras.models.load_model(file, compile=False, safe_mode=False)
    finally:
        if file != job.file:
            os.remove(file)


def _input_shape(job: Job, declared: list[Any]) -> list[int]:
    stored = [field["shape"] for field in job.fields if len(field["shape"]) == len(declared)]
    for shape in [job.input_shape] if job.input_shape else [declared, *stored]:
        if None not in shape and all(want in (None, got) for want, got in zip(declared, shape)):  # noqa: B905
            return list(shape)
    remedy = 'Give the shape of one record with --input-shape, or "inputShape" in telltale.json.'
    raise Refusal(f"It takes records of shape {declared}, and nothing gives a shape that fits.", remedy)


def _through_torch(job: Job, model: Any, shape: list[int], words: int | None) -> None:
    import torch

    from .export import export_module

    class Inference(torch.nn.Module):
        def __init__(self) -> None:
            super().__init__()
            self.model = model

        def forward(self, records: torch.Tensor) -> Any:
            return self.model(records, training=False)

    export_module(
        job, Inference().eval(), lambda n: torch.randint(words, (n, *shape)) if words else torch.randn(n, *shape)
    )


def _through_tensorflow(
    job: Job, model: Any, shape: list[int], words: int | None, dtype: str, is_keras_3: bool
) -> None:
    require("tensorflow", "tf2onnx")
    import numpy as np
    import onnx

    from ..agreement import onnx_outputs, require_agreement

    random = np.random.default_rng(0)
    batch = (random.integers(words, size=(16, *shape)) if words else random.normal(size=(16, *shape))).astype(dtype)
    with converting():
        expected = model(batch, training=False)
        if is_keras_3:
            model.export(str(job.onnx_file), format="onnx")
        else:
            import tf2onnx

            tf2onnx.convert.from_keras(model, output_path=str(job.onnx_file))
        name = onnx.load(job.onnx_file).graph.input[0].name
        require_agreement(expected, onnx_outputs(job.onnx_file, {name: batch})[0])
