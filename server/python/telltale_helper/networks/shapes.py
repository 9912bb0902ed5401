"""Works out what a network takes, by trying the shapes that its first layer and the training data suggest."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import torch

from ..errors import Refusal, Unsettled, brief
from ..job import Job

SET_SHAPE = 'Give the shape of one record with --input-shape, such as 3,32,32, or "inputShape" in telltale.json.'
USUAL_SIDES = (28, 32, 48, 64, 96, 128, 224, 256, 299)

Example = Callable[[int], torch.Tensor]


def example_for(job: Job, model: torch.nn.Module) -> Example:
    """Returns a maker of random batches that the network accepts."""
    kind, weight = _first_layer(model)
    failures: list[Exception] = []

    def maker(shape: list[int]) -> Example:
        if kind == "Embedding":
            return lambda records: torch.randint(weight[0], (records, *shape))
        return lambda records: torch.randn(records, *shape)

    def accepts(shape: list[int]) -> bool:
        try:
            with torch.no_grad():
                # `view(-1, n)` swallows a wrong shape, and gives another number of answers.
                if tensors_in(model(maker(shape)(2)))[0].shape[0] != 2:
                    raise ValueError("it does not give one answer for each record")
            return True
        except NameError as error:
            raise Refusal(f"Its code failed ({brief(error)}).", "Define that name at the top of its file.") from error
        except Exception as error:
            failures.append(error)
            return False

    channels = weight[1] if kind == "Conv2d" else 0
    if job.input_shape:
        likely, usual = [job.input_shape], []
    else:
        likely = _likely_shapes(kind, weight, _stored_shapes(job))
        usual = [[channels, side, side] for side in USUAL_SIDES if channels]
    if job.is_resized and usual:
        # Training probably resized the pictures, so their own size proves nothing.
        likely, usual = [], [*likely[:1], *(shape for shape in usual if shape not in likely[:1])]
    first = next(filter(accepts, likely), None)
    working = [first] if first else list(filter(accepts, usual))
    if len(working) == 1:
        return maker(working[0])
    if working:
        raise Unsettled(inputShapes=working)
    tried = f"records of shape {job.input_shape}" if job.input_shape else "any shape that its weights or data suggest"
    cause = f" ({brief(failures[0])})" if failures else ""
    raise Refusal(f"It does not run on {tried}{cause}.", f"{SET_SHAPE} Export a model of several inputs to ONNX.")


def tensors_in(output: Any) -> list[torch.Tensor]:
    if isinstance(output, torch.Tensor):
        return [output]
    parts = output.values() if isinstance(output, dict) else output if isinstance(output, (list, tuple)) else []
    return [tensor for part in parts for tensor in tensors_in(part)]


def _first_layer(model: torch.nn.Module) -> tuple[str, list[int]]:
    for module in model.modules():
        for name, parameter in module.named_parameters(recurse=False):
            if parameter.dim() >= 2 and "weight" in name:
                kind = getattr(module, "original_name", type(module).__name__)
                return ("Conv2d" if parameter.dim() == 4 else kind), list(parameter.shape)
    return "", []


def _stored_shapes(job: Job) -> list[list[int]]:
    arrays = [field["shape"] for field in job.fields if math.prod(field["shape"]) > 1]
    # A table's columns may include a label and an index.
    columns = len(job.fields)
    return sorted(arrays, key=math.prod, reverse=True) or [[n] for n in (columns - 1, columns, columns - 2) if n > 0]


def _likely_shapes(kind: str, weight: list[int], stored: list[list[int]]) -> list[list[int]]:
    if not weight or kind == "Embedding":
        return stored
    width = weight[1]
    sizes = [math.prod(shape) // width for shape in stored if math.prod(shape) % width == 0]
    if kind == "Conv2d":
        pictures = [s if s[0] == width else [s[2], *s[:2]] for s in stored if len(s) == 3 and width in (s[0], s[2])]
        pictures += [[width, *s[:2]] for s in stored if len(s) in (2, 3) and width not in s[2:] and s[0] > 4]
        squares = [[width, math.isqrt(size), math.isqrt(size)] for size in sizes if math.isqrt(size) ** 2 == size]
        return [*pictures, *squares, *stored]
    if len(weight) == 3:
        return [*([width, size] for size in sizes), *stored]
    sequences = [shape for shape in stored if len(shape) > 1 and shape[-1] == width]
    steps = [[size, width] for size in sizes]
    is_recurrent = kind in ("LSTM", "GRU", "RNN")
    return [*sequences, *(steps if is_recurrent else []), [width], *stored, *steps]
