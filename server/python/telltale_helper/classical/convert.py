"""Converts a scikit-learn, XGBoost or LightGBM model, and checks the result."""

from __future__ import annotations

import contextlib
from typing import Any

from ..channel import progress
from ..errors import converting, require
from ..job import Converted, Job
from .load import estimator_of, is_plain_two_class_svm, last_step, library_of, scores_of

#: The share of records that float32 may move across a split, or across a tie between neighbours.
SPARED = 0.02


def convert_classical(job: Job, saved: Any) -> Converted:
    if saved is None:
        require(job.format, "sklearn", "onnxmltools", "onnxruntime")
    model = estimator_of(job, saved)
    last = last_step(model)
    library = library_of(last)
    converters = {"skl2onnx": library_of(model) == "scikit-learn", "onnxmltools": library != "scikit-learn"}
    require(*(name for name, is_needed in converters.items() if is_needed), "onnxruntime")
    from .contents import forest_of, stored_rows_of
    from .inputs import Inputs
    from .to_onnx import to_onnx

    progress("Converting the model to ONNX")
    with converting():
        inputs = Inputs(model)
        proto = to_onnx(model, inputs)
        job.onnx_file.write_bytes(proto.SerializeToString())
        _check(job, model, inputs, proto.graph)
    contents = {"forest.json": forest_of(last, _names_at_last_step(model)), "rows.json": stored_rows_of(last)}
    for name, content in contents.items():
        if content is not None:
            job.hand_over(name, content)
    is_bare = hasattr(last, "recorded_") or not hasattr(last, "fit")
    return Converted(
        library,
        "Booster" if is_bare else type(last).__name__,
        getattr(last, "recorded_", None) or last.get_params(deep=False),
        is_pipeline=last is not model,
        weights=sum(part.size for part in [*last.coefs_, *last.intercepts_]) if hasattr(last, "coefs_") else None,
        features=None if inputs.by_column else inputs.names,
    )


def _check(job: Job, model: Any, inputs: Any, graph: Any) -> None:
    from ..agreement import onnx_outputs, require_agreement
    from .probes import made_up_columns, real_columns

    def compare(columns: list[Any], expected: Any) -> None:
        found = onnx_outputs(job.onnx_file, inputs.feeds(columns))[-1]
        require_agreement(expected[:, ::-1] if is_plain_two_class_svm(model) else expected, found, SPARED)

    made_up = made_up_columns(inputs, model, graph)
    compare(made_up, scores_of(model, inputs.table(made_up)))
    real, expected = real_columns(inputs, job.fields, graph), None
    # Records that the model itself refuses are not its data, which the audit will say in better words.
    with contextlib.suppress(ValueError, TypeError):
        expected = real and scores_of(model, inputs.table(real))
    if real and expected is not None:
        compare(real, expected)


def _names_at_last_step(model: Any) -> list[str] | None:
    with contextlib.suppress(AttributeError, ValueError):
        is_alone = len(getattr(model, "steps", [])) < 2
        return [str(name) for name in (model.feature_names_in_ if is_alone else model[:-1].get_feature_names_out())]
    return None
