"""Builds the network that a state dict belongs to, and puts every weight back."""

from __future__ import annotations

import importlib
import re
from collections.abc import Mapping
from typing import Any

import torch

from ..errors import Refusal, refusing
from ..job import Job
from ..workspace.slices import reaches_training
from ..workspace.source import tree_of
from .arguments import GIVE_ARGUMENTS, argument_sets, options_in

USUAL_KEYS = ("state_dict", "model_state_dict", "model", "model_state", "net", "network", "weights")
#: What DataParallel, torch.compile and Opacus put in the names of weights.
WRAPPERS = re.compile(r"^(?:(?:module|_module)\.)+|(?<![^.])_orig_mod\.")
NAME_CLASS = 'Name it with --model-class and --model-source, or "modelClass" and "modelSource" in telltale.json.'


def weights_in(saved: Any) -> dict[str, Any]:
    if _is_state_dict(saved):
        return _without_wrappers(saved)
    inner = {key: value for key, value in saved.items() if _is_state_dict(value)} if isinstance(saved, Mapping) else {}
    keys = [key for key in USUAL_KEYS if key in inner][:1] or list(inner)
    if len(keys) == 1:
        return _without_wrappers(inner[keys[0]])
    problem = f"It holds the weights of several networks ({', '.join(map(str, keys))})."
    raise Refusal(
        problem if keys else f"It holds a {type(saved).__name__}, with no network or weights in it.",
        "Save the one to audit with torch.save(model.state_dict(), path).",
    )


def restore(job: Job, saved: Any, weights: dict[str, Any]) -> tuple[torch.nn.Module, dict[str, Any]]:
    """Returns the network, and the arguments that built it."""
    name = job.model_class
    if name is None:
        raise Refusal("It holds weights alone, and nothing says which class they belong to.", NAME_CLASS)
    job.code.options = options_in(saved)
    with refusing(f'"{name}" could not be loaded', NAME_CLASS):
        builder = _builder(job, name)
    if isinstance(builder, torch.nn.Module):
        return _filled(builder, weights, name), {}
    refusals = []
    for arguments in argument_sets(job, builder, saved, weights):
        try:
            if isinstance(arguments, Refusal):
                raise arguments
            with refusing(f'"{name}" could not be built', GIVE_ARGUMENTS):
                model = builder(**arguments)
            return _filled(model, weights, name), arguments
        except Refusal as refusal:
            refusals.append(refusal)
    raise refusals[0]


def unwrapped(model: Any) -> Any:
    wrapper = {"DataParallel": "module", "DistributedDataParallel": "module", "OptimizedModule": "_orig_mod"}
    attribute = {**wrapper, "GradSampleModule": "_module"}.get(type(model).__name__)
    return unwrapped(getattr(model, attribute)) if attribute else model


def _builder(job: Job, name: str) -> Any:
    # telltale.json may have come with a clone, so it cannot name just any installed function to call.
    if re.fullmatch(r"torchvision\.models\.\w+", name):
        return getattr(importlib.import_module("torchvision.models"), name.rpartition(".")[2])
    source = job.code.workspace.source
    if source is None:
        raise Refusal(f'No file is known to define "{name}".', NAME_CLASS)
    body = tree_of(source).body
    for node in body:
        if type(node).__name__ == "FunctionDef" and getattr(node, "name", "") == name and reaches_training(node, body):
            raise Refusal(
                f'"{name}" would train or save a model.', "Name the class, or a function that only builds it."
            )
    return job.code.get(source, name)


def _filled(built: Any, weights: dict[str, Any], name: str) -> torch.nn.Module:
    model = unwrapped(built)
    if not isinstance(model, torch.nn.Module):
        raise Refusal(f'"{name}" gives a {type(model).__name__}, not a network.', NAME_CLASS)
    own = model.state_dict(keep_vars=True)
    # safetensors saves a tied weight under only one of its names.
    filled = {id(own[key]) for key in weights if key in own}
    misfits = [f'it has no "{key}"' for key in weights if key not in own]
    for key, value in own.items():
        if key not in weights:
            if id(value) not in filled and not key.endswith("num_batches_tracked"):
                misfits.append(f'the checkpoint has no "{key}"')
        elif torch.is_tensor(value) and not torch.nn.parameter.is_lazy(value) and value.shape != weights[key].shape:
            misfits.append(f'its "{key}" is {list(value.shape)}, and the saved one {list(weights[key].shape)}')
    if misfits:
        more = f", and {len(misfits) - 2} more" if len(misfits) > 2 else ""
        remedy = f"Choose the class that was trained, with --model-class. {GIVE_ARGUMENTS}"
        raise Refusal(f'Its weights do not fit "{name}": {"; ".join(misfits[:2])}{more}.', remedy)
    model.cpu().load_state_dict(weights, strict=False)
    return model


def _is_state_dict(value: Any) -> bool:
    if not isinstance(value, Mapping) or not value or not all(isinstance(key, str) for key in value):
        return False
    return all(torch.is_tensor(item) or key.endswith("_extra_state") for key, item in value.items())


def _without_wrappers(weights: Mapping[str, Any]) -> dict[str, Any]:
    if not all(WRAPPERS.search(key) for key in weights):
        return {key.replace("_orig_mod.", ""): value for key, value in weights.items()}
    return {WRAPPERS.sub("", key): value for key, value in weights.items()}
