"""The command that fits a classical model afresh on halves of the records, to serve as references."""

from __future__ import annotations

import base64
import warnings
from typing import Any

import numpy as np

from .channel import send_part
from .classical.inputs import Inputs
from .classical.load import (
    estimator_of,
    is_classifier,
    is_plain_two_class_svm,
    last_step,
    library_of,
    parts_of,
    scores_of,
)
from .errors import Refusal, refusing
from .formats import require_unchanged
from .job import Job
from .pickles import unpickled

SUPPLY = 'Supply your own references with "referenceModels".'


def run(request: dict[str, Any]) -> None:
    warnings.simplefilter("ignore")
    job = Job(request)
    require_unchanged(job.file, request["sha256"])
    model = estimator_of(job, unpickled(job) if job.format == "pickle" else None)
    require_unchanged(job.file, request["sha256"])
    inputs = Inputs(model)
    table = inputs.table(_columns(inputs, request["inputs"], request["records"]))
    answers = _numbers(request["answers"], np.float64).reshape(len(table), -1)
    answers = answers[:, 0] if answers.shape[1] == 1 else answers
    # The answers are places among the ONNX model's outputs.
    classes = model.classes_[:: -1 if is_plain_two_class_svm(model) else 1] if is_classifier(model) else None
    for task in request["tasks"]:
        inside = _numbers(task["inside"], np.uint8) == 1
        with refusing("It could not be fitted again", SUPPLY):
            if classes is None:
                scores = scores_of(_refitted(model, table[inside], answers[inside], task["seed"]), table)
            else:
                scores = _class_scores(model, table, classes, answers.astype(int), inside, task["seed"])
        send_part({"index": task["index"], "outputs": base64.b64encode(scores.astype("<f8").tobytes()).decode()})


def _class_scores(model: Any, table: Any, classes: Any, answers: Any, inside: Any, seed: int) -> Any:
    """A rare class can be absent from a half. It then gets no probability, or the lowest score."""
    present, numbered = np.unique(answers[inside], return_inverse=True)
    # XGBoost takes only classes numbered without gaps. The rest keep their labels, to which class weights refer.
    is_numbered = library_of(last_step(model)) == "xgboost"
    reference = _refitted(model, table[inside], numbered if is_numbered else classes[answers[inside]], seed)
    scores = scores_of(reference, table)
    places = present if is_numbered else [classes.tolist().index(label) for label in reference.classes_.tolist()]
    whole = np.full((len(table), len(classes)), min(0.0, scores.min()))
    whole[:, places] = scores[:, : len(places)]
    return whole


def _refitted(model: Any, records: Any, answers: Any, seed: int) -> Any:
    if hasattr(model, "refitted"):
        return model.refitted(records, answers, seed)
    from sklearn.base import clone

    fresh = clone(model)
    settings = fresh.get_params()
    # Such a part would keep what it learnt from the members, and hide their leak.
    kinds = {part if isinstance(part, str) else type(part).__name__ for part in [fresh, *settings.values()]}
    if kinds & {"FrozenEstimator", "prefit"}:
        raise Refusal("Part of it is frozen, and cannot be fitted again.", SUPPLY)
    ours = {"random_state": seed, "n_jobs": 1, "memory": None, "early_stopping_rounds": None, "callbacks": None}
    fresh.set_params(**{name: ours[end] for name in settings if (end := name.rpartition("__")[2]) in ours})
    for part in parts_of(fresh):
        # A rare category can be absent from a half too.
        if getattr(part, "handle_unknown", None) == "error":
            if hasattr(part, "unknown_value"):
                part.set_params(handle_unknown="use_encoded_value", unknown_value=-1)
            else:
                part.set_params(handle_unknown="ignore")
    _keep_rounds(last_step(model), last_step(fresh))
    return fresh.fit(records, answers)


def _keep_rounds(fitted: Any, fresh: Any) -> None:
    """A booster that stopped early is refitted for as many rounds as it kept."""
    if library_of(fitted) == "xgboost":
        fresh.n_estimators = getattr(fitted, "best_iteration", fitted.get_booster().num_boosted_rounds() - 1) + 1
        fresh.base_score = None if hasattr(fitted, "recorded_") else fresh.base_score
    elif library_of(fitted) == "lightgbm":
        stopping = [name for name in fresh.get_params() if name.startswith("early_stopping")]
        rounds = fitted.best_iteration_ or fitted.booster_.current_iteration()
        fresh.set_params(n_estimators=rounds, **dict.fromkeys(stopping, 0))


def _columns(inputs: Inputs, feeds: list[list[Any]], records: int) -> list[Any]:
    arrays = {
        name: np.array(feed, object) if isinstance(feed, list) else _numbers(feed, np.float32) for name, feed in feeds
    }
    if not inputs.by_column:
        return list(arrays["input"].reshape(records, -1).T)
    in_order = len(arrays) == inputs.width
    return list(arrays.values()) if in_order else [arrays.get(name, np.zeros(records)) for name in inputs.columns]


def _numbers(text: str, kind: Any) -> Any:
    return np.frombuffer(base64.b64decode(text), kind)
