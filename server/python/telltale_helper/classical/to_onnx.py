"""Drives skl2onnx and onnxmltools."""

from __future__ import annotations

import copy
from typing import Any

from ..errors import WITHOUT_CONVERSION, Refusal
from .inputs import Inputs
from .load import has_probabilities, is_classifier, last_step, library_of, parts_of

#: onnxmltools goes no higher.
BOOSTER_OPSET, OPSET, ML_OPSET = 15, 17, 3


def to_onnx(fitted: Any, inputs: Inputs) -> Any:
    model = copy.deepcopy(fitted)
    for part in parts_of(model):
        _prepare(part)
    if library_of(model) != "scikit-learn":
        return _lone_booster(model, inputs)

    from skl2onnx import convert_sklearn
    from skl2onnx.common.data_types import FloatTensorType, StringTensorType

    from .scalers import exact_scalers

    last = last_step(model)
    options: dict[str, Any] = {}
    if library_of(last) != "scikit-learn":
        _register(last)
    if is_classifier(model):
        from skl2onnx._supported_operators import sklearn_operator_name_map
        from skl2onnx.common._registration import get_converter

        allowed = get_converter(sklearn_operator_name_map[type(last)]).get_allowed_options() or {}
        # An SVM gives its scores unasked, and in the order that Telltale expects only then.
        is_raw = not has_probabilities(model) and not hasattr(last, "support_vectors_")
        wanted = {"zipmap": False, **({"raw_scores": True} if is_raw else {})}
        options = {name: value for name, value in wanted.items() if name in allowed}
    kinds = [StringTensorType if at in inputs.text else FloatTensorType for at in range(inputs.width)]
    by_column = [(name, kinds[at]([None, 1])) for at, name in enumerate(inputs.columns)]
    types = by_column if inputs.by_column else [("input", FloatTensorType([None, inputs.width]))]
    opsets = {"": OPSET, "ai.onnx.ml": ML_OPSET}
    proto = convert_sklearn(
        model,
        "model",
        types,
        options={id(last): options} if options else None,
        target_opset=opsets,
        custom_conversion_functions=exact_scalers(model),
    )
    _restore_names(proto.graph, [name for name, _ in types])
    _route_missing_values(proto.graph, last)
    if inputs.by_column and inputs.names:
        _drop_unread_inputs(proto.graph)
    return proto


def _prepare(part: Any) -> None:
    """Changes that the converters need, and that leave the answers as they are."""
    if hasattr(part, "steps"):
        # imbalanced-learn's samplers act in training only.
        part.steps = [(name, step) for name, step in part.steps if not hasattr(step, "fit_resample")]
    if any(isinstance(value, str) for value in getattr(part, "statistics_", [])):
        part.missing_values = ""
    if library_of(part) == "xgboost":
        booster = part.get_booster()
        if "c" in (booster.feature_types or []):
            raise Refusal("It splits on pandas categories, which ONNX does not hold.", WITHOUT_CONVERSION)
        booster.feature_names = booster.feature_types = None
        if booster.attr("best_iteration") is not None:
            part._Booster = booster[: int(booster.attr("best_iteration")) + 1]
        part.n_estimators = part.get_booster().num_boosted_rounds()
    if library_of(part) == "lightgbm" and part.booster_.pandas_categorical:
        raise Refusal("It splits on pandas categories, which ONNX does not hold.", WITHOUT_CONVERSION)


def _lone_booster(model: Any, inputs: Inputs) -> Any:
    import onnxmltools
    from onnxmltools.convert.common.data_types import FloatTensorType

    common = {"initial_types": [("input", FloatTensorType([None, inputs.width]))], "target_opset": BOOSTER_OPSET}
    if library_of(model) == "xgboost":
        return onnxmltools.convert_xgboost(model, **common)
    return onnxmltools.convert_lightgbm(model if hasattr(model, "fit") else model.booster_, zipmap=False, **common)


def _register(booster: Any) -> None:
    from skl2onnx import update_registered_converter
    from skl2onnx.common import shape_calculator

    if library_of(booster) == "xgboost":
        from onnxmltools.convert.xgboost.operator_converters.XGBoost import convert_xgboost as converter
    else:
        from onnxmltools.convert.lightgbm.operator_converters.LightGbm import convert_lightgbm as converter
    kind = "classifier" if is_classifier(booster) else "regressor"
    shapes = getattr(shape_calculator, f"calculate_linear_{kind}_output_shapes")
    options = {"nocl": [True, False], "zipmap": [True, False, "columns"]} if kind == "classifier" else {"split": None}
    update_registered_converter(type(booster), type(booster).__name__, shapes, converter, options=options)


def _route_missing_values(graph: Any, estimator: Any) -> None:
    """scikit-learn's trees learn which way a missing value goes, and skl2onnx sends them all to the right."""
    from sklearn.ensemble._forest import BaseForest

    members = estimator.estimators_ if isinstance(estimator, BaseForest) else [estimator]
    ensembles = [node for node in graph.node if node.op_type.startswith("TreeEnsemble")]
    if len(ensembles) != 1 or not hasattr(getattr(members[0], "tree_", None), "missing_go_to_left"):
        return
    goes_left = [member.tree_.missing_go_to_left for member in members]
    parts = {attribute.name: attribute for attribute in ensembles[0].attribute}
    nodes = zip(parts["nodes_treeids"].ints, parts["nodes_nodeids"].ints)  # noqa: B905
    parts["nodes_missing_value_tracks_true"].ints[:] = [int(goes_left[tree][node] == 1) for tree, node in nodes]


def _drop_unread_inputs(graph: Any) -> None:
    """A column that the pipeline drops, such as a name, would otherwise have to be fed, and as a number."""
    read = {name for node in graph.node for name in node.input}
    for unread in [given for given in graph.input if given.name not in read]:
        graph.input.remove(unread)


def _restore_names(graph: Any, names: list[str]) -> None:
    """skl2onnx turns "hours-per-week" into "hours_per_week", and Telltale finds columns by their inputs' names."""
    if len(graph.input) != len(names):
        return
    taken = {name for node in graph.node for name in node.output}
    renamed = {given.name: names[at] for at, given in enumerate(graph.input) if names[at] not in taken}
    for given in graph.input:
        given.name = renamed.get(given.name, given.name)
    for node in graph.node:
        node.input[:] = [renamed.get(name, name) for name in node.input]
