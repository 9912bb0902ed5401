"""Loads what pickle and joblib saved."""

from __future__ import annotations

import sys
from typing import Any

from .errors import loading, require
from .formats import COMPRESSED
from .job import Job

NEEDS = {
    b"_sklearn_version": ("sklearn", "skl2onnx", "onnxruntime"),
    b"xgboost.core": ("xgboost", "sklearn", "onnxmltools", "onnxruntime"),
    b"lightgbm.basic": ("lightgbm", "sklearn", "onnxmltools", "onnxruntime"),
}


def unpickled(job: Job) -> Any:
    content = job.file.read_bytes()
    # Named now, so that one install command is enough.
    require(*dict.fromkeys(name for mark, needed in NEEDS.items() if mark in content for name in needed))
    with loading(), job.file.open("rb") as stream:
        if content.startswith(COMPRESSED) or b"joblib.numpy_pickle" in content:
            import joblib

            return joblib.load(stream)
        return job.code.pickle_module().load(stream)


def holds_torch(saved: Any) -> bool:
    torch = sys.modules.get("torch")
    if isinstance(saved, dict):
        return any(map(holds_torch, saved.values()))
    return torch is not None and isinstance(saved, (torch.nn.Module, torch.Tensor))
