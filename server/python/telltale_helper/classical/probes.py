"""Records on which to compare an estimator with its ONNX form."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .inputs import Inputs

MADE_UP = 300


def real_columns(inputs: Inputs, fields: list[dict[str, Any]], graph: Any) -> list[Any] | None:
    """Training records, where their columns can be told: by name, or as all but a first or last column of labels."""
    fields = [field for field in fields if "values" in field]
    by_name = {_loose(field["name"]): field for field in fields}
    if fields and inputs.by_column and len(graph.input) < inputs.width:
        # The columns that it drops may hold anything, or be absent.
        zeros = {
            "isNumeric": True,
            "shape": [],
            "values": [0] * (len(fields[0]["values"]) // np.prod(fields[0]["shape"], dtype=int)),
        }
        read = {_loose(given.name) for given in graph.input}
        by_name.update({name: zeros for name in map(_loose, inputs.columns) if name not in read})
    if inputs.names and all(_loose(name) in by_name for name in inputs.names):
        chosen = [by_name[_loose(name)] for name in inputs.names]
    elif len(fields) in (inputs.width, inputs.width + 1):
        chosen = fields[: inputs.width]
    else:
        whole = [field for field in fields if field["isNumeric"] and np.prod(field["shape"]) == inputs.width]
        return list(np.array(whole[0]["values"], float).reshape(-1, inputs.width).T) if whole else None
    if any(field["isNumeric"] == (at in inputs.text) or np.prod(field["shape"]) > 1 for at, field in enumerate(chosen)):
        return None
    return [np.array(field["values"], float if field["isNumeric"] else object) for field in chosen]


def made_up_columns(inputs: Inputs, model: Any, graph: Any) -> list[Any]:
    """Drawn where the model tells records apart: among its categories, about its scalers' means, between its splits."""
    random = np.random.default_rng(0)
    splits = {} if hasattr(model, "steps") else _splits_in(graph)
    stored = getattr(model, "support_vectors_", getattr(model, "_fit_X", None))
    near = stored[random.integers(len(stored), size=MADE_UP)] if isinstance(stored, np.ndarray) else None
    columns = []
    for at in range(inputs.width):
        noise = random.normal(size=MADE_UP)
        if at in inputs.categories:
            known = [value for value in inputs.categories[at] if value is not None and value == value]
            column = random.choice(np.array(known, object if at in inputs.text else float), MADE_UP)
        elif at in splits:
            edges = np.unique(splits[at])
            edges = np.concatenate([[edges[0] - 1 - abs(edges[0])], edges, [edges[-1] + 1 + abs(edges[-1])]])
            column = random.choice((edges[1:] + edges[:-1]) / 2, MADE_UP)
        elif near is not None:
            column = near[:, at] + 0.1 * near[:, at].std() * noise
        else:
            centre, spread = inputs.scales.get(at, (0, 1))
            column = centre + spread * noise
        columns.append(column if at in inputs.text else column.astype(np.float32))
    return columns


def _splits_in(graph: Any) -> dict[int, list[float]]:
    splits: dict[int, list[float]] = {}
    for node in graph.node:
        if node.op_type in ("TreeEnsembleClassifier", "TreeEnsembleRegressor"):
            parts = {attribute.name: attribute for attribute in node.attribute}
            features, modes = parts["nodes_featureids"].ints, parts["nodes_modes"].strings
            for at, value in enumerate(parts["nodes_values"].floats):
                if modes[at] != b"LEAF" and abs(value) < 1e30:
                    splits.setdefault(features[at], []).append(value)
    return splits


def _loose(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())
