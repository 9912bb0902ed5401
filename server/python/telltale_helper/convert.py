"""The command that converts a checkpoint to ONNX. It runs the checkpoint's code, so Telltale asks first."""

from __future__ import annotations

import warnings
from typing import Any

from .channel import progress
from .errors import Refusal, Unsettled, require
from .formats import require_unchanged
from .job import Converted, Job, plain
from .pickles import holds_torch, unpickled


def run(request: dict[str, Any]) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    job = Job(request)
    require_unchanged(job.file, request["sha256"])
    progress("Loading the model in Python")
    try:
        converted = _convert(job)
        # Importing a framework takes seconds, in which training may have saved over the file.
        require_unchanged(job.file, request["sha256"])
    except Unsettled as unsettled:
        return {"needs": unsettled.needs}
    except Refusal as refusal:
        raise job.code.explained(refusal) from refusal
    origin = {
        "library": converted.library,
        "estimator": converted.estimator,
        "isPipeline": converted.is_pipeline,
        "hyperparameters": {name: plain(value) for name, value in converted.hyperparameters.items()},
        **({} if converted.weights is None else {"weights": converted.weights}),
    }
    return {"origin": origin, "features": converted.features, "sources": job.code.used}


def _convert(job: Job) -> Converted:
    """Each kind imports its libraries late, since a user has only some of them."""
    saved = unpickled(job) if job.format == "pickle" else None
    if job.format == "keras":
        from .networks.keras_model import convert_keras

        return convert_keras(job)
    if job.format in ("xgboost", "lightgbm") or (job.format == "pickle" and not holds_torch(saved)):
        from .classical.convert import convert_classical

        return convert_classical(job, saved)
    require("torch", "numpy", "onnx", "onnxruntime", *(["safetensors"] if job.format == "safetensors" else []))
    from .networks.pytorch import convert_pytorch

    return convert_pytorch(job, saved)
