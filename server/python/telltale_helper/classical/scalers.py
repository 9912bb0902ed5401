"""Scales in double precision, as scikit-learn does, for models that split on the result.

A split often lies exactly on a whole number that training did not see there, such as an age of 51 between 50 and 52.
skl2onnx's float32 scalers move such records to the other side.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from onnx import TensorProto
from skl2onnx.algebra import onnx_ops
from skl2onnx.operator_converters.common import concatenate_variables
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler

from .load import last_step, library_of


def exact_scalers(model: Any) -> dict[type, Any]:
    """For `custom_conversion_functions`."""
    last = last_step(model)
    splits = library_of(last) != "scikit-learn" or type(last).__module__.startswith(
        ("sklearn.tree", "sklearn.ensemble")
    )
    return dict.fromkeys((StandardScaler, RobustScaler, MaxAbsScaler, MinMaxScaler) if splits else (), _convert)


def _convert(scope: Any, operator: Any, container: Any) -> None:
    def node(kind: str, *inputs: Any, **options: Any) -> Any:
        return getattr(onnx_ops, f"Onnx{kind}")(*inputs, op_version=container.target_opset, **options)

    scaler, inputs = operator.raw_operator, operator.inputs
    joined = concatenate_variables(scope, inputs, container) if len(inputs) > 1 else inputs[0].full_name
    values = node("Cast", joined, to=TensorProto.DOUBLE)
    for kind, operand in _steps(scaler):
        if operand is not None:
            values = node(kind, values, np.atleast_1d(operand).astype(np.float64))
    node("Cast", values, to=TensorProto.FLOAT, output_names=[operator.outputs[0].full_name]).add_to(scope, container)


def _steps(scaler: Any) -> list[tuple[str, Any]]:
    if isinstance(scaler, MinMaxScaler):
        (low, high), steps = scaler.feature_range, [("Mul", scaler.scale_), ("Add", scaler.min_)]
        return [*steps, ("Max", low), ("Min", high)] if scaler.clip else steps
    centre = scaler.mean_ if getattr(scaler, "with_mean", False) else getattr(scaler, "center_", None)
    return [("Sub", centre), ("Div", scaler.scale_)]
