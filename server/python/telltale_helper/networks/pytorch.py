"""Converts each form in which PyTorch saves a network."""

from __future__ import annotations

from typing import Any

import torch

from ..errors import loading
from ..job import Converted, Job
from .export import export_module, export_program
from .shapes import example_for
from .state_dict import restore, unwrapped, weights_in


def convert_pytorch(job: Job, saved: Any) -> Converted:
    with loading():
        saved = _load(job) if saved is None else saved
    if job.format == "exported-program":
        export_program(job, saved)
        return Converted("pytorch", "ExportedProgram", weights=sum(p.numel() for p in saved.parameters()))
    model = _whole_module(saved, job)
    arguments: dict[str, Any] = {}
    if model is None:
        model, arguments = restore(job, saved, weights_in(saved))
    model = unwrapped(model).float().eval()
    name = getattr(model, "original_name", type(model).__name__)
    weights = sum(parameter.numel() for parameter in model.parameters() if parameter.requires_grad)
    model = _runnable(model)
    export_module(job, model, example_for(job, model))
    return Converted("pytorch", name, arguments, weights=weights or sum(p.numel() for p in model.parameters()))


def _load(job: Job) -> Any:
    if job.format == "safetensors":
        from safetensors.torch import load_file

        return load_file(job.file)
    # Given a name, these go by its extension.
    with job.file.open("rb") as stream:
        if job.format == "torchscript":
            return torch.jit.load(stream, map_location="cpu")  # type: ignore[no-untyped-call]
        if job.format == "exported-program":
            return torch.export.load(stream)
        return torch.load(stream, map_location="cpu", weights_only=False, pickle_module=job.code.pickle_module())


def _whole_module(saved: Any, job: Job) -> torch.nn.Module | None:
    if isinstance(saved, torch.nn.Module):
        return saved
    if not isinstance(saved, dict) or job.model_class:
        return None
    modules = [value for value in saved.values() if isinstance(value, torch.nn.Module) and list(value.parameters())]
    return (
        saved["model"] if isinstance(saved.get("model"), torch.nn.Module) else modules[0] if len(modules) == 1 else None
    )


def _runnable(model: torch.nn.Module) -> torch.nn.Module:
    """A Lightning module often has no `forward`, and calls the one network that it holds."""
    if isinstance(model, torch.jit.ScriptModule):
        return model
    owner = next(cls for cls in type(model).__mro__ if "forward" in vars(cls))
    inner = [child for child in model.children() if list(child.parameters())]
    return inner[0] if owner.__name__ in ("Module", "LightningModule") and len(inner) == 1 else model
