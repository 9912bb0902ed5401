"""Exports a causal language model with its key-value cache, and checks the export on shapes it was not traced with."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any

import torch
from transformers import DynamicCache

from ..agreement import onnx_runner, require_agreement
from ..channel import progress
from ..errors import refusing
from .export import OPSET, tracer_options

TEXT_INPUTS = ["input_ids", "attention_mask", "position_ids"]
REMEDY = 'Export it with "optimum-cli export onnx --task text-generation-with-past", and audit that folder.'


class WithFlatCache(torch.nn.Module):
    """Takes and gives the cache as plain tensors: each layer's keys, then its values."""

    def __init__(self, model: Any) -> None:
        super().__init__()
        self.model = model
        self.cache_name = "cache" if "cache" in inspect.signature(model.forward).parameters else "past_key_values"

    def forward(self, ids: Any, mask: Any, positions: Any, *past: Any) -> tuple[Any, ...]:
        cache = DynamicCache()
        for layer in range(len(past) // 2):
            cache.update(past[2 * layer], past[2 * layer + 1], layer)
        output = self.model(
            input_ids=ids, attention_mask=mask, position_ids=positions, use_cache=True, **{self.cache_name: cache}
        )
        return (output.logits, *(tensor for layer in output[self.cache_name] for tensor in layer[:2]))


def export_causal(model: Any, file: Path) -> None:
    progress("Converting the model to ONNX")
    torch.manual_seed(0)
    flat, tokens = WithFlatCache(model).eval(), model.get_input_embeddings().num_embeddings
    with refusing("It could not be converted to ONNX", REMEDY), torch.no_grad():
        ids = torch.randint(tokens, (2, 7))
        _, *past = flat(*_text(ids[:, :4], 0))
        slots = [f"{at // 2}.{('key', 'value')[at % 2]}" for at in range(len(past))]
        inputs = [*TEXT_INPUTS, *(f"past_key_values.{slot}" for slot in slots)]
        outputs = ["logits", *(f"present.{slot}" for slot in slots)]
        torch.onnx.export(
            flat,
            (*_text(ids, 4), *past),
            str(file),
            input_names=inputs,
            output_names=outputs,
            dynamic_axes={name: _free_axes(name) for name in [*inputs, *outputs]},
            opset_version=OPSET,
            # Folding would store a second, transposed copy of tied embeddings.
            do_constant_folding=False,
            **tracer_options(),
        )

        ids = torch.randint(tokens, (3, 12))
        expected = model(input_ids=ids, use_cache=False).logits
        run = onnx_runner(file)
        cache = [torch.zeros(len(ids), tensor.shape[1], 0, tensor.shape[3]).numpy() for tensor in past]
        for start, end in [(0, 11), (11, 12)]:
            values = [*(tensor.numpy() for tensor in _text(ids[:, :end], start)), *cache]
            logits, *cache = run(dict(zip(inputs, values)))  # noqa: B905
            require_agreement(expected[:, start:end].numpy(), logits)


def _text(ids: Any, known: int) -> tuple[Any, Any, Any]:
    """The inputs for all but the first `known` tokens, which the cache holds."""
    positions = torch.arange(known, ids.shape[1]).repeat(len(ids), 1)
    return ids[:, known:].contiguous(), torch.ones_like(ids), positions


def _free_axes(name: str) -> dict[int, str]:
    if name.startswith("past_key_values"):
        return {0: "batch", 2: "past"}
    if name.startswith("present"):
        return {0: "batch", 2: "total"}
    return {0: "batch", 1: "total" if name == "attention_mask" else "new"}
