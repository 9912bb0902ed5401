"""Works out a constructor's arguments: from the setting, the checkpoint, the user's scripts and the weights' shapes."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator, Mapping
from typing import Any

import torch

from ..errors import Refusal
from ..job import Job
from ..workspace.calls import UNKNOWN, calls_of
from ..workspace.search import sha256_of

GIVE_ARGUMENTS = 'Give its arguments as JSON with --model-arguments, or "modelArguments" in telltale.json.'
SAVED_UNDER = ("hyper_parameters", "hparams", "model_args", "model_kwargs", "model_config", "config", "args")
#: These change nothing once training is over, so any value will do.
TRAINING_ONLY = re.compile(r"drop|^p$|^lr$|learning_rate|weight_decay|momentum|epochs|batch_size")
#: Divisible by the usual numbers of heads and groups.
TRIAL_SIZE = 48


def argument_sets(job: Job, builder: Any, saved: Any, weights: dict[str, Any]) -> Iterator[dict[str, Any] | Refusal]:
    """The likeliest first. An argument that could change the answers is never guessed."""
    signature = inspect.signature(builder).parameters
    named = {name: p.default for name, p in signature.items() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    recorded = _recorded(saved, named, takes_any=any(p.kind is p.VAR_KEYWORD for p in signature.values()))
    required = {name: UNKNOWN for name, default in named.items() if default is inspect.Parameter.empty}
    workspace, name = job.code.workspace, str(job.model_class)
    calls = calls_of(name, list(named), workspace, workspace.source, job.code.options) if workspace.source else []
    job.code.used.update({str(path): sha256_of(path) for path, _ in calls})
    for called in [arguments for _, arguments in calls] or [{}]:
        arguments = {**required, **called, **recorded, **job.model_arguments}
        for key in [key for key, value in arguments.items() if value is UNKNOWN]:
            if key == "device":
                arguments[key] = "cpu"
            elif TRAINING_ONLY.search(key):
                arguments[key] = 0 if key in required else named.get(key, 0)
        sizes = [
            key
            for key, value in {**named, **arguments}.items()
            if key not in job.model_arguments and (value is UNKNOWN or type(value) is int)
        ]
        arguments.update(_sizes_from_weights(builder, named, arguments, sizes, weights))
        unknown = ", ".join(f'"{key}"' for key, value in arguments.items() if value is UNKNOWN)
        yield Refusal(f'Nothing says what "{name}" was given as {unknown}.', GIVE_ARGUMENTS) if unknown else arguments


def _recorded(saved: Any, named: dict[str, Any], takes_any: bool) -> dict[str, Any]:
    if not isinstance(saved, Mapping):
        return {}
    found = {name: saved[name] for name in named if isinstance(saved.get(name), (int, float, str, list, tuple))}
    for key in reversed(SAVED_UNDER):
        group, values = saved.get(key), _entries(saved, key)
        is_lightning = key == "hyper_parameters"
        found.update({k: v for k, v in values.items() if k in named or (takes_any and is_lightning and k[0] != "_")})
        # The constructor may take the whole configuration as one argument.
        whole = saved.get("hparams_name") if is_lightning else key
        if group is not None and whole in named and whole not in values:
            found[whole] = group
    return found


def options_in(saved: Any) -> dict[str, Any]:
    """What the checkpoint kept of its run's options. The run may have had a GPU, and the helper uses none."""
    options = {name: value for key in reversed(SAVED_UNDER) for name, value in _entries(saved, key).items()}
    return {**options, "device": "cpu"} if "device" in options else options


def _entries(saved: Any, key: str) -> Mapping[str, Any]:
    group = saved.get(key) if isinstance(saved, Mapping) else None
    return group if isinstance(group, Mapping) else getattr(group, "__dict__", {})


def _sizes_from_weights(
    builder: Any, defaults: dict[str, Any], arguments: dict[str, Any], sizes: list[str], weights: dict[str, Any]
) -> dict[str, int]:
    """Doubles each argument in turn, sees which dimension follows it, and reads that one off the saved weights."""
    trial = dict(arguments)
    for key, value in arguments.items():
        if value is UNKNOWN:
            default = defaults.get(key, inspect.Parameter.empty)
            trial[key] = default if default is not inspect.Parameter.empty else 2 if "layers" in key else TRIAL_SIZE
    before = _shapes(builder, trial)
    saved = {key: tuple(value.shape) for key, value in weights.items() if torch.is_tensor(value)}
    found = {}
    for key in sizes:
        size = trial.get(key, defaults.get(key))
        if type(size) is not int or (before == saved and arguments.get(key) is not UNKNOWN):
            continue
        after = _shapes(builder, {**trial, key: 2 * size})
        readings = {
            saved[weight][axis]
            for weight in before.keys() & after.keys() & saved.keys()
            if len(saved[weight]) == len(before[weight]) == len(after[weight])
            for axis, length in enumerate(before[weight])
            if length == size and after[weight][axis] == 2 * size
        }
        if len(readings) == 1:
            found[key] = readings.pop()
        elif before and len(after) > len(before):
            # It counts layers, each of which adds as many weights.
            found[key] = size + round((len(saved) - len(before)) * size / (len(after) - len(before)))
    return found


def _shapes(builder: Any, arguments: dict[str, Any]) -> dict[str, tuple[int, ...]]:
    try:
        with torch.device("meta"):
            return {key: tuple(value.shape) for key, value in builder(**arguments).state_dict().items()}
    except Exception:
        return {}
