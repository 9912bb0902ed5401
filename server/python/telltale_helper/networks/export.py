"""Exports a PyTorch network, and checks the export on inputs that it was not traced with."""

from __future__ import annotations

import inspect
from typing import Any

import torch

from ..agreement import TOLERANCE, onnx_outputs, require_agreement
from ..channel import progress
from ..errors import Refusal, converting, require
from ..job import Job
from .shapes import Example, tensors_in

OPSET = 17
TRACED, CHECKED = 2, 16


def export_module(job: Job, model: Any, example: Example) -> None:
    progress("Converting the model to ONNX")
    torch.manual_seed(0)
    with converting():
        _require_inference_mode(model, example(CHECKED))
    options = tracer_options()
    try:
        _export(job, model, example, opset_version=OPSET, dynamic_axes={"input": {0: "batch"}}, **options)
    except Refusal as refusal:
        if not options or isinstance(model, torch.jit.ScriptModule):
            raise
        require("onnxscript")
        try:
            _export(job, model, example, dynamo=True, dynamic_shapes=({0: torch.export.Dim("batch")},))
        except Refusal:
            raise refusal from refusal.__cause__


def tracer_options() -> dict[str, Any]:
    """The tracer is many times quicker than torch.export, and needs one package fewer. Old versions have no other."""
    return {"dynamo": False} if "dynamo" in inspect.signature(torch.onnx.export).parameters else {}


def export_program(job: Job, program: Any) -> None:
    require("onnxscript")
    progress("Converting the model to ONNX")
    with converting():
        import onnx

        arguments, keywords = program.example_inputs
        if len(arguments) == 1 and not keywords and torch.is_tensor(arguments[0]):
            _require_inference_mode(program.module(), _another(arguments[0]))
        torch.onnx.export(program, (), str(job.onnx_file), dynamo=True)
        arguments = [_another(value) for value in arguments]
        keywords = {name: _another(value) for name, value in keywords.items()}
        names = [taken.name for taken in onnx.load(job.onnx_file, load_external_data=False).graph.input]
        feeds = dict(zip(names, (tensor.numpy() for tensor in tensors_in([arguments, keywords]))))  # noqa: B905
        with torch.no_grad():
            _check(job, program.module()(*arguments, **keywords), feeds)


def _export(job: Job, model: Any, example: Example, **options: Any) -> None:
    with converting(), torch.no_grad():
        batch = example(CHECKED)
        output = model(batch)
        count = len(tensors_in(output))
        names = ["output"] if count == 1 else [f"output_{at}" for at in range(count)]
        if isinstance(output, dict) and len(output) == count:
            names = [str(name) for name in output]
        for name in names if "dynamic_axes" in options else []:
            options["dynamic_axes"][name] = {0: "batch"}
        torch.onnx.export(
            model, (example(TRACED),), str(job.onnx_file), input_names=["input"], output_names=names, **options
        )
        _check(job, output, {"input": batch.numpy()})


def _require_inference_mode(model: Any, batch: torch.Tensor) -> None:
    """`eval()` cannot undo a training mode that was traced in, and the ONNX form would copy it faithfully."""
    if batch.dim() < 2:
        return
    alone = batch[:1].expand_as(batch).clone()
    with torch.no_grad():
        first, second = (tensors_in(model(records))[0] for records in (batch, alone))
    if first.shape[:1] != batch.shape[:1] or not first.is_floating_point():
        return
    room = TOLERANCE * float(first.nan_to_num(0, 0, 0).abs().max())
    if not torch.allclose(first[0], second[0], atol=room, equal_nan=True):
        raise Refusal(
            "Its answer for a record changes from batch to batch, as when dropout or batch norm is in training mode.",
            "Call model.eval() before you trace or export it, and pass training=self.training to F.dropout.",
        )


def _check(job: Job, output: Any, feeds: dict[str, Any]) -> None:
    converted = onnx_outputs(job.onnx_file, feeds)
    for at, expected in enumerate(tensors_in(output)):
        require_agreement(expected.detach().numpy(), converted[at])


def _another(value: Any) -> Any:
    return torch.randn_like(value) if torch.is_tensor(value) and value.is_floating_point() else value
